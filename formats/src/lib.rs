//! Counter machines and certificates as data. Part of flatcert's trusted base.

pub mod certificate;
pub mod graph;
pub mod limits;
pub mod machine;
mod read;

pub use read::{ReadError, read_model, read_relation};
