//! The order in which discriminants are tried, and its division into blocks. **This file is frozen.**
//! A stored search names its finished blocks by number, so any change to what a block holds needs a
//! new [`VERSION`]. The golden values in `order/tests.rs` hold it. Nothing here reads `tuning/`, and
//! only correctly rounded operations are used, so the order is the same on every machine.
//!
//! The candidates for a prime N are products of small prime discriminants that are squares modulo N.
//! A D with g genera and class number h solves 4N = x² + |D|y² with probability g/h, and h is
//! estimated by Euler's product. They come in rounds, likeliest first. Each round lowers the least
//! odds that it admits, and with them raises the number of primes and the bound on |D|.

#[cfg(any(test, feature = "internals"))]
pub mod forecast;
mod place;

use std::collections::BTreeMap;
use std::f64::consts::{FRAC_PI_2, PI};
use std::ops::Range;

use rayon::prelude::*;
use rug::Integer;

use self::place::Bookmark;
use super::candidate::Candidate;
use crate::forms::Discriminant;
use crate::job::Job;
use crate::word::primes::{kronecker, next_prime, primes_up_to, signed};
use crate::{Error, Result};

/// Changes whenever the order of the candidates or their division into blocks does.
pub const VERSION: u32 = 1;

/// Up to this many bits N has few discriminants, and the fast search too takes the least first.
const LEAST_BITS: u32 = 32;

/// The values of |D| that one block of the least-first order covers.
const LEAST_SPAN: i64 = 1 << 12;

/// The sum of the odds at which a block ends. It leaves about a dozen numbers to test, and has a
/// hit with probability about 1.2·odds/ln N.
pub fn block_odds(bits: u32) -> f64 {
    (bits / 8).min(256).into()
}

/// The blocks of one search. Within a block, and for one D, the least p comes first.
pub enum Order {
    /// Likeliest first.
    Likeliest { rest: Box<Discriminants>, place: Bookmark },
    /// By increasing |D|.
    Least { n: Integer },
}

impl Order {
    /// The order of the fast search.
    pub fn fast(n: &Integer) -> Self {
        if n.significant_bits() <= LEAST_BITS {
            return Self::Least { n: n.clone() };
        }
        Self::Likeliest {
            rest: Box::new(Discriminants::new(n, Purpose::PrimeOrder)),
            place: Bookmark::default(),
        }
    }

    /// Takes the symbols (N/ℓ) of these odd primes from a table.
    pub fn take_symbols(&mut self, symbols: impl IntoIterator<Item = (u64, i32)>) {
        if let Self::Likeliest { rest, .. } = self {
            rest.symbols.extend(symbols);
        }
    }

    /// The largest prime that may divide a class number: a larger step of the tower would cost more
    /// than searching on.
    pub fn largest_step(&self) -> Option<u64> {
        let Self::Likeliest { rest, .. } = self else { return None };
        Some((u128::from(rest.n.significant_bits()).pow(3).isqrt().isqrt() as u64 / 6 + 3).max(37))
    }

    /// The primes whose square roots are sure to be needed up to the latest block.
    pub fn primes(&self) -> Vec<i64> {
        match self {
            Self::Likeliest { rest, .. } => rest.primes().collect(),
            Self::Least { .. } => vec![],
        }
    }

    /// The candidates of one block.
    pub fn block(&mut self, index: u64, job: &Job) -> Result<Vec<Candidate>> {
        match self {
            Self::Least { n } => Ok(least_block(n, index)),
            Self::Likeliest { rest, place } => place.block(rest, index, job),
        }
    }
}

/// The prime discriminants of D = −`size`, for a size that is 3 mod 8, if D is fundamental and they are
/// all squares modulo `n`. No other D gives an odd order over an odd prime.
pub fn admissible(n: &Integer, size: i64) -> Option<Vec<i64>> {
    // If N ≡ 2 and D ≡ 1 mod 3, then 3 divides both candidates.
    if size % 3 == 2 && n.mod_u(3) == 2 {
        return None;
    }
    let primes = Discriminant::new(-size).ok()?.prime_discriminants();
    let is_square = |&q: &i64| Integer::from(q).jacobi(n) == 1;
    (primes.iter().product::<i64>() == -size && primes.iter().all(is_square)).then_some(primes)
}

