//! The library's entries, and the schedule that runs the engines for them.

#[allow(dead_code)]
pub mod ask;
pub mod calculator;
pub mod prove;
pub mod schedule;
