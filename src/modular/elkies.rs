//! The kernel polynomial of an ℓ-isogeny from a root of Φ_ℓ(j, Y), by the formulas of Elkies, as in
//! [Schoof1995], sections 7 and 8, or from a root of the canonical polynomial.

use rug::Integer;
use rug::ops::Pow;

use super::canonical::Canonical;
use super::instantiated::Instantiated;
use super::polynomial::Term;
use crate::Result;
use crate::curve::Curve;
use crate::job::Job;
use crate::poly::Poly;

/// The monic polynomial of degree (ℓ − 1)/2 whose roots are the abscissas of the kernel of the
/// isogeny from `curve`, whose invariant is `j`, to the invariant `root`. The level is odd.
///
/// `None` where the formulas divide by zero: if p ≤ ℓ + 4, if either invariant is 0 or 1728, or if
/// two ℓ-isogenies join the same two curves.
pub fn kernel_polynomial(
    curve: &Curve,
    j: &Integer,
    ell: u64,
    phi_at_j: &Instantiated,
    root: &Integer,
) -> Result<Option<Poly>> {
    let p = &curve.p;
    let phi_y = phi_at_j.phi.derivative(p);
    let [x, y, xx, xy, yy] =
        [&phi_at_j.phi_x, &phi_y, &phi_at_j.phi_xx, &phi_at_j.phi_x.derivative(p), &phi_y.derivative(p)]
            .map(|partial| partial.eval(root, p));
    let divisors = [&curve.a, &curve.b, root, &(root.clone() - 1728), &x, &y];
    if *p <= ell + 4 || divisors.iter().any(|divisor| divisor.is_divisible(p)) {
        return Ok(None);
    }
    let over = |top: Integer, bottom: Integer| quotient(top, bottom, p);
    let level = Integer::from(ell);

    // With ′ for q·d/dq, the ratios m = j′/j and k = j′/(1728 − j) give E₄ and E₆ on either side.
    let m = over(curve.b.clone() * 18, curve.a.clone())?;
    let speed = m.clone() * j % p;
    let k = over(speed.clone(), 1728 - j.clone())?;
    let root_speed = over(-speed.clone() * &x, y * ell)?;
    let root_m = over(root_speed.clone(), root.clone())?;
    let root_k = over(root_speed.clone(), 1728 - root.clone())?;
    let scaled = level.clone().square().square() * &root_m * &root_k % p;
    let a = over(scaled.clone(), 48.into())?;
    let b = over(scaled * &root_m * level.square(), 864.into())?;

    let root_speed: Integer = root_speed * ell;
    let curvature: Integer =
        speed.clone().square() * xx + speed.clone() * &root_speed * xy * 2 + root_speed.square() * yy;
    let r = over(-curvature, speed * x)?;
    let first = over((r * 6 + (k - root_k * ell) * 3 + (root_m * ell - m) * 4) * ell, 24.into())?;

    kernel_between(curve, ell, [a, b], first).map(Some)
}

