//! Measures the rates of the cost model in `src/tuning/` again, on one thread, in about a minute.
//!
//! `cargo bench --features internals --bench calibrate -- [BITS...]`
//!
//! Each line has a rate as measured, as in the model, and their ratio. The model is that of AVX2.

mod common;

use fibcurve::Integer;
use fibcurve::internals::{
    Job, Kernel, Method, NormSolver, Order, Power, PrimePower, Simd, Tally, arithmetic, cpu_seconds,
    pow_batch_by, random_odd, search,
};

fn report(rate: &str, bits: u32, measured: f64, model: f64) {
    println!("{rate:<18} {bits:>6} {measured:>10.3e} {model:>10.3e} {:>6.2}", measured / model);
}

/// Nanoseconds for a squaring in all lanes.
fn step(method: Method, modulus: &Integer) -> f64 {
    let length = 4000;
    let exponent = &random_odd(&mut fastrand::Rng::with_seed(1), length);
    let base = &Integer::from(2);
    let powers = vec![Power { base, exponent, modulus }; method.lanes()];
    let (seconds, _) = common::seconds(|| pow_batch_by(|_, _| method, &powers, &Job::default()).unwrap());
    seconds * 1e9 / f64::from(length)
}

fn arithmetic_rates(bits: u32) {
    let small_primes = Integer::from(Integer::primorial(1 << 12));
    let mut any = random_odd(&mut fastrand::Rng::with_seed(bits.into()), bits);
    while any.clone().gcd(&small_primes) != 1 {
        any += 2;
    }
    // F_q has 0.694q bits, and is odd unless 3 divides q.
    let q = (f64::from(bits) / 0.694_242) as u32 / 6 * 6 + 7;
    let fibonacci = Integer::from(Integer::fibonacci(q));
    report("gmp_step", bits, step(Method::Gmp, &any), Method::Gmp.step(bits));
    for simd in Simd::available() {
        let [schoolbook, transform] = [Method::Schoolbook(simd), Method::Transform(simd)];
        let name = |rate: &str| format!("{rate}/{}", simd.lanes());
        if schoolbook.step(bits) < 2.0 * transform.step(bits) {
            report(&name("schoolbook_step"), bits, step(schoolbook, &any), schoolbook.step(bits));
        }
        let general = step(transform, &any);
        report(
            &name("large_montgomery_step"),
            bits,
            step(Method::LargeMontgomery(simd), &any),
            Method::LargeMontgomery(simd).step(bits),
        );
        report(&name("transform_step"), bits, general, transform.step(bits));
        report(
            &name("BASE_PHI_SPEEDUP"),
            bits,
            general / step(transform, &fibonacci),
            arithmetic::BASE_PHI_SPEEDUP,
        );
        if let large @ Method::LargeBasePhi { .. } = Method::large(Kernel::Forced(simd), q.into()) {
            report(&name("large_base_phi_step"), bits, step(large, &fibonacci), large.step(bits));
        }
    }
}

/// The mean over the first blocks of a search like that of F_81839, modulo a prime power, whose square
/// roots cost little. It counts the equations that are closed before they are solved.
fn equation_rate(bits: u32) {
    let (modulus, job) = (PrimePower::new(bits, &Integer::fibonacci(81_839).into()), &Job::default());
    let (mut order, mut solver) = (Order::fast(&modulus.n), NormSolver::new(&modulus.n));
    let (mut seconds, mut equations, mut known) = (0.0, 0, 0);
    for block in 0..8 {
        let mut candidates = order.block(block, job).unwrap();
        candidates.sort_by_key(|candidate| candidate.largest.abs());
        let primes = order.primes();
        solver = solver.with_roots(primes[known..].iter().map(|&q| (q, modulus.sqrt(q))));
        known = primes.len();
        let start = cpu_seconds();
        let sifted = solver.sift(&candidates, order.largest_step(), job).unwrap();
        solver.solve_sifted(&sifted, &mut Tally::default(), job).unwrap();
        (seconds, equations) = (seconds + cpu_seconds() - start, equations + candidates.len());
    }
    report(
        "equation_seconds",
        bits,
        seconds / equations as f64,
        search::MEAN_EQUATION * search::equation_seconds(bits),
    );
}

fn main() {
    println!("{:<18} {:>6} {:>10} {:>10} {:>6}", "rate", "bits", "measured", "model", "ratio");
    for bits in common::start(&[2500, 10_018, 24_991, 56_815]) {
        arithmetic_rates(bits);
        if bits >= 2500 {
            equation_rate(bits);
        }
    }
}
