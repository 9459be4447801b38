//! The readers, through the public interface. One binary, so that it links once.

mod arrays;
mod bit_vectors;
mod calls;
mod dialects;
mod directives;
mod graph;
mod horn_clauses;
mod horn_operators;
mod horn_refusals;
mod kept;
mod limits;
mod misleading;
mod notation;
mod nts_expressions;
mod nts_refusals;
mod nts_systems;
mod operations;
mod outline;
mod readings;
mod semantics;
mod support;
mod text;
mod words;
