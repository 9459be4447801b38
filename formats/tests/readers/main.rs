//! The readers, through the public interface. One binary, so that it links once.

mod calls;
mod dialects;
mod directives;
mod graph;
mod horn_clauses;
mod horn_operators;
mod horn_refusals;
mod limits;
mod misleading;
mod notation;
mod nts_expressions;
mod nts_refusals;
mod nts_systems;
mod outline;
mod readings;
mod semantics;
mod support;
mod text;
