//! Norm equations without a solution: the filter in lanes against GMP's half-gcd, in microseconds
//! of processor time for each equation on one thread.
//!
//! `cargo bench --features internals --bench norm -- [BITS...]`

mod common;

use fibcurve::internals::{Equation, Job, Kernel, NormEquations, Simd, solve_batch_by, split};

fn main() {
    println!("bits factors kernel microseconds ratio");
    for bits in common::start(&[500, 1000, 2062, 6718, 17_745, 35_290, 56_815]) {
        let rng = &mut fastrand::Rng::with_seed(bits.into());
        let NormEquations { n, discriminant, roots } = NormEquations::new(rng, bits, 5, [10_007, 20_011]);
        for count in [1, 2, 3] {
            let factors: Vec<_> = roots.iter().map(|root| split(rng, root, &n, count)).collect();
            let equations =
                factors.iter().map(|f| Equation { discriminant, root_factors: f.iter().collect() });
            let equations: Vec<Equation> = equations.cycle().take(512).collect();
            let time = |kernel: Kernel, batch: &[Equation]| {
                let (time, found) =
                    common::seconds(|| solve_batch_by(kernel, &n, batch, &Job::default()).unwrap());
                assert!(found.iter().all(Option::is_none));
                time * 1e6 / batch.len() as f64
            };
            let gmp = time(Kernel::Gmp, &equations[..32]);
            println!("{bits} {count} gmp {gmp:.2} 1");
            for simd in Simd::available() {
                let lanes = time(Kernel::Forced(simd), &equations);
                println!("{bits} {count} {} {lanes:.2} {:.2}", simd.name(), gmp / lanes);
            }
        }
    }
}
