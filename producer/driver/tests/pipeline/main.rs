//! The passes and the engines together, with the checker as the judge.

mod arrivals;
mod calls;
mod clauses;
mod groundwork;
mod lazy;
mod passes;
mod programs;
mod termination;
mod theories;
mod wraps;
