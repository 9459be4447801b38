//! What the claims add up to, for each property of the text. See `spec/audit.md`.

mod demands;
mod loops;
mod zone;

use flatcert_formats::limits::{CHECKER_OPERATIONS, Work};
pub use flatcert_formats::outline::FindingKind;

use crate::Answer;
#[doc(hidden)]
pub use demands::{
    LoopAnswer, asks_for_moves, assess, loop_answers, of_the_program, reachability, termination,
};
#[doc(hidden)]
pub use loops::{Loop, loops, resumptions};
#[doc(hidden)]
pub use zone::Zone;

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Audit {
    pub verdict: AuditVerdict,
    /// The error states or queries, and then the loops if the audit covers them.
    pub properties: Vec<Property>,
    /// What is proved to be amiss, excused or not.
    pub findings: Vec<Finding>,
    /// Findings that are neither proved nor ruled out, excused or not.
    pub undecided: Vec<Finding>,
    /// The lines of the waivers that excuse nothing.
    pub idle_waivers: Vec<usize>,
    /// How many transitions of the text are meant to fire.
    pub transitions: usize,
    /// How many of these are shown to.
    pub fired: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AuditVerdict {
    Passed,
    Failed,
    Unknown,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Property {
    pub name: String,
    pub line: usize,
    /// `None` if the certificate does not say.
    pub answer: Option<Answer>,
    /// The fact whose run fails the property.
    #[doc(hidden)]
    pub fact: Option<usize>,
    /// Whether it is a check in translated code that no run comes to.
    #[doc(hidden)]
    pub is_never_reached: bool,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    pub kind: FindingKind,
    pub line: usize,
    /// For people to read. It may quote the model's names, with whatever characters they have.
    pub message: String,
    /// Why it does not fail the audit: a waiver's reason, or that the model is a translation.
    pub excuse: Option<String>,
    /// The index of the property, transition or state in the outline.
    #[doc(hidden)]
    pub place: usize,
    /// The fact at which a run is stuck, or from which it never ends.
    #[doc(hidden)]
    pub fact: Option<usize>,
}

impl AuditVerdict {
    pub fn word(self) -> &'static str {
        match self {
            Self::Passed => "passed",
            Self::Failed => "failed",
            Self::Unknown => "unknown",
        }
    }
}

impl Property {
    pub fn word(&self) -> &'static str {
        self.answer.map_or("unknown", Answer::word)
    }
}

/// The work that adding up may take, besides that of the rules.
#[doc(hidden)]
pub fn allowance() -> Work {
    Work::new(CHECKER_OPERATIONS.what, CHECKER_OPERATIONS.most)
}
