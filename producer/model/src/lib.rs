//! A machine's control flow, and the witnesses that engines, passes and evidence hand one another.

mod arrival;
mod command;
mod cursor;
mod derivation;
mod digraph;
mod flow;
mod hints;
mod invariants;
mod late_guards;
pub mod moves;
mod numbered;
pub mod stack;
mod termination;
mod unwound;
mod witness;

use flatcert_base as base;
use flatcert_logic as logic;
use flatcert_solver as solver;

pub use arrival::{Arrival, GhostMove, Waypoint};
pub use command::{Command, Commands, Taken};
pub use cursor::{Cursor, State, covered, leap_values};
pub use derivation::{
    AcceleratedLoop, Derivation, Form, Item, Leap, LeapCase, Rounds, Run, Step, Summary,
};
pub use digraph::Digraph;
pub use flow::{
    ControlFlow, Premise, Theories, components, heights, is_linear, is_program_like, lists,
    premises, stages,
};
pub use hints::hints;
pub use invariants::{Assignments, Assumed, Invariants, Proof};
pub use late_guards::late_guards;
pub use numbered::{NumberedStates, Successor};
pub use termination::{Ranking, StateSet, states_at};
pub use unwound::{Unwound, Way};
pub use witness::{LoopNote, Solution, Witness};
