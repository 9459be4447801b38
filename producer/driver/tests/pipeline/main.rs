//! The passes and the engines together, with the checker as the judge.

mod calls;
mod clauses;
mod groundwork;
mod passes;
mod theories;
