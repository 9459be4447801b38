//! The library's entries, and the schedule that runs the engines for them.

pub mod ask;
pub mod audit;
pub mod calculator;
pub mod decision;
mod groundwork;
pub mod options;
mod partitions;
pub mod questions;
pub mod resume;
pub mod schedule;
pub mod termination;
pub mod verdict;

use flatcert_base as base;
use flatcert_engines as engines;
use flatcert_evidence as evidence;
use flatcert_execution as execution;
use flatcert_facts as facts;
use flatcert_logic as logic;
use flatcert_loops as loops;
use flatcert_model as model;
use flatcert_passes as passes;
use flatcert_solver as solver;

use base::Obstacle;
use options::{Engine, Options};
