//! The ways to square modulo N, and which is fastest for a given size and number of powers.

use rug::Integer;
use rug::ops::RemRounding;

use crate::lanes::{Accumulator, Kernel, MAX_LANES, Simd, large};
use crate::tuning::arithmetic::{
    BASE_PHI_SPEEDUP, gmp_step, large_base_phi_step, large_montgomery_step, schoolbook_step, transform_step,
};

/// A way to square.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// GMP, one number at a time.
    Gmp,
    /// Schoolbook products in integer lanes.
    Schoolbook(Simd),
    /// Transforms in floating-point lanes.
    Transform(Simd),
    /// One number with any odd modulus, with all the lanes inside its transforms.
    LargeMontgomery(Simd),
    /// One number modulo `F_q`, with all the lanes inside its transform.
    LargeBasePhi {
        simd: Simd,
        q: u32,
        /// How many steps the transform is longer than it should need to be.
        longer: usize,
        /// Whether it may use the whole thread pool.
        threads: bool,
    },
}

impl Method {
    /// The method that is soonest done with `count` powers of `bits` bits on `threads` threads.
    pub fn choose(kernel: Kernel, bits: u32, count: usize, threads: usize) -> Method {
        let in_lanes =
            |simd| [Method::Schoolbook(simd), Method::Transform(simd), Method::LargeMontgomery(simd)];
        let methods = match kernel {
            Kernel::Gmp => Vec::new(),
            Kernel::Forced(simd) => in_lanes(simd).into(),
            Kernel::Fastest(simd) => [&in_lanes(simd)[..], &in_lanes(simd.narrow()), &[Method::Gmp]].concat(),
        };
        let time = |method: &Method| count.div_ceil(method.lanes() * threads) as f64 * method.step(bits);
        methods.into_iter().min_by(|a, b| time(a).total_cmp(&time(b))).unwrap_or(Method::Gmp)
    }

    /// The same for powers modulo `F_q`, for a `q` that [`large::index`] has given.
    pub fn choose_fibonacci(kernel: Kernel, q: u32, bits: u32, count: usize, threads: usize) -> Method {
        let Method::LargeBasePhi { simd, .. } = Method::large(kernel, q.into()) else { return Method::Gmp };
        let large = Method::LargeBasePhi { simd, q, longer: 0, threads: count < threads };
        let time = |method: Method| count.div_ceil(method.lanes() * threads) as f64 * method.step(bits);
        let batch = Method::Transform(simd);
        if time(batch) < BASE_PHI_SPEEDUP * time(large) { batch } else { large }
    }

    /// The method for one power modulo `F_q`.
    pub fn large(kernel: Kernel, q: u64) -> Method {
        match (kernel, u32::try_from(q)) {
            (Kernel::Forced(simd) | Kernel::Fastest(simd), Ok(q))
                if q >= large::LEAST_INDEX && q % 2 == 1 =>
            {
                Method::LargeBasePhi { simd, q, longer: 0, threads: false }
            }
            _ => Method::Gmp,
        }
    }

    /// What takes over a power that round-off has spoiled.
    pub fn safer(self) -> Method {
        match self {
            Method::LargeBasePhi { simd, q, longer: longer @ 0..2, threads } => {
                Method::LargeBasePhi { simd, q, longer: longer + 1, threads }
            }
            _ => Method::Gmp,
        }
    }

    /// Its instruction set, unless it is GMP.
    pub fn simd(self) -> Option<Simd> {
        match self {
            Method::Gmp => None,
            Method::Schoolbook(simd) | Method::Transform(simd) => Some(simd),
            Method::LargeMontgomery(simd) | Method::LargeBasePhi { simd, .. } => Some(simd),
        }
    }

    /// How many powers it works on at once.
    pub fn lanes(self) -> usize {
        match self {
            Method::Gmp | Method::LargeMontgomery(_) | Method::LargeBasePhi { .. } => 1,
            Method::Schoolbook(simd) if !simd.has_wide_products() => 4,
            Method::Schoolbook(simd) | Method::Transform(simd) => simd.lanes(),
        }
    }

    /// Nanoseconds for a squaring in all lanes.
    pub fn step(self, bits: u32) -> f64 {
        match self {
            Method::Gmp => gmp_step(bits),
            Method::Schoolbook(simd) => schoolbook_step(bits, simd.has_wide_products()),
            Method::Transform(simd) => transform_step(bits, simd.lanes()),
            Method::LargeMontgomery(simd) => large_montgomery_step(bits, simd.lanes()),
            Method::LargeBasePhi { simd, .. } => large_base_phi_step(bits, simd.lanes()),
        }
    }

    /// An accumulator for these moduli, whose squarings take factors up to `2^factor_bits`.
    pub fn accumulator(self, moduli: &[&Integer], factor_bits: u32) -> Box<dyn Accumulator> {
        let bits = moduli.iter().map(|n| n.significant_bits()).max().unwrap_or(0);
        let capacity = bits + 2 * factor_bits + 2;
        match self {
            Method::Gmp => Box::new(GmpAccumulator {
                modulus: moduli[0].clone(),
                value: Integer::new(),
                table: Vec::new(),
            }),
            Method::Schoolbook(simd) => simd.schoolbook_accumulator(moduli, capacity),
            Method::Transform(simd) => simd.transform_accumulator(moduli, capacity),
            Method::LargeMontgomery(simd) => {
                let large = simd.large_montgomery(moduli[0], capacity);
                large.unwrap_or_else(|| Method::Gmp.accumulator(moduli, factor_bits))
            }
            Method::LargeBasePhi { simd, q, longer, threads } => simd.large_base_phi(q, longer, threads),
        }
    }
}

/// One lane on GMP, for powers too long to leave to `mpz_powm`, which cannot be stopped.
struct GmpAccumulator {
    modulus: Integer,
    value: Integer,
    table: Vec<Integer>,
}

impl Accumulator for GmpAccumulator {
    fn set(&mut self, values: &[&Integer]) {
        self.value = values[0].clone().rem_euc(&self.modulus);
    }

    fn get(&mut self) -> Vec<Option<Integer>> {
        vec![Some(self.value.clone())]
    }

    fn remember(&mut self) {
        self.table.push(self.value.clone());
    }

    fn square(&mut self, factors: &[u64; MAX_LANES]) {
        self.value.square_mut();
        self.value *= factors[0];
        self.value %= &self.modulus;
    }

    fn multiply(&mut self, entries: &[usize; MAX_LANES]) {
        self.value *= &self.table[entries[0]];
        self.value %= &self.modulus;
    }
}
