//! Tests of the binary, as a user runs it. One module to a topic.

mod common;
mod forms;
mod modular;
mod pisano;
mod recovery;
mod scratch;
mod shard;
