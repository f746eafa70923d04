//! Frobenius on points of odd prime order ℓ, all at once: in the ring F_p[x, y]/(h(x), y² − f(x)),
//! where h divides the ℓ-th division polynomial (Schoof, 1985).
//!
//! Scaling by y takes the generic point (x, y) to (xf, f²) on Y² = X³ + af²X + bf³, so that y drops
//! out, and Jacobian coordinates spare every inversion.

use rug::Integer;

use crate::curve::Curve;
use crate::job::Job;
use crate::poly::Poly;
use crate::{Error, Result};

/// x³ + ax + b.
pub fn cubic(curve: &Curve) -> Poly {
    Poly::new([curve.b.clone(), curve.a.clone(), 0.into(), 1.into()], &curve.p)
}

/// The monic ℓ-th division polynomial, for an odd prime ℓ ≠ p.
fn division_polynomial(curve: &Curve, ell: usize) -> Result<Poly> {
    let (p, a, b) = (&curve.p, || curve.a.clone(), || curve.b.clone());
    let product = |factors: &[&Poly]| factors[1..].iter().fold(factors[0].clone(), |all, f| all.mul(f, p));
    let one = Poly::new([1.into()], p);
    let third = Poly::new([-a().square(), b() * 12, a() * 6, 0.into(), 3.into()], p);
    let constant = b().square() * -16 - a().square() * a() * 2;
    let fourth =
        Poly::new([constant, a() * b() * -8, a().square() * -10, b() * 40, a() * 10, 0.into(), 2.into()], p);
    // Entry n is ψₙ, divided by ψ₂ = 2y if n is even.
    let mut psi = vec![Poly::default(), one.clone(), one.clone(), third, fourth];
    let psi2_fourth = cubic(curve).mul(&cubic(curve), p).scale(&16.into(), p);
    let next = |psi: &[Poly], n: usize| {
        let [v, w, x, y, z] = [0, 1, 2, 3, 4].map(|i| &psi[n / 2 - 2 + i]);
        match n % 4 {
            1 => product(&[&psi2_fourth, z, x, x, x]).sub(&product(&[w, y, y, y]), p),
            3 => product(&[z, x, x, x]).sub(&product(&[&psi2_fourth, w, y, y, y]), p),
            _ => product(&[x, z, w, w]).sub(&product(&[x, v, y, y]), p),
        }
    };
    while psi.len() <= ell / 2 + 2 {
        psi.push(next(&psi, psi.len()));
    }
    if ell == 3 { psi[3].monic(p) } else { next(&psi, ell).monic(p) }
}

/// The point (x/z², y/z³).
#[derive(Clone)]
struct TorsionPoint {
    x: Poly,
    y: Poly,
    z: Poly,
}

/// The points of order ℓ whose abscissas are the roots of one polynomial.
pub struct Torsion<'a> {
    p: &'a Integer,
    ell: u64,
    modulus: Poly,
    job: &'a Job,
    /// f, and the scaled curve's coefficient af².
    cubic: Poly,
    a: Poly,
    /// x^p and y^p/y.
    images: [Poly; 2],
}

impl<'a> Torsion<'a> {
    /// All points of order ℓ.
    pub fn whole(curve: &'a Curve, ell: u64, job: &'a Job) -> Result<Self> {
        Self::new(curve, ell, division_polynomial(curve, ell as usize)?, job)
    }

    /// The subgroup with this `kernel` polynomial, whose points are first seen to have order ℓ.
    pub fn subgroup(curve: &'a Curve, ell: u64, kernel: Poly, job: &'a Job) -> Result<Self> {
        let torsion = Self::new(curve, ell, kernel, job)?;
        let point = torsion.generic_point();
        let last = torsion.multiple(&point, ell - 1)?;
        if torsion.sign(&last, &point) == Some(-1) && !torsion.vanishes_somewhere(&[last.z])? {
            Ok(torsion)
        } else {
            Err(Error::Internal(format!("the kernel of a {ell}-isogeny does not have order {ell}")))
        }
    }

    fn new(curve: &'a Curve, ell: u64, modulus: Poly, job: &'a Job) -> Result<Self> {
        let p = &curve.p;
        let cubic = cubic(curve).div_rem(&modulus, p).1;
        let a = cubic.mul(&cubic, p).scale(&curve.a, p).div_rem(&modulus, p).1;
        let (x, y) = rayon::join(
            || Poly::x().pow_mod(p, &modulus, p, job),
            || cubic.pow_mod(&Integer::from(p >> 1), &modulus, p, job),
        );
        Ok(Self { p, ell, modulus, job, cubic, a, images: [x?, y?] })
    }

    /// Whether Frobenius multiplies one of the points by `lambda`, which is in `1..ℓ`.
    pub fn has_eigenvalue(&self, lambda: u64) -> Result<bool> {
        let multiple = self.multiple(&self.generic_point(), lambda)?;
        let [[x1, y1], [x2, y2]] = self.on_common_scale(&multiple, &self.frobenius());
        self.vanishes_somewhere(&[x1.sub(&x2, self.p), y1.sub(&y2, self.p)])
    }

    /// The eigenvalue of Frobenius on a subgroup.
    pub fn eigenvalue(&self) -> Result<u64> {
        self.logarithm(&self.generic_point(), &self.frobenius())
    }

