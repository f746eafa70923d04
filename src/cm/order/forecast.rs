//! What the order holds far beyond where it can be walked, from a sample of all D within the limit.

use std::f64::consts::LN_2;

use rug::Integer;

use super::{Discriminants, EULER_BOUND, Order, Product, Purpose, block_odds};
use crate::forms::Discriminant;
use crate::word::primes::{factor, signed};

/// A search up to the end of some round.
#[derive(Clone, Default)]
pub struct Depth {
    pub blocks: f64,
    pub square_roots: f64,
    pub norm_equations: f64,
    /// The chance that it has had no hit.
    pub open: f64,
    /// The sampled D of this round, each with its share of the chance that the search ends there.
    pub hits: Vec<(i64, f64)>,
}

/// A discriminant that stands for `count` others.
struct Sample {
    primes: Vec<i32>,
    product: Product,
    /// About where its largest prime stands in the pool.
    place: usize,
    count: f64,
}

/// The depths of the search for `n`, for as long as one search in 1,000 is open and the order has more.
pub fn forecast(n: &Integer, draws: u32) -> Vec<Depth> {
    let (mut order, bits) = (Discriminants::new(n, Purpose::PrimeOrder), n.significant_bits());
    let largest_step = Order::fast(n).largest_step().map_or(f64::INFINITY, |step| step as f64);
    let mut samples = Vec::from_iter((0..draws).filter_map(|draw| sample(&order, draw, draws)));
    let (mut depths, mut depth) = (Vec::new(), Depth { open: 1.0, ..Depth::default() });
    while depth.open > 1e-3 && order.round.rarity < 1e15 {
        // Late rounds are so short that many are taken as one.
        let last = order.round;
        order.round.rarity *= 1.05;
        let (round, mut hits) = (order.next_round(), Vec::new());
        order.round = last;
        samples.retain(|&Sample { ref primes, product, place, count }| {
            let genera = order.purpose.weight_cap(primes.len());
            let Some(candidate) = order.candidate(product, place, primes, genera, round) else { return true };
            let odds = count * f64::from(candidate.odds);
            // Dickman's function, for a genus with no prime above the largest step.
            let is_cheap = 1.0 - (f64::from(candidate.chance).recip().log(largest_step)).clamp(1.0, 2.0).ln();
            // A solution gives two numbers, of which two in three are odd.
            hits.push((product.value, odds * is_cheap * 4.0 / 3.0 / (f64::from(bits) * LN_2)));
            depth.blocks += odds / block_odds(bits);
            depth.norm_equations += count;
            false
        });
        let expected: f64 = hits.iter().map(|hit| hit.1).sum();
        let ended = depth.open * -(-expected).exp_m1();
        hits.iter_mut().for_each(|hit| hit.1 *= ended / expected);
        (depth.open, depth.square_roots) = (depth.open - ended, round.primes as f64);
        depths.push(Depth { hits, ..depth.clone() });
        (order.round, order.issued) = (round, depth.norm_equations as usize);
    }
    depths
}

/// One of `draws` sizes, in which (ln |D|)² is evenly spread, if it can be a candidate.
fn sample(order: &Discriminants, draw: u32, draws: u32) -> Option<Sample> {
    let (top, share) =
        ((Discriminant::LIMIT as f64).ln(), ((f64::from(draw) + 0.5) / f64::from(draws)).sqrt());
    let size = (top * share).exp();
    let d = -8 * (size / 8.0) as i64 - 3;
    let is_large = |q: &&i64| q.unsigned_abs() > EULER_BOUND;
    let is_barred =
        |&ell: &u64| d % ell as i64 == 0 && Integer::from(order.n.mod_u(ell as u32)).jacobi(&ell.into()) < 1;
    let primes = (!order.euler_primes[1..].iter().any(is_barred)).then(|| factor(d.unsigned_abs()))?;
    let primes = Vec::from_iter(primes.into_iter().map(|(ell, _)| signed(ell)));
    let product = primes.iter().fold(Product::ONE, |product, &q| product.times(&order.prime_discriminant(q)));
    let largest = primes.iter().map(|q| q.abs()).max().filter(|&largest| largest < 1 << 30)? as f64;
    // Half of the large primes are squares, so each counts as a half instead of being looked up.
    let count = size * top
        / (16.0 * f64::from(draws) * share)
        / f64::from(1 << primes.iter().filter(is_large).count());
    let place = (largest / (largest.ln() - 1.0).max(1.0) / 2.0) as usize;
    let primes = primes.into_iter().map(|q| q as i32).collect();
    // A D with a square factor is not the product of its primes.
    (product.value == d).then_some(Sample { primes, product, place, count })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fibonacci::number;

    fn at(q: u64, blocks: f64) -> Depth {
        forecast(&number(q), 100_000).into_iter().find(|it| it.blocks >= blocks).unwrap()
    }

    #[test]
    fn it_foresees_what_a_walk_of_the_order_finds() {
        let (depth, mut order) = (at(25561, 30.0), Order::fast(&number(25561)));
        let blocks = (0..depth.blocks as u64).map(|i| order.block(i, &Default::default()).unwrap());
        let equations: usize = blocks.map(|block| block.len()).sum();
        for ratio in
            [depth.norm_equations / equations as f64, depth.square_roots / order.primes().len() as f64]
        {
            assert!((0.75..1.33).contains(&ratio), "{ratio}");
        }
    }

    /// The counts are those in the curve files. The search of F_81839 computed many roots twice.
    #[test]
    fn it_foresees_the_counts_of_the_largest_real_searches() {
        for ratio in
            [at(81839, 517.0).norm_equations / 475_699_220.0, at(104_911, 186.0).square_roots / 2280.0]
        {
            assert!((0.85..1.15).contains(&ratio), "{ratio}");
        }
    }

    #[test]
    fn the_limit_on_d_leaves_enough_for_99_searches_in_100_at_the_first_probable_prime() {
        let depths = forecast(&number(397_379), 100_000);
        assert!(depths.iter().flat_map(|depth| &depth.hits).map(|hit| hit.1).sum::<f64>() > 0.99);
        let depth = depths.iter().find(|depth| depth.open < 0.01).unwrap();
        assert!(depth.square_roots < 150_000.0, "{}", depth.square_roots);
    }
}
