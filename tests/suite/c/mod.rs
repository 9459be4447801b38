//! Whole C programs against what is true of them.

mod cases;
mod defaults;
mod kinds;
