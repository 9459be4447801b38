//! Puts forgeries to the checker, and counts what becomes of them.

use std::collections::{BTreeMap, HashSet};
use std::fmt;

use flatcert_check::{CheckError, Rejection, check};
use flatcert_formats::certificate::{Certificate, Digest, source_digest};

/// The most demanding kind of evidence in an original.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Invariant,
    Ghosts,
    Steps,
    Repeats,
    Leaps,
    Closure,
}

#[derive(Debug, Default)]
struct Counts {
    originals: usize,
    tried: usize,
    false_claims: usize,
    /// Changed, but still a proof of something true.
    accepted: usize,
}

#[derive(Default)]
pub struct Tally {
    counts: BTreeMap<Kind, Counts>,
    /// How many false claims each requirement has rejected.
    stops: BTreeMap<&'static str, usize>,
    /// So that no forgery counts twice, and no original counts at all.
    seen: HashSet<Digest>,
}

impl Tally {
    pub fn original(&mut self, kind: Kind, certificate: &Certificate) {
        self.seen.insert(source_digest(&certificate.encode()));
        self.counts.entry(kind).or_default().originals += 1;
    }

    /// Panics if the checker accepts a false claim. Returns its reason if it rejects.
    pub fn judge(&mut self, kind: Kind, forgery: &Certificate, is_true: bool) -> Option<Rejection> {
        let is_new = self.seen.insert(source_digest(&forgery.encode()));
        let outcome = check(forgery);
        assert!(
            is_true || outcome.is_err(),
            "a false verdict is confirmed:\n{}\n{forgery:?}",
            String::from_utf8_lossy(&forgery.source)
        );
        if is_new {
            let counts = self.counts.entry(kind).or_default();
            counts.tried += 1;
            counts.false_claims += usize::from(!is_true);
            counts.accepted += usize::from(outcome.is_ok());
        }
        let Err(CheckError::Rejected(rejection)) = outcome else {
            return None;
        };
        if is_new && !is_true {
            *self.stops.entry(rejection.rule).or_default() += 1;
        }
        Some(rejection)
    }

    pub fn tried(&self) -> usize {
        self.counts.values().map(|counts| counts.tried).sum()
    }

    /// The forgeries were in earnest: many were false, and some got as far as these requirements.
    pub fn assert_stopped_by(&self, requirements: &[&str]) {
        let is_fair = |counts: &Counts| counts.false_claims * 8 > counts.tried;
        assert!(self.counts.values().all(is_fair), "{self}");
        for requirement in requirements {
            assert!(
                self.stops.contains_key(requirement),
                "{requirement}\n{self}"
            );
        }
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        for (kind, counts) in &self.counts {
            writeln!(formatter, "{kind:?}: {counts:?}")?;
        }
        writeln!(formatter, "false claims stopped by {:#?}", self.stops)
    }
}