/// The [`admissible`] D of one span.
fn least_block(n: &Integer, index: u64) -> Vec<Candidate> {
    let start = index as i64 * LEAST_SPAN;
    let all = (start + 3..start + LEAST_SPAN).step_by(8).filter_map(|size| admissible(n, size));
    all.map(|primes| Candidate::new(&Vec::from_iter(primes.iter().map(|&q| q as i32)), n, [0.0; 2])).collect()
}

/// What the solutions of the norm equation are for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// N + 1 ± x should be prime, so D ≡ 5 mod 8, and split small primes lower the odds.
    PrimeOrder,
    /// N + 1 ± x should be a prime times small factors, and any D will do.
    Proof,
}

impl Purpose {
    /// Few products of so many `primes` weigh more than this. Counting theirs as this bounds the walk.
    fn weight_cap(self, primes: usize) -> f64 {
        f64::from(1 << (primes - 1)) * PI * if self == Purpose::Proof { 3.5 } else { 20.0 }
    }

    /// Numbers a discriminant by its sign and, where that matters, by whether 2 is inert.
    fn class(self, value: i64, inert: u32) -> usize {
        usize::from(value < 0) + 2 * usize::from(self == Purpose::PrimeOrder && inert & 1 == 1)
    }
}

/// The number of primes in Euler's product: the bits of a character mask.
const EULER_PRIMES: usize = 32;

/// The largest of them.
pub const EULER_BOUND: u64 = 131;

/// A product of prime discriminants, with its character at the primes of Euler's product.
#[derive(Clone, Copy)]
struct Product {
    value: i64,
    inert: u32,
    ramified: u32,
    /// Twice the number of genera, times the weights of the ramified primes.
    weight: f64,
    /// The same for Euler's product alone. It plays no part in the order.
    factor: f64,
}

impl Product {
    const ONE: Self = Self { value: 1, inert: 0, ramified: 0, weight: FRAC_PI_2, factor: FRAC_PI_2 };

    fn times(self, q: &Product) -> Product {
        Product {
            value: self.value * q.value,
            inert: self.inert ^ q.inert,
            ramified: self.ramified | q.ramified,
            weight: self.weight * q.weight,
            factor: self.factor * q.factor,
        }
    }
}

/// What it takes to rule out a prime discriminant as the largest of a product. Its weight is 2.
struct Leaf {
    size: f64,
    place: u32,
    inert: u32,
}

/// Which discriminants a round and those before it hold.
#[derive(Clone, Copy, Default)]
struct Round {
    primes: usize,
    /// The bound on 1/odds².
    rarity: f64,
    /// The bound on |D|, which keeps the class polynomial affordable.
    size: f64,
}

/// The endless sequence of candidates for one N.
pub struct Discriminants {
    n: Integer,
    purpose: Purpose,
    euler_primes: Vec<u64>,
    /// The weight of each prime of Euler's product when it is split, inert and ramified.
    weights: Vec<[f64; 3]>,
    /// For each byte of an inert mask, the product of its primes' weights.
    byte_weights: ByteTables,
    /// The same for Euler's product alone.
    byte_factors: ByteTables,
    /// The symbols (N/ℓ) that a table gives.
    symbols: BTreeMap<u64, i32>,
    /// The prime discriminants that are squares modulo N.
    pool: Vec<Product>,
    /// Those beyond Euler's product, by their [`Purpose::class`].
    leaves: [Vec<Leaf>; 4],
    last_prime: u64,
    round: Round,
    issued: usize,
    /// The values of those two before the latest round, and how many of its candidates have been taken.
    before: (Round, usize),
    taken: usize,
    waiting: std::iter::Flatten<std::vec::IntoIter<Vec<Candidate>>>,
}

