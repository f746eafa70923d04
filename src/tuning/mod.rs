//! The cost model: the constants that tune speed or an estimate, one file to an area.
//!
//! None of them can change a curve or the order of a search, which is frozen in `cm/order.rs`. The rounds,
//! bounds and prices in [`proof`] are not frozen, but they do decide which valid certificate a number gets.
//!
//! Times are processor seconds with AVX2 on a machine whose cores are all busy, by the size of the numbers
//! in bits. They are fixed, so that plans are the same on every machine. The estimates are multiples of the
//! rates in [`arithmetic`] and of [`search::equation_seconds`], which `benches/calibrate.rs` measures again.

pub mod arithmetic;
pub mod classfield;
pub mod least;
pub mod modular;
pub mod probable;
pub mod proof;
pub mod search;
pub mod tasks;
