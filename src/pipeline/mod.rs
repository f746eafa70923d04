//! Stages, freshness, budget and shards: the only place where mathematics meets storage.

pub mod audit;
mod certify;
pub mod checks;
mod curves;
pub mod estimate;
pub mod index_file;
pub mod memo;
pub mod modpoly;
pub mod parts;
pub mod records;
mod rows;
pub mod schedule;
mod screen;
pub mod selection;
pub mod session;
pub mod shard;
pub mod ship;
pub mod stages;
pub mod status;
pub mod stored;
mod tables;
pub mod verify;
