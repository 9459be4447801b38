//! Acceleration of loops with linear guards and affine updates.
//! See `docs/internals/acceleration.md`.

mod equations;
mod periodic;
mod summary;

pub use equations::Solution;
pub use periodic::AffineLoop;

#[cfg(test)]
mod tests;
