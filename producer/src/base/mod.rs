//! What every layer needs: the budget, and obstacles.

pub mod budget;
mod obstacle;

pub use obstacle::Obstacle;
