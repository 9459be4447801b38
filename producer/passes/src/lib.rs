//! The passes, each beside its way back. See `docs/internals/pipeline.md`.

pub mod abstraction;
pub mod frames;
mod goal;
pub mod inline;
mod pipeline;
pub mod reduce;
mod relevance;
pub mod slice;
pub mod unfold;

use flatcert_base as base;
use flatcert_logic as logic;
use flatcert_loops as loops;
use flatcert_model as model;
use flatcert_solver as solver;

pub use goal::Goal;
pub use pipeline::{Applied, Apply, Pass, Pipeline};

/// What a machine goes through on its way to the engines, with the names that a trace shows.
pub const PASSES: &[(&str, Apply)] = &[
    ("abstraction", abstraction::forget),
    ("frames", frames::apply),
    ("inline", inline::apply),
    ("reduce", reduce::apply),
    ("unfold", unfold::apply),
];
