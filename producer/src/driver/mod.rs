//! The library's entries, and the schedule that runs the engines for them.

#[allow(dead_code)]
pub mod ask;
pub mod calculator;
mod calls;
pub mod prove;
pub mod questions;
pub mod schedule;
