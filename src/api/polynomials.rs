//! Class polynomials and modular polynomials.

use rug::Integer;

use super::Control;
use super::numbers::require_prime_modulus;
use crate::construct::MAX_BITS;
use crate::forms::Discriminant;
use crate::job::memory;
use crate::modular::instantiated;
pub use crate::modular::invariant::ModularInvariant;
use crate::modular::level::Level;
use crate::{Result, classfield};

/// The Hilbert class polynomial H_`d`, constant first, over Z or modulo a prime.
///
/// Over Z it has about |d| bits, up to logarithms, and the time grows a little faster than that:
/// seconds at |d| = 10⁷.
///
/// ```
/// let control = fibcurve::Control::default();
/// assert_eq!(fibcurve::class_polynomial(-15, None, &control)?, [-121_287_375, 191_025, 1]);
/// assert_eq!(fibcurve::class_polynomial(-15, Some(&1009.into()), &control)?, [479, 324, 1]);
/// # Ok::<(), fibcurve::Error>(())
/// ```
///
/// # Errors
/// [`Error::Input`](crate::Error::Input) if `d` is no negative discriminant or the modulus is not prime,
/// and [`Error::TooLarge`](crate::Error::TooLarge) if the work would not fit in memory.
pub fn class_polynomial(d: i64, modulus: Option<&Integer>, control: &Control) -> Result<Vec<Integer>> {
    modulus.map(|p| require_prime_modulus(p, MAX_BITS)).transpose()?;
    classfield::class_polynomial(Discriminant::new(d)?, modulus, &classfield::NoTables, &control.job)
}

/// The classical modular polynomial Φ_`ell` of a prime level, over Z or modulo a prime.
///
/// Each term `(i, j, c)` has i ≥ j and says that c ≠ 0 is the coefficient of XⁱYʲ and of XʲYⁱ. They come
/// in order of i and then j. Size and time grow a little faster than ℓ³: under a second at ℓ = 101.
///
/// ```
/// let phi = fibcurve::modular_polynomial(2, None, &fibcurve::Control::default())?;
/// assert!(phi.contains(&(2, 1, 1488.into())) && phi.len() == 7);
/// # Ok::<(), fibcurve::Error>(())
/// ```
///
/// # Errors
/// [`Error::Input`](crate::Error::Input) if the level or the modulus is not prime, and
/// [`Error::TooLarge`](crate::Error::TooLarge) if the work would not fit in memory.
pub fn modular_polynomial(
    ell: u64,
    modulus: Option<&Integer>,
    control: &Control,
) -> Result<Vec<(u32, u32, Integer)>> {
    modular_polynomial_of(ModularInvariant::J, ell, modulus, control)
}

/// The modular polynomial of any `invariant` at a prime level, over Z or modulo a prime.
///
/// The terms are as for [`modular_polynomial`], except that the canonical polynomial is not symmetric: each
/// of its terms is c·XⁱJʲ alone. Weber's takes about a second at ℓ = 1009, and the canonical ones up to
/// seconds below ℓ = 200.
///
/// ```
/// use fibcurve::{Control, ModularInvariant};
///
/// let phi = fibcurve::modular_polynomial_of(ModularInvariant::Weber, 5, None, &Control::default())?;
/// assert_eq!(phi, [(1, 1, 4.into()), (5, 5, (-1).into()), (6, 0, 1.into())]);
/// # Ok::<(), fibcurve::Error>(())
/// ```
///
/// # Errors
/// As for [`modular_polynomial`], and [`Error::Input`](crate::Error::Input) if the invariant lacks the level.
pub fn modular_polynomial_of(
    invariant: ModularInvariant,
    ell: u64,
    modulus: Option<&Integer>,
    control: &Control,
) -> Result<Vec<(u32, u32, Integer)>> {
    let level = Level::new(invariant, ell)?;
    modulus.map(|p| require_prime_modulus(p, MAX_BITS)).transpose()?;
    memory::require(2.0 * level.bytes(modulus), || format!("holding all of {level}"))?;
    let mut terms = Vec::new();
    classfield::phi::stream(level, modulus, &control.job, |term| {
        terms.push((term.i, term.j, term.coefficient));
        Ok(())
    })?;
    Ok(terms)
}

/// Φ_`ell`(`j`, Y) modulo the prime `p`, constant first. Its roots are the j-invariants that are
/// ℓ-isogenous to `j`.
///
/// Time and memory grow like ℓ² log p, since Φ_ℓ itself is never made: seconds at ℓ = 1009 and 256 bits.
///
/// ```
/// // Φ_2(0, Y) = (Y − 54000)³, and 54000 ≡ 66 modulo 101.
/// let control = fibcurve::Control::default();
/// assert_eq!(fibcurve::modular_polynomial_at(2, &0.into(), &101.into(), &control)?, [51, 39, 4, 1]);
/// # Ok::<(), fibcurve::Error>(())
/// ```
///
/// # Errors
/// As for [`modular_polynomial`].
pub fn modular_polynomial_at(ell: u64, j: &Integer, p: &Integer, control: &Control) -> Result<Vec<Integer>> {
    require_prime_modulus(p, MAX_BITS)?;
    Ok(instantiated::evaluate(ell, &j.clone().modulo(p), p, &control.job)?.coefficients().to_vec())
}
