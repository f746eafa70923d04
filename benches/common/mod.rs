//! What the benchmarks share.

use fibcurve::internals::cpu_seconds;

/// Limits the work to this thread, and returns the numbers on the command line or else `defaults`.
pub fn start(defaults: &[u32]) -> Vec<u32> {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
    let sizes: Vec<u32> = std::env::args().filter_map(|argument| argument.parse().ok()).collect();
    if sizes.is_empty() { defaults.into() } else { sizes }
}

/// The result of `work`, and the median processor time of as many runs as fit in a moment.
pub fn seconds<T>(mut work: impl FnMut() -> T) -> (f64, T) {
    let (begin, mut times) = (cpu_seconds(), Vec::new());
    loop {
        let start = cpu_seconds();
        let result = work();
        times.push(cpu_seconds() - start);
        if cpu_seconds() - begin > 0.15 {
            times.sort_by(f64::total_cmp);
            return (times[(times.len() - 1) / 2], result);
        }
    }
}
