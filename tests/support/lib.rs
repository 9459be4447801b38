//! What the end-to-end tests share.

mod programs;

pub use programs::{Ran, Sandbox, program, repository};
