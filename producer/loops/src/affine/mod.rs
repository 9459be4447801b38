//! Acceleration of loops with linear guards and affine updates.
//! See `docs/internals/acceleration.md`.

mod case;
mod guard;
mod library;
mod path;
mod periodic;
mod stride;
mod summary;
mod trace;

pub use case::case_of;
pub use library::{Library, PathId, Recipe};
pub use path::{Path, RegionId, Way};
pub use periodic::AffineLoop;
pub use stride::Stride;

#[cfg(test)]
mod tests;
