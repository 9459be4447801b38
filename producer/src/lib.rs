//! Decides whether a counter machine can reach an error, and certifies the verdict.

mod budget;
mod engines;
mod evidence;
mod logic;
mod octagon;
mod prove;
mod solver;

pub use prove::{Engine, LoopNote, Obstacle, Options, Outcome, Progress, Proved, prove};
