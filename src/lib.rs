//! Elliptic curves of prescribed prime order, with certificates that anyone can check.

mod arith;
mod cli;
mod cm;
mod construct;
mod curve;
mod error;
mod fibonacci;
mod forms;
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod fuzzing;
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals;
mod modular;
mod paper;
mod pipeline;
mod proof;
mod store;
mod text;

pub use error::{Error, Result};
pub use rug::Integer;

#[doc(hidden)]
pub use cli::main as cli_main;
