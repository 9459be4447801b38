//! The propositional half: clauses, the assignment, learning and the choice of decisions.

mod agenda;
mod analysis;
mod clauses;
mod literal;
mod order;
mod trail;

pub use agenda::Agenda;
pub use analysis::{Analysis, Conflict};
pub use clauses::{ClauseId, Clauses};
pub use literal::{Lit, Var};
pub use order::Order;
pub use trail::{Premises, Reason, Trail};
