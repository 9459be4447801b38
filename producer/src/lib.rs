//! Decides whether a counter machine can reach an error, and certifies the verdict.

mod affine;
mod budget;
pub mod calculator;
mod cli;
mod convert;
mod domains;
mod engines;
mod evidence;
mod explain;
mod export;
mod logic;
mod octagon;
mod print;
mod prove;
mod reduce;
mod report;
mod schedule;
mod solver;
mod warnings;

#[doc(hidden)]
pub use cli::command_line;
pub use prove::{Engine, LoopNote, Obstacle, Options, Outcome, Progress, Proved, prove};
