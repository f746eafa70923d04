//! The certified Fermat test against GMP's `mpz_powm`, in processor time on one thread.
//!
//! `cargo bench --features internals --bench probable -- [--whole | --threads | --memory] [Q...]`
//!
//! Prints for each index the microseconds of a squaring and of a bit of `mpz_powm`, and their ratio.
//! Up to q = 500,000, or with `--whole`, it runs the test too, and prints what its checks and proof
//! add to the bare squarings, and the verifier's share of the time that `mpz_powm` would take. With
//! `--threads` it prints the wall-clock time of a squaring on one thread and on all, and with
//! `--memory` the peak memory of a test with a short exponent.

use std::sync::{Arc, Mutex};
use std::time::Instant;

use fibcurve::Integer;
use fibcurve::internals::fermat::{Outcome, certify, check, rehearse};
use fibcurve::internals::saving_in;
use fibcurve::internals::{Job, Kernel, Method, Simd, cpu_seconds, random};

const REPEATS: usize = 5;

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

fn timed<T>(work: impl FnOnce() -> T) -> (f64, T) {
    let start = cpu_seconds();
    let result = work();
    (cpu_seconds() - start, result)
}

/// Seconds for one squaring on `clock`, as the median of so many runs of about 20 ms.
fn squaring(q: u32, threads: bool, clock: impl Fn() -> f64) -> f64 {
    let (engine, count) = (simd(q).large(q, 0, threads), 200_000_000 / q);
    let mut x = engine.write(&3.into());
    let mut run = |count: u32| {
        let start = clock();
        (0..count).for_each(|i| _ = engine.square(&mut x, if i % 2 == 0 { 1 } else { 3 }));
        (clock() - start) / f64::from(count)
    };
    run(30);
    median((0..5 * REPEATS).map(|_| run(count)).collect())
}

/// Seconds for one bit of a long exponent. The setting up cancels, as both exponents take windows
/// of one width. Theirs has 3 bits and a whole test's 10, so only every eleventh bit is set.
fn gmp_bit(n: &Integer) -> f64 {
    let base = random(&mut fastrand::Rng::with_seed(1), n.significant_bits() - 1);
    let power = |bits: u32| {
        let exponent = (0..=bits).step_by(11).map(|bit| Integer::from(1) << bit).sum::<Integer>();
        timed(|| base.clone().pow_mod(&exponent, n)).0
    };
    median((0..REPEATS).map(|_| (power(77) - power(33)) / 44.0).collect())
}

/// What a whole test adds to its squarings, and the seconds that verifying it takes. A squaring is
/// timed within the test, so that a change of the clock rate does not pass for overhead.
fn whole(q: u32, bits: f64) -> Option<(f64, f64)> {
    let reports = Arc::new(Mutex::new(Vec::new()));
    let seen = reports.clone();
    let folder = tempfile::tempdir().unwrap();
    let job = saving_in(folder.path()).with_observer(move |progress| {
        if progress.phase == "Fermat test" {
            seen.lock().unwrap().push((progress.done as f64, cpu_seconds()));
        }
    });
    let (total, Outcome::Probable(certificate)) = timed(|| certify(q.into(), &job).unwrap()) else {
        return None;
    };
    // Between two reports lie a block of squarings and one product, which costs up to two more.
    let reports = reports.lock().unwrap();
    let mut steps = Vec::from_iter(reports.windows(2).map(|r| (r[1].1 - r[0].1) / (r[1].0 - r[0].0 + 2.0)));
    // An error check at least doubles its block. The others count by their mean, since a median would
    // book every slow spell of the machine as overhead.
    let limit = 1.8 * median(steps.clone());
    steps.retain(|&step| step < limit);
    let step = steps.iter().sum::<f64>() / steps.len() as f64;
    Some((total / (step * bits) - 1.0, timed(|| check(&certificate, &Job::default()).unwrap()).0))
}

fn simd(q: u32) -> Simd {
    let method = Method::large(Kernel::current().unwrap(), q.into());
    method.simd().expect("this needs lanes, and an odd index above 5000")
}

fn against_gmp(q: u32, always_whole: bool) {
    let n = Integer::from(Integer::fibonacci(q));
    let (own, gmp, bits) = (squaring(q, false, cpu_seconds), gmp_bit(&n), n.significant_bits().into());
    print!("{q} {} {:.1} {:.0} {:.1}", simd(q).name(), own * 1e6, gmp * 1e6, gmp / own);
    let runs = if q < 300_000 { REPEATS } else { usize::from(always_whole || q < 500_000) };
    let (added, verifying): (Vec<f64>, Vec<f64>) = (0..runs).map_while(|_| whole(q, bits)).unzip();
    if !added.is_empty() {
        print!(" {:.1}% {:.2}%", 100.0 * median(added), 100.0 * median(verifying) / (gmp * bits));
    }
    println!();
}

fn threads(q: u32) {
    let start = Instant::now();
    let wall = || start.elapsed().as_secs_f64() * 1e6;
    let [one, all] = [false, true].map(|threads| rayon::scope(|_| squaring(q, threads, wall)));
    println!("{q} {one:.0} {all:.0} {:.2}", one / all);
}

fn memory(q: u32) {
    rehearse(q, &saving_in(tempfile::tempdir().unwrap().path())).unwrap();
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    println!("{q} {}", status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap().trim());
}

fn main() {
    let has = |flag: &str| std::env::args().any(|word| word == flag);
    let (head, defaults, measure): (_, &[u32], &dyn Fn(u32)) = if has("--threads") {
        ("q one all gain", &[4_740_217, 11_964_299], &threads)
    } else if has("--memory") {
        ("q peak", &[11_964_299], &memory)
    } else {
        let head = "q kernel squaring gmp ratio overhead verifying";
        (head, &[201_107, 397_379, 1_049_897, 3_340_367], &|q| against_gmp(q, has("--whole")))
    };
    rayon::ThreadPoolBuilder::new().num_threads(usize::from(!has("--threads"))).build_global().unwrap();
    let given = Vec::from_iter(std::env::args().filter_map(|word| word.parse().ok()));
    println!("{head}");
    if given.is_empty() { defaults } else { &given }.iter().copied().for_each(measure);
}