/// The same from a `root` f of the canonical polynomial Ψ(X, J), which has these `terms` and is `psi_at_j`
/// at J = j. `None` if p ≤ ℓ + 4, if either invariant is 0 or 1728, or if the root is a multiple one at either.
pub fn canonical_kernel_polynomial(
    curve: &Curve,
    j: &Integer,
    ell: u64,
    (terms, psi_at_j): (&[Term], &Instantiated),
    root: &Integer,
    job: &Job,
) -> Result<Option<Poly>> {
    let (p, s) = (&curve.p, Canonical::new(ell as usize).s as u32);
    let psi_f = psi_at_j.phi.derivative(p);
    let [by_j, by_f, by_jj, by_fj, by_ff] =
        [&psi_at_j.phi_x, &psi_f, &psi_at_j.phi_xx, &psi_at_j.phi_x.derivative(p), &psi_f.derivative(p)]
            .map(|partial| partial.eval(root, p));
    if *p <= ell + 4 || [&curve.a, &curve.b, &by_f].iter().any(|divisor| divisor.is_divisible(p)) {
        return Ok(None);
    }
    let over = |top: Integer, bottom: Integer| quotient(top, bottom, p);
    let (level, e4, e6) = (Integer::from(ell), curve.a.clone() * -48_i32, curve.b.clone() * 864_u32);

    // With ′ for q·d/dq, Ramanujan's equations give j′ and j″, and Ψ = 0 then gives f′ and f″. E₂ cancels
    // from the results, so it is taken as 0.
    let speed = over(-e6.clone() * j, e4.clone())?;
    let acceleration =
        over((e4.clone().pow(3) * -3 - e6.clone().square() * 4) * &speed, e4.clone() * &e6 * 6)?;
    let f_speed = over(-speed.clone() * &by_j, by_f.clone())?;
    let curvature =
        f_speed.clone().square() * by_ff + f_speed.clone() * &speed * by_fj * 2 + speed.square() * by_jj;
    // f′/f is s(ℓẼ₂ − E₂)/12, and its derivative holds Ẽ₄. f^(12/s) is ℓ¹²Δ̃/Δ.
    let rate = over(f_speed, root.clone())?;
    let rate_speed = over(acceleration * by_j + curvature, -by_f * root)? - rate.clone().square();
    let top = (rate.clone().square() - rate_speed * s) * 144 + e4.clone() * (s * s);
    let new_e4 = over(top, (level.clone() * s).square())?;
    let new_j = over(over(new_e4.clone(), e4)?.pow(3) * j * level.clone().pow(12), root.clone().pow(12 / s))?;

    // The dual isogeny gives Ψ(ℓˢ/f, j̃) = 0, and so j̃′ = −j̃Ẽ₆/Ẽ₄.
    let (dual, psi) =
        (over(level.clone().pow(s), root.clone())?, Instantiated::of_canonical(ell, terms, &new_j, p, job)?);
    let (by_f, by_j) = (psi.phi.derivative(p).eval(&dual, p), psi.phi_x.eval(&dual, p));
    if [&new_j, &(new_j.clone() - 1728), &by_f, &by_j].iter().any(|divisor| divisor.is_divisible(p)) {
        return Ok(None);
    }
    let new_e6 = over(-by_f * dual * &rate * &new_e4, by_j * new_j * ell)?;
    let [a, b] =
        [over(new_e4 * level.clone().pow(4), (-48).into())?, over(new_e6 * level.pow(6), 864.into())?];
    kernel_between(curve, ell, [a, b], over(-rate * ell, (2 * s).into())?).map(Some)
}

fn quotient(top: Integer, bottom: Integer, p: &Integer) -> Result<Integer> {
    Ok(top % p * Curve::invert(bottom, p)? % p)
}

/// The kernel polynomial of the normalised isogeny to y² = x³ + ax + b, whose roots add up to `first`.
fn kernel_between(curve: &Curve, ell: u64, [a, b]: [Integer; 2], first: Integer) -> Result<Poly> {
    let over = |top: Integer, bottom: Integer| quotient(top, bottom, &curve.p);
    // Comparing the ℘-functions of the two curves gives the power sums t of the abscissas.
    let degree = (ell as usize - 1) / 2;
    let mut c =
        vec![Integer::new(), over(curve.a.clone() - a, 5.into())?, over(curve.b.clone() - b, 7.into())?];
    for n in 2..degree.saturating_sub(1) {
        let square: Integer = (1..n).map(|i| Integer::from(&c[i] * &c[n - i])).sum();
        let top = square * 3
            - curve.a.clone() * &c[n - 1] * ((2 * n - 1) * (n - 1))
            - curve.b.clone() * &c[n - 2] * ((2 * n - 2) * (n - 2));
        c.push(over(top, ((n - 1) * (2 * n + 5)).into())?);
    }
    let mut t = vec![Integer::from(degree), first];
    for n in 1..degree {
        let from_b = curve.b.clone() * &t[n.saturating_sub(2)] * (4 * n - 4);
        t.push(over(&c[n] - curve.a.clone() * &t[n - 1] * (4 * n - 2) - from_b, (4 * n + 2).into())?);
    }
    let mut coefficients = vec![Integer::from(1)];
    for n in 1..=degree {
        let sum: Integer = (1..=n).map(|i| Integer::from(&t[i] * &coefficients[n - i])).sum();
        coefficients.push(over(-sum, n.into())?);
    }
    Ok(Poly::new(coefficients.into_iter().rev(), &curve.p))
}
