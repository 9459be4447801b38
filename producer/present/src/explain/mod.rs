//! What a checked certificate says, in the model's own names. Nothing here is trusted.

mod certified;
mod claims;
mod closed_form;
mod code_coverage;
mod contracts;
mod coverage;
mod endings;
mod ghost_free;
mod ghosts;
mod invariants;
mod json;
mod loop_names;
mod loops;
mod places;
mod run;
mod sections;
mod sharing;
mod stored;
mod summary;
mod translation;

pub use certified::Certified;
pub use code_coverage::{CodeCoverage, audit_table};
pub use coverage::{Coverage, coverage};
pub use endings::{Ending, Endings};
pub use ghost_free::ghost_free;
pub use ghosts::name_ghosts;
pub use json::certificate_json;
pub use loop_names::heads_at;
pub use loops::{loop_json, loop_notes, loop_title};
pub use places::{is_users, location_title, rule_line, rule_title};
pub use run::{EARLIER_FAILURE, Run, RunState, TOO_DEEP, fact_lines, leap_state};
pub use sections::{Paragraph, Section, sections};
use sharing::name_shared_parts;
pub use sharing::{is_worth_sharing, shared_parts};
pub use summary::Witness;
pub use translation::{code_places, in_c_terms, listed};
