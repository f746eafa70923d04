//! The work behind a curve of order F_397379, on one thread, with that number in the place of p.
//!
//! `cargo bench --features internals --bench rehearsal -- PART [FOLDER SECONDS]`
//!
//! | Part | What it does |
//! |---|---|
//! | `order` | Forecasts the search, and the class fields of 20 evenly spread hits. |
//! | `field` | Computes the class field of [`D`], and goes on to its root. |
//! | a number | Raises X to a power modulo a polynomial of that degree, as a step of a tower does. |
//! | `verify` | Runs the verifier's pass over a curve. |
//!
//! All but the first stop after SECONDS, and go on from the checkpoints in FOLDER when run again.

use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use fibcurve::internals::{
    ClassField, ClassGroup, Discriminant, Job, Meter, NoTables, NormSolver, OrderClaim, Poly, cpu_seconds,
    elliptic_work, find_curve, forecast, invariant_for, largest_step, random, saving_in, solve,
};
use fibcurve::{Error, Integer, Result};

/// Of the median size of a hit, and with a solution of 4·F_397379 = x² + |D|y².
const D: i64 = -202_309_948_315;

fn order(n: &Integer) {
    let depths = forecast(n, 1_000_000);
    println!("ended blocks square_roots norm_equations");
    for open in [0.9, 0.5, 0.1, 0.01] {
        let it = depths.iter().find(|depth| depth.open <= open).unwrap();
        println!("{:.3} {:.0} {:.0} {:.2e}", 1.0 - it.open, it.blocks, it.square_roots, it.norm_equations);
    }
    let mut hits = Vec::from_iter(depths.iter().flat_map(|depth| depth.hits.clone()));
    hits.sort_by_key(|hit| -hit.0);
    println!("share D h largest_step invariant gigabytes");
    let (mut sum, mut share) = (0.0, 0.025);
    for (d, chance) in hits {
        sum += chance;
        if sum >= share {
            let d = Discriminant::new(d).unwrap();
            let (group, invariant) = (ClassGroup::new(d), invariant_for(d, n.significant_bits()));
            let (h, bytes) = (group.order(), ClassField::working_bytes(&group, invariant));
            println!("{share:.3} {d} {h} {} {} {:.1}", largest_step(h), invariant.name(), bytes / 1e9);
            share += 0.05;
        }
    }
}

fn field(n: &Integer, job: &Job) -> Result<()> {
    let d = Discriminant::new(D).unwrap();
    let roots = NormSolver::new(n).genus_roots(d, job)?;
    assert!(
        solve(n, d.get(), &roots.iter().fold(Integer::from(1), |product, root| product * root % n)).is_some()
    );
    find_curve(d, &roots, n, &NoTables, job, |_| Ok(Some(())))?.expect("the first curve is taken");
    Ok(())
}

fn step(degree: usize, n: &Integer, job: &Job) -> Result<()> {
    let rng = &mut fastrand::Rng::with_seed(1);
    let f = Poly::new((0..degree).map(|_| random(rng, n.significant_bits())).chain([1.into()]), n);
    Poly::x().pow_mod(&Integer::from(n >> 1), &f, n, job).map(drop)
}

/// The claim is false, which the verifier learns only at the end of its pass.
fn verify(n: &Integer, job: &Job) -> Result<()> {
    let rng = &mut fastrand::Rng::with_seed(1);
    let [a, x, y] = [(); 3].map(|()| random(rng, n.significant_bits() - 1));
    let b = (y.clone().square() - (x.clone().square() + &a) * &x).modulo(n);
    let claim = OrderClaim { order: n.clone() + 2, cofactor: 1.into(), p: n.clone(), a, b, x, y };
    claim.check(&Meter::new(job, elliptic_work(n.significant_bits())))?;
    Ok(())
}

fn peak_memory() -> String {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap_or("unknown").trim().into()
}

fn main() {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
    let n = &Integer::from(Integer::fibonacci(397_379));
    let arguments = Vec::from_iter(std::env::args().skip(1).filter(|argument| argument != "--bench"));
    let [part, folder, seconds] = &arguments[..] else { return order(n) };
    // The time of the last report, the longest silence, and the phase and the time of the last line.
    let seen = Arc::new(Mutex::new((0.0, 0.0_f64, String::new(), 0.0)));
    let log = seen.clone();
    let deadline = Instant::now() + Duration::from_secs(seconds.parse().unwrap());
    let job = &saving_in(Path::new(folder)).with_deadline(deadline).with_observer(move |progress| {
        let ((reported, silence, phase, printed), now) = (&mut *log.lock().unwrap(), cpu_seconds());
        (*silence, *reported) = (silence.max(now - *reported), now);
        if phase != progress.phase || now - *printed > 15.0 {
            println!(
                "{now:.1} s, {}: {} {}/{}",
                peak_memory(),
                progress.phase,
                progress.done,
                progress.total
            );
            (*phase, *printed) = (progress.phase.into(), now);
        }
    });
    let ended = match part.as_str() {
        "field" => field(n, job),
        "verify" => verify(n, job),
        degree => step(degree.parse().unwrap(), n, job),
    };
    let (now, (reported, silence, ..)) = (cpu_seconds(), seen.lock().unwrap().clone());
    let word = match ended {
        Ok(()) => "finished".into(),
        Err(Error::Stopped) => "stopped".into(),
        Err(error) => format!("failed ({error})"),
    };
    let silence = silence.max(now - reported);
    println!(
        "{word} after {now:.1} s, with a peak of {} and at most {silence:.0} s of silence",
        peak_memory()
    );
}
