//! The library's entries, and the schedule that runs the engines for them.

pub mod calculator;
pub mod prove;
pub mod schedule;
