//! The work that an optional step may take. A step that uses its allowance up is left out.
//!
//! `docs/internals/pipeline.md` lists the steps, with the work that they were measured to need.

use crate::budget::Budget;

/// For a few queries, in a step that a search takes thousands of times.
pub const TINY: u64 = 5 * Budget::MILLISECOND;
/// For a step that is taken for each loop, location or lemma.
pub const SMALL: u64 = 20 * Budget::MILLISECOND;
/// For a pass over the whole machine, or the cycles of one region.
pub const MEDIUM: u64 = 50 * Budget::MILLISECOND;
/// For a search that most machines need no more than, before a dearer one starts.
pub const LARGE: u64 = 150 * Budget::MILLISECOND;
/// For a step without which its method fails, so that only a runaway is cut off.
pub const HUGE: u64 = 1000 * Budget::MILLISECOND;
