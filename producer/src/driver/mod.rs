//! The library's entries, and the schedule that runs the engines for them.

pub mod ask;
pub mod audit;
pub mod calculator;
mod calls;
pub mod decision;
pub mod prove;
pub mod questions;
pub mod schedule;
pub mod termination;
