//! The methods that take a machine as it was read, with its arrays, bits, products and kept
//! variables. None of them takes a rule with calls. See `docs/internals/execution.md`.

mod concrete;
pub mod testing;
pub mod unrolling;
pub mod values;

use flatcert_base as base;
use flatcert_logic as logic;
use flatcert_model as model;
use flatcert_solver as solver;
