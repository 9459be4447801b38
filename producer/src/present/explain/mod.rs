//! What a checked certificate says, in the model's own names. Nothing here is trusted.

mod certified;
mod chapters;
mod closed_form;
mod ghost_free;
mod ghosts;
mod invariants;
mod json;
mod loops;
mod places;
mod run;
mod sharing;
mod stored;

pub use certified::{Certified, Content};
pub use chapters::{Chapter, Passage, chapters};
pub use ghost_free::ghost_free;
pub use ghosts::name_ghosts;
pub use json::certificate_json;
pub use loops::{loop_json, loop_notes, loop_title};
pub use places::rule_title;
pub use run::{Run, State};
use sharing::name_shared_parts;
pub use sharing::{is_worth_sharing, shared_parts};
