//! The passes and the engines together, with the checker as the judge.

mod arrivals;
mod calls;
mod clauses;
mod groundwork;
mod lazy;
mod passes;
mod programs;
mod templates;
mod termination;
mod theories;
mod unwinding;
mod wraps;
