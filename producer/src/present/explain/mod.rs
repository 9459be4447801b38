//! What a checked certificate says, in the model's own names. Nothing here is trusted.

mod certified;
mod closed_form;
mod ghost_free;
mod ghosts;
mod invariants;
mod json;
mod loops;
mod places;
mod run;
mod sections;
mod sharing;
mod stored;

pub use certified::{Certified, Content};
pub use ghost_free::ghost_free;
pub use ghosts::name_ghosts;
pub use json::certificate_json;
pub use loops::{loop_json, loop_notes, loop_title};
pub use places::rule_title;
pub use run::{Run, RunState};
pub use sections::{Paragraph, Section, sections};
use sharing::name_shared_parts;
pub use sharing::{is_worth_sharing, shared_parts};
