//! Results on their way out of a store and into another: exports, the atlas, bundles and imports.

pub mod atlas;
mod backup;
pub mod bundle;
pub mod databases;
mod destination;
pub mod export;
pub mod import;
pub mod polynomials;
pub mod results;
mod table_files;

pub use destination::Destination;