/// For each byte of a mask of inert primes, the product of the values of its eight primes.
type ByteTables = [[f64; 256]; EULER_PRIMES / 8];

fn by_bytes(values: &[[f64; 3]]) -> ByteTables {
    let entry = |byte: usize, mask: usize| (0..8).map(|i| values[8 * byte + i][mask >> i & 1]).product();
    std::array::from_fn(|byte| std::array::from_fn(|mask| entry(byte, mask)))
}

/// The product of the values of all primes, of which those in this mask are `inert`.
fn euler(tables: &ByteTables, inert: u32) -> f64 {
    tables.iter().zip(inert.to_le_bytes()).map(|(table, byte)| table[usize::from(byte)]).product()
}

impl Discriminants {
    pub fn new(n: &Integer, purpose: Purpose) -> Self {
        let euler_primes = primes_up_to(EULER_BOUND);
        let weight = |&ell: &u64| {
            let (l, unit) = (ell as f64, n.mod_u(ell as u32) == 1);
            // The chance that ℓ divides N + 1 − x, the norm of 1 − π.
            let divides = match (ell, unit) {
                (2, _) => [1.0, 0.0, 1.0],
                (_, true) => [1.0 / (l - 1.0), 1.0 / (l + 1.0), 0.5],
                (_, false) => [2.0 / (l - 1.0), 0.0, 0.0],
            };
            let prime =
                |i: usize| if purpose == Purpose::Proof { 1.0 } else { (1.0 - divides[i]) * l / (l - 1.0) };
            [prime(0) * (1.0 - 1.0 / l), prime(1) * (1.0 + 1.0 / l), prime(2)]
        };
        let weights: Vec<[f64; 3]> = euler_primes[..EULER_PRIMES].iter().map(weight).collect();
        let factors =
            Vec::from_iter(euler_primes.iter().map(|&l| [1.0 - 1.0 / l as f64, 1.0 + 1.0 / l as f64, 1.0]));
        Self {
            n: n.clone(),
            purpose,
            euler_primes,
            byte_weights: by_bytes(&weights),
            byte_factors: by_bytes(&factors),
            weights,
            symbols: BTreeMap::new(),
            pool: vec![],
            leaves: Default::default(),
            last_prime: 1,
            round: Round::default(),
            issued: 0,
            before: Default::default(),
            taken: 0,
            waiting: Vec::new().into_iter().flatten(),
        }
    }

    /// The prime discriminants of the candidates so far, in increasing size.
    pub fn primes(&self) -> impl Iterator<Item = i64> {
        self.pool[..self.round.primes].iter().map(|q| q.value)
    }

    /// The next candidates, as far as it takes for their odds to sum to `odds`.
    pub fn take(&mut self, odds: f64, job: &Job) -> Result<Vec<Candidate>> {
        let (mut taken, mut sum) = (Vec::new(), 0.0);
        while sum < odds {
            let candidate = self.next(job)?;
            sum += f64::from(candidate.odds);
            taken.push(candidate);
        }
        Ok(taken)
    }

    fn next(&mut self, job: &Job) -> Result<Candidate> {
        loop {
            if let Some(candidate) = self.waiting.next() {
                self.taken += 1;
                return Ok(candidate);
            }
            let round = self.next_round();
            self.grow_pool(round.primes)?;
            // The threads take one least prime each, and their lists are joined in order.
            let branch = |place: usize| {
                let mut found = Vec::new();
                self.visit(Product::ONE, place..place + 1, &mut Vec::new(), round, &mut found, job)
                    .map(|()| found)
            };
            let share = if self.issued < 1 << 12 { round.primes } else { 1 };
            let places = (0..round.primes).into_par_iter().with_min_len(share).with_max_len(share);
            let found: Vec<Vec<Candidate>> = places.map(branch).collect::<Result<_>>()?;
            (self.before, self.taken) = ((self.round, self.issued), 0);
            self.issued += found.iter().map(Vec::len).sum::<usize>();
            (self.round, self.waiting) = (round, found.into_iter().flatten());
        }
    }

