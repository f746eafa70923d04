//! Powers of X modulo a polynomial: the lanes against GMP, in microseconds of processor time for
//! each bit of the exponent on one thread.
//!
//! `cargo bench --features internals --bench poly -- [BITS...]`

mod common;

use fibcurve::internals::{Job, Kernel, Poly, Simd, random, random_odd};

fn main() {
    println!("bits degree kernel microseconds ratio");
    for bits in common::start(&[500, 2062, 6718, 17_745, 56_815]) {
        let rng = &mut fastrand::Rng::with_seed(bits.into());
        let p = random_odd(rng, bits - 8) * 210u8 + 1u8;
        for degree in [3, 7, 13, 31, 101] {
            let f = Poly::new((0..degree).map(|_| random(rng, bits)).chain([1.into()]), &p);
            // The first bits of a power of X are cheap for GMP, so they are timed and taken off.
            let mut time = |kernel: Kernel, work: u32| {
                let length = (work / bits / degree).clamp(4, bits);
                let [short, long] = [12, 12 + length].map(|length| {
                    let exponent = random_odd(rng, length);
                    common::seconds(|| {
                        Poly::x().pow_mod_by(kernel, &exponent, &f, &p, &Job::default()).unwrap()
                    })
                    .0
                });
                (long - short) * 1e6 / f64::from(length)
            };
            let gmp = time(Kernel::Gmp, 1 << 22);
            println!("{bits} {degree} gmp {gmp:.1} 1");
            for simd in Simd::available() {
                let lanes = time(Kernel::Forced(simd), 1 << 28);
                println!("{bits} {degree} {} {lanes:.1} {:.1}", simd.name(), gmp / lanes);
            }
        }
    }
}
