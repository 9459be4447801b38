//! What every layer needs: the budget, obstacles, and fair scheduling.

pub mod budget;
mod fair;
mod obstacle;

pub use fair::{FairScheduler, Turn};
pub use obstacle::Obstacle;
