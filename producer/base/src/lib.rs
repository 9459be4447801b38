//! What every layer needs: the budget, obstacles, and fair scheduling.

pub mod budget;
mod fair;
mod int;
mod obstacle;

pub use fair::{FairScheduler, Turn};
pub use int::Int;
pub use obstacle::Obstacle;