    fn next_round(&self) -> Round {
        let (bits, issued) = (f64::from(self.n.significant_bits()), self.issued as f64);
        // Rounds grow by a half, but by only some millions of candidates, to bound the memory.
        let rarity = (self.round.rarity * (1.0 + (4e6 / issued).min(0.5))).max(4.0);
        // These minimise the expected sum of roots, equations and tower, which is flat near them. A
        // root costs as much as bits/14 equations. A tower costs in proportion to |D| for any N, so
        // a small N takes more primes instead.
        let (primes, size) = match self.purpose {
            Purpose::PrimeOrder => {
                let small = (2048.0 / bits).clamp(1.0, 4.0);
                let size = 1e-3 * bits * bits * (bits * rarity).sqrt() + 1000.0 / small * rarity;
                (issued / bits + small * rarity.sqrt(), size)
            }
            Purpose::Proof => {
                let size = 3e-3 * bits * bits * bits.sqrt() + 1000.0 * rarity;
                (5.0 * issued / bits + 2.5 * rarity.sqrt().sqrt(), size)
            }
        };
        let primes = (primes as usize + 1).next_multiple_of(8).max(self.round.primes);
        Round { primes, rarity, size: size.min(Discriminant::LIMIT as f64) }
    }

    fn grow_pool(&mut self, size: usize) -> Result<()> {
        while self.pool.len() < size {
            let ell = next_prime(self.last_prime.max(2));
            self.last_prime = ell;
            let even: &[i64] = match (self.purpose, ell) {
                (Purpose::Proof, 5) => &[-4],
                (Purpose::Proof, 11) => &[-8, 8],
                _ => &[],
            };
            for &q in even.iter().chain(&[signed(ell)]) {
                let symbol = Integer::from(q).jacobi(&self.n);
                // A wrong entry would renumber every block, so none is taken on trust.
                if self.symbols.get(&q.unsigned_abs()).is_some_and(|&given| given != symbol) {
                    return Err(Error::Invalid(format!("the table of residues has a wrong symbol at {ell}")));
                }
                if symbol == 1 {
                    let prime = self.prime_discriminant(q);
                    if prime.ramified == 0 {
                        let leaf =
                            Leaf { size: ell as f64, place: self.pool.len() as u32, inert: prime.inert };
                        self.leaves[self.purpose.class(q, prime.inert)].push(leaf);
                    }
                    self.pool.push(prime);
                }
            }
        }
        Ok(())
    }

    fn prime_discriminant(&self, q: i64) -> Product {
        let mut product = Product { value: q, inert: 0, ramified: 0, weight: 2.0, factor: 2.0 };
        for (i, (&ell, weights)) in self.euler_primes.iter().zip(&self.weights).enumerate() {
            match kronecker(q, ell) {
                -1 => product.inert |= 1 << i,
                0 => {
                    // The byte tables will count this prime as inert.
                    product.ramified |= 1 << i;
                    product.weight *= weights[2] / weights[1];
                    product.factor /= 1.0 + 1.0 / ell as f64;
                }
                _ => {}
            }
        }
        product
    }

