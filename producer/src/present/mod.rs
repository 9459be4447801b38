//! What a model or a certificate says, for people and for other tools.

pub mod convert;
pub mod explain;
pub mod export;
pub mod report;
pub mod warnings;
