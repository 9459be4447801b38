//! The passes and the engines together, with the checker as the judge.

mod calls;
mod clauses;
mod passes;
mod theories;