    /// The trace modulo ℓ, from π² + p = tπ. Frobenius must have no eigenvalue.
    pub fn trace(&self) -> Result<u64> {
        let [x, y] = &self.images;
        let again = |image: &Poly| image.pow_mod(self.p, &self.modulus, self.p, self.job);
        let square = self.scaled_point(&again(x)?, &self.mul(&again(y)?, y));
        let multiple = self.multiple(&self.generic_point(), self.p.mod_u(self.ell as u32).into())?;
        // Without eigenvalues, π²P = ±pP holds for no point unless t = 0, and then for all.
        match self.sign(&square, &multiple) {
            Some(_) => Ok(0),
            None => self.logarithm(&self.frobenius(), &self.add(&square, &multiple)),
        }
    }

    /// The k in `1..ℓ` with k·base = target.
    fn logarithm(&self, base: &TorsionPoint, target: &TorsionPoint) -> Result<u64> {
        let mut multiple = base.clone();
        for k in 1..=self.ell / 2 {
            self.job.check()?;
            if let Some(sign) = self.sign(&multiple, target) {
                return Ok(if sign == 1 { k } else { self.ell - k });
            }
            multiple = if k == 1 { self.double(base) } else { self.add(&multiple, base) };
        }
        Err(Error::Internal(format!("Frobenius fits no trace modulo {}", self.ell)))
    }

    fn generic_point(&self) -> TorsionPoint {
        self.scaled_point(&Poly::x(), &Poly::new([1.into()], self.p))
    }

    fn frobenius(&self) -> TorsionPoint {
        self.scaled_point(&self.images[0], &self.images[1])
    }

    /// The image on the scaled curve of the point (x, y·factor).
    fn scaled_point(&self, x: &Poly, factor: &Poly) -> TorsionPoint {
        let f = &self.cubic;
        TorsionPoint {
            x: self.mul(x, f),
            y: self.mul(&self.mul(factor, f), f),
            z: Poly::new([1.into()], self.p),
        }
    }

    fn mul(&self, a: &Poly, b: &Poly) -> Poly {
        a.mul(b, self.p).div_rem(&self.modulus, self.p).1
    }

    /// Whether the `values` are all zero at some root of the modulus.
    fn vanishes_somewhere(&self, values: &[Poly]) -> Result<bool> {
        let common =
            values.iter().try_fold(self.modulus.clone(), |common, value| common.gcd(value, self.p))?;
        Ok(common.degree() > Some(0))
    }

    /// The x and y of both points over the denominator z₁z₂.
    fn on_common_scale(&self, first: &TorsionPoint, second: &TorsionPoint) -> [[Poly; 2]; 2] {
        [(first, &second.z), (second, &first.z)].map(|(point, z)| {
            let square = self.mul(z, z);
            [self.mul(&point.x, &square), self.mul(&point.y, &self.mul(&square, z))]
        })
    }

    /// The sign with which the two points are equal, if they are.
    fn sign(&self, first: &TorsionPoint, second: &TorsionPoint) -> Option<i32> {
        let [[x1, y1], [x2, y2]] = self.on_common_scale(first, second);
        [1, -1].into_iter().find(|&sign| x1 == x2 && y1 == y2.scale(&sign.into(), self.p))
    }

    /// k·point for k in `1..ℓ`, which never adds a point to itself or to its negative.
    fn multiple(&self, point: &TorsionPoint, k: u64) -> Result<TorsionPoint> {
        (0..k.ilog2()).rev().try_fold(point.clone(), |sum, bit| {
            self.job.check()?;
            let double = self.double(&sum);
            Ok(if k >> bit & 1 == 1 { self.add(&double, point) } else { double })
        })
    }

    fn double(&self, TorsionPoint { x, y, z }: &TorsionPoint) -> TorsionPoint {
        let p = self.p;
        let times = |poly: &Poly, k: i32| poly.scale(&k.into(), p);
        let (yy, zz) = (self.mul(y, y), self.mul(z, z));
        let slope = times(&self.mul(x, x), 3).add(&self.mul(&self.a, &self.mul(&zz, &zz)), p);
        let s = times(&self.mul(x, &yy), 4);
        let x = self.mul(&slope, &slope).sub(&times(&s, 2), p);
        let z = times(&self.mul(y, z), 2);
        TorsionPoint { y: self.mul(&slope, &s.sub(&x, p)).sub(&times(&self.mul(&yy, &yy), 8), p), x, z }
    }

    fn add(&self, first: &TorsionPoint, second: &TorsionPoint) -> TorsionPoint {
        let p = self.p;
        let [[x1, y1], [x2, y2]] = self.on_common_scale(first, second);
        let (run, rise) = (x2.sub(&x1, p), y2.sub(&y1, p));
        let square = self.mul(&run, &run);
        let (cube, v) = (self.mul(&square, &run), self.mul(&square, &x1));
        let x = self.mul(&rise, &rise).sub(&cube, p).sub(&v, p).sub(&v, p);
        let y = self.mul(&rise, &v.sub(&x, p)).sub(&self.mul(&y1, &cube), p);
        TorsionPoint { x, y, z: self.mul(&self.mul(&first.z, &second.z), &run) }
    }
}
