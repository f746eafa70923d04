use super::*;
use crate::arith::cornacchia::solve;
use crate::arith::testing::PrimePower;
use crate::cm::order::Order;
use crate::fibonacci::number;
use crate::forms::class_number;
use crate::lanes::Simd;
use crate::tuning::search::RECURRENCES;
use crate::word::primes::factor;

/// Holds a search through `sample` of one block against GMP's half-gcd on every equation. N has `bits`
/// bits, and the residues of F_81839, whose N − 1 has many small primes. Returns how many solutions
/// may be a hit.
fn compare(bits: u32, block: u64, sample: impl Fn(&Candidate) -> bool) -> usize {
    let (modulus, job) = (PrimePower::new(bits, &number(81_839)), &Job::default());
    let n = &modulus.n;
    assert_eq!(n.significant_bits(), bits);
    let mut order = Order::fast(n);
    let mut candidates = order.block(block, job).unwrap();
    candidates.retain(sample);
    candidates.sort_by_key(|candidate| candidate.largest.abs());
    let primes = |candidate: &Candidate| prime_discriminants(candidate.discriminant());
    let roots = distinct(candidates.iter().flat_map(primes).collect());
    let roots: WordMap<Integer> = roots.into_iter().map(|q| (q, modulus.sqrt(q))).collect();

    let exactly = |candidate: &Candidate| {
        let root = primes(candidate).iter().fold(Integer::from(1), |root, q| root * &roots[q] % n);
        let d = candidate.discriminant();
        Some((d, solve(n, d, &root)?.traces(d)))
    };
    let exact: Vec<(i64, Vec<Integer>)> = candidates.par_iter().filter_map(exactly).collect();
    let may_be_a_hit = |(d, traces): &&(i64, Vec<Integer>)| {
        let h = class_number(Discriminant::new(*d).unwrap());
        traces.iter().any(|t| (Integer::from(n - t) + 1u8).gcd(&(*d).into()) == 1)
            && factor(h).iter().all(|&(ell, _)| Some(ell) <= order.largest_step())
    };
    let wanted = Vec::from_iter(exact.iter().filter(may_be_a_hit));

    let solver = || NormSolver::new(n).with_roots(roots.clone());
    let all = solver().solve(&candidates, job).unwrap();
    assert!(Vec::from_iter(all.into_iter().map(|(d, traces)| (d.get(), traces))) == exact);
    // As a search would do it, and then with a point for every cofactor.
    for simd in [None].into_iter().chain(Simd::available().into_iter().map(Some)) {
        let (mut solver, mut tally) = (solver(), Tally::default());
        solver.half_size = simd.map(|simd| HalfSize::new(n, simd, usize::MAX));
        if let Some(half_size) = &mut solver.half_size {
            (0..RECURRENCES).for_each(|_| half_size.expect(candidates.iter()));
        }
        let sifted = solver.sift(&candidates, order.largest_step(), job).unwrap();
        let solved = solver.solve_sifted(&sifted, &mut tally, job).unwrap().into_iter();
        let solved = Vec::from_iter(solved.map(|(one, traces)| (one.candidate.discriminant(), traces)));
        assert!(
            wanted.iter().all(|one| solved.contains(one)) && solved.iter().all(|one| exact.contains(one))
        );
        assert!(solved.len() < exact.len(), "nothing was decided before solving");
        if let (Some(half_size), Some(_)) = (&mut solver.half_size, simd) {
            let open = Vec::from_iter(sifted.iter().filter(|one| one.is_open).map(|one| &one.candidate));
            let survives = half_size.survivors(&open, &solver.roots, job).unwrap();
            let [kept, dropped] =
                [true, false].map(|kind| survives.iter().filter(|&&x| x == Some(kind)).count());
            assert!(tally.0[Filter::HalfSize as usize][0] > 0.0 && 2 * kept < dropped, "{kept}, {dropped}");
        }
    }
    wanted.len()
}

#[test]
fn points_give_way_when_room_runs_out_and_no_solution_is_lost() {
    let (modulus, job) = (PrimePower::new(3000, &number(81_839)), &Job::default());
    let (n, room) = (&modulus.n, 600_000);
    for simd in Simd::available() {
        let mut order = Order::fast(n);
        let mut solvers = [room, usize::MAX]
            .map(|room| NormSolver { half_size: Some(HalfSize::new(n, simd, room)), ..NormSolver::new(n) });
        for block in 0..8 {
            let candidates = order.block(block, job).unwrap();
            let roots = Vec::from_iter(order.primes().into_iter().map(|q| (q, modulus.sqrt(q))));
            let [tight, ample] = solvers.each_mut().map(|solver| {
                solver.roots.offer(roots.clone());
                let (sifted, mut tally) = (solver.sift(&candidates, None, job).unwrap(), Tally::default());
                let solved = solver.solve_sifted(&sifted, &mut tally, job).unwrap();
                assert!(tally.0[Filter::HalfSize as usize][0] > 0.0);
                Vec::from_iter(solved.into_iter().map(|(one, traces)| (one.candidate.discriminant(), traces)))
            });
            assert!(tight == ample && tight.len() > 20);
        }
        let [tight, ample] = solvers.map(|solver| {
            let mut half_size = solver.half_size.unwrap();
            half_size.expect([].iter());
            half_size.bytes()
        });
        assert!(tight[0] + tight[1] <= room && room < ample[0] + ample[1], "{tight:?}, {ample:?}");
    }
}

#[test]
fn no_hit_is_lost_on_either_side_of_3000_bits() {
    for bits in [2999, 3000] {
        assert!(compare(bits, 3, |_| true) > 50);
    }
}

#[test]
fn no_hit_is_lost_on_either_side_of_24000_bits() {
    // Small discriminants have the most solutions for their cost.
    for bits in [23_999, 24_000] {
        assert!(compare(bits, 1, |candidate| candidate.chance > 0.03) > 30);
    }
}

#[test]
fn no_hit_is_lost_in_a_sample_at_the_size_of_f_81839() {
    assert!(compare(56_815, 0, |candidate| candidate.chance > 0.1) > 30);
}
