//! Counter machines and certificates as data. Part of flatcert's trusted base.
//!
//! Items that the documentation hides serve flatcert's own crates, and may change.

pub mod certificate;
#[doc(hidden)]
pub mod directive;
#[doc(hidden)]
pub mod graph;
mod horn;
pub mod limits;
#[doc(hidden)]
pub mod machine;
mod misleading;
mod nts;
#[doc(hidden)]
pub mod outline;
mod read;
mod segments;
mod syntax;
mod text;

#[doc(hidden)]
pub use misleading::misleading;
pub use read::{ReadError, Reading, model_text, read_model, read_model_in, read_relation};
#[doc(hidden)]
pub use segments::{Part, segments};
