//! The public functions and types. Each checks its arguments and calls the layers below; no
//! mathematics stands here. Whatever is added here must keep working in every later release.

mod class_group;
mod control;
mod curves;
mod files;
mod numbers;
mod polynomials;
#[cfg(feature = "store")]
mod store;

pub use self::class_group::{ClassGroup, class_group};
pub use self::control::{Control, Progress};
pub use self::curves::{
    curve, curve_with, probable, prove, prove_with, verify, verify_curve, verify_curve_with, verify_with,
};
pub use self::files::{Finding, Verdict, verify_file};
pub use self::numbers::{count_points, parse_number, pisano_period};
pub use self::polynomials::{
    ModularInvariant, class_polynomial, modular_polynomial, modular_polynomial_at, modular_polynomial_of,
};
#[cfg(feature = "store")]
pub use self::store::{Rows, Store, Value, Verified};
