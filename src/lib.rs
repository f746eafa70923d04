//! Elliptic curves of prescribed prime order, with certificates that anyone can check.
//!
//! ```
//! use fibcurve::{Certificate, CertificateFormat, Integer, Standing, Strategy};
//!
//! // A curve with exactly F_131 points. By itself it proves that only if F_131 is prime.
//! let order = Integer::from(Integer::fibonacci(131));
//! let curve = fibcurve::curve(&order, Strategy::Least)?;
//! assert_eq!(curve.discriminant, -1243);
//! assert_eq!(fibcurve::verify_curve(&curve)?, Standing::IfOrderIsPrime);
//!
//! // With a proof of F_131 it is the first step of an unconditional certificate.
//! let chain = Certificate::for_curve(&curve, &fibcurve::prove(&order)?);
//! let text = chain.write(CertificateFormat::Pari)?;
//! fibcurve::verify(&Certificate::read(&text)?)?;
//! assert_eq!(chain.number(), &curve.p);
//! # Ok::<(), fibcurve::Error>(())
//! ```
//!
//! The functions use the current [rayon](https://docs.rs/rayon) thread pool, and their results do
//! not depend on it. The long ones take a [`Control`], for progress and cancellation.
//!
//! The feature `store` adds `Store`, which reads the results of the `fibcurve` command, and `cli` adds
//! that command. Both are on by default. Without them the crate needs neither SQLite, Parquet nor clap.

// Much of the mathematics serves the pipeline alone.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod api;
#[cfg_attr(feature = "internals", allow(missing_docs))]
mod arith;
#[cfg_attr(feature = "internals", allow(missing_docs))]
mod checking;
#[cfg_attr(feature = "internals", allow(missing_docs))]
mod classfield;
#[cfg(feature = "cli")]
mod cli;
#[cfg_attr(feature = "internals", allow(missing_docs))]
mod cm;
mod construct;
mod curve;
mod error;
mod fibonacci;
mod findings;
mod formats;
#[cfg_attr(feature = "internals", allow(missing_docs))]
mod forms;
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod fuzzing;
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals;
mod job;
#[cfg_attr(feature = "internals", allow(missing_docs))]
mod lanes;
mod modular;
mod paper;
#[cfg(feature = "store")]
mod pipeline;
#[cfg_attr(feature = "internals", allow(missing_docs))]
mod poly;
mod prove;
#[cfg(feature = "store")]
mod store;
mod text;
mod tuning;
#[cfg_attr(feature = "internals", allow(missing_docs))]
mod verify;
mod word;

pub use api::*;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main as cli_main;
pub use construct::Strategy;
pub use curve::PrimeOrderCurve;
pub use error::{Error, Result};
pub use formats::{CertificateFormat, CurveFormat};
pub use rug::Integer;
pub use verify::{Certificate, Standing};
