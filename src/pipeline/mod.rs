//! Stages, freshness, budget and shards: the only place where mathematics meets storage.

pub mod index_file;
pub mod records;
pub mod selection;
