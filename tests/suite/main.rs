//! End-to-end, differential and tamper tests, in one binary so that it links once.

mod audit;
mod beyond_flat;
mod c;
mod calculator;
mod commands;
mod differential;
mod flat;
mod forgery;
mod frozen;
mod kept;
mod library;
mod models;
mod readme;
mod reduction;
mod releases;
mod safety;
mod schedule;
mod termination;
