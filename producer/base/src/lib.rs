//! What every layer needs: the budget, obstacles, and fair scheduling.

pub mod allowance;
pub mod budget;
mod fair;
mod int;
mod obstacle;
pub mod trace;

pub use fair::{FairScheduler, Turn, take_turns};
pub use int::Int;
pub use obstacle::{Cause, Obstacle};

/// The arm for arrays, bits and products in code that is only ever given linear arithmetic.
#[track_caller]
pub fn not_linear() -> ! {
    unreachable!("arrays, bits and products are abstracted before this point")
}
