//! What the end-to-end tests share.

pub mod machines;
mod programs;

pub use programs::{Ran, Sandbox, program, repository};