    /// Adds to `found` the multiples of `product` that are new in `round`, and
    /// whose next prime stands at one of these `places` in the pool.
    fn visit(
        &self,
        product: Product,
        places: Range<usize>,
        chosen: &mut Vec<i32>,
        round: Round,
        found: &mut Vec<Candidate>,
        job: &Job,
    ) -> Result<()> {
        if chosen.len() <= 2 {
            job.check()?;
        }
        let genera = self.purpose.weight_cap(chosen.len() + 1);
        // The rest of the pruning only skips what `candidate` would refuse. One more prime at most doubles
        // the weight, and no weight is larger than where all primes are inert.
        let [low, rest @ ..] = self.byte_weights.each_ref().map(|table| table[255]);
        let ceiling = genera.min(2.001 * product.weight * rest.iter().product::<f64>() * low);
        let bound = round.size.min(round.rarity * ceiling * ceiling) / product.value.abs() as f64;
        for (index, q) in places.clone().zip(&self.pool[places.clone()]) {
            let prime = q.value.abs() as f64;
            if prime > bound {
                break;
            }
            let has_multiples = prime * prime <= 4.0 * bound;
            if !has_multiples && q.ramified == 0 {
                let leaves = self.leaves_within(product, index..places.end, bound);
                self.screen(product, leaves, genera, round, |index| {
                    chosen.push(self.pool[index].value as i32);
                    found.extend(self.candidate(
                        product.times(&self.pool[index]),
                        index,
                        chosen,
                        genera,
                        round,
                    ));
                    chosen.pop();
                });
                break;
            }
            if product.ramified & q.ramified != 0 {
                continue;
            }
            let next = product.times(q);
            chosen.push(q.value as i32);
            found.extend(self.candidate(next, index, chosen, genera, round));
            if has_multiples {
                // A late round takes minutes.
                if chosen.len() == 2 && self.issued > 1 << 26 {
                    job.report("primes of the order", index as u64, round.primes as u64);
                }
                self.visit(next, index + 1..round.primes, chosen, round, found, job)?;
            }
            chosen.pop();
        }
        Ok(())
    }

    /// The leaves at these `places`, up to `bound` in size, with which `product` has a sign and a
    /// residue modulo 8 that will do.
    fn leaves_within(&self, product: Product, places: Range<usize>, bound: f64) -> &[Leaf] {
        let leaves = &self.leaves[self.purpose.class(-product.value, !product.inert)];
        let leaves = &leaves[leaves.partition_point(|leaf| (leaf.place as usize) < places.start)..];
        &leaves[..leaves.partition_point(|leaf| (leaf.place as usize) < places.end && leaf.size <= bound)]
    }

    /// Calls `each` with the place of every leaf whose product with `product` may be new in `round`.
    /// A late round passes billions of others, so this loop has one branch, which is seldom taken.
    fn screen(
        &self,
        product: Product,
        leaves: &[Leaf],
        genera: f64,
        round: Round,
        mut each: impl FnMut(usize),
    ) {
        // The margin is far above any difference in round-off from `candidate`.
        let (known, margin, old) = (product.value.abs() as f64, 1.000_001, self.round);
        let scale = 4.0 * product.weight * product.weight / known;
        let (high, low) = (round.rarity * scale * margin, old.rarity * scale / margin);
        // Up to here the weight alone decides whether an earlier round has had a product.
        let plain = old.size.min(old.rarity * genera * genera) / known / margin;
        let plain = leaves.partition_point(|leaf| (leaf.place as usize) < old.primes && leaf.size <= plain);
        for (leaves, low) in [(&leaves[..plain], low), (&leaves[plain..], 0.0)] {
            let (middle, radius) = ((high + low) / 2.0, (high - low) / 2.0);
            for leaf in leaves {
                let weight = euler(&self.byte_weights, (product.inert ^ leaf.inert) | product.ramified);
                if (leaf.size - middle * weight * weight).abs() <= radius * weight * weight {
                    each(leaf.place as usize);
                }
            }
        }
    }

    /// The product of the `chosen` primes, the last of which stands at `index`, if it is new in `round`.
    fn candidate(
        &self,
        product: Product,
        index: usize,
        chosen: &[i32],
        genera: f64,
        round: Round,
    ) -> Option<Candidate> {
        let inert = product.inert | product.ramified;
        let (size, weight) = (-product.value as f64, euler(&self.byte_weights, inert) * product.weight);
        let capped = weight.min(genera);
        let within = |r: Round| index < r.primes && size <= r.size && size <= r.rarity * capped * capped;
        (size > 0.0 && within(round) && !within(self.round)).then(|| {
            let odds = [weight, euler(&self.byte_factors, inert) * product.factor];
            Candidate::new(chosen, &self.n, odds.map(|x| (x / size.sqrt()) as f32))
        })
    }
}

#[cfg(test)]
mod tests;
