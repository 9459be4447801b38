//! Puts forgeries to the checker, and counts what becomes of them.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::Path;
use std::{env, fmt, fs};

use flatcert_check::shell::hex;
use flatcert_check::{CheckError, Checked, Rejection, check_any};
use flatcert_formats::certificate::{AnyCertificate, Digest, source_digest};
use flatcert_tests::features;

/// The most demanding kind of evidence in an original.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Invariant,
    Ghosts,
    Steps,
    Repeats,
    Leaps,
    Closure,
    Audit,
    Waivers,
    Bools,
    Calls,
    Ranks,
    Recurrence,
    Arrays,
    Words,
    Products,
    /// A repeat that keeps variables.
    Kept,
    /// A leap that does.
    Frames,
    Procedures,
    Arrivals,
    Conformance,
}

impl Kind {
    /// Larger subjects take the producer long, and give a forger no more to try.
    pub fn most_states(self) -> usize {
        match self {
            Self::Arrivals => 21_000,
            Self::Kept | Self::Frames => 1_000,
            _ => 150,
        }
    }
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
    /// How many originals have each feature.
    features: BTreeMap<String, usize>,
    /// They do not count as forgeries.
    originals: HashSet<Digest>,
    /// The rejection of each certificate so far, so that none is checked or counted twice.
    seen: HashMap<Digest, Option<Rejection>>,
}

impl Tally {
    pub fn original(&mut self, kind: Kind, original: &AnyCertificate) {
        self.originals.insert(source_digest(&original.encode()));
        if let AnyCertificate::V3(certificate) = original {
            for feature in features(certificate) {
                *self.features.entry(feature).or_default() += 1;
            }
        }
        self.counts.entry(kind).or_default().originals += 1;
    }

    /// Panics if the checker confirms a false claim. `confirms` says whether it has, once it accepts.
    /// What it makes of an accepted certificate is returned only the first time.
    pub fn judge(
        &mut self,
        kind: Kind,
        forgery: &AnyCertificate,
        is_true: bool,
        confirms: impl Fn(&Checked) -> bool,
    ) -> Result<Checked, Option<Rejection>> {
        let bytes = forgery.encode();
        let digest = source_digest(&bytes);
        if let Some(rejection) = self.seen.get(&digest) {
            return Err(rejection.clone());
        }
        let is_new = !self.originals.contains(&digest);
        let outcome = check_any(forgery, None);
        assert!(
            is_true || !outcome.as_ref().is_ok_and(&confirms),
            "a false verdict is confirmed:\n{}\n{forgery:?}",
            String::from_utf8_lossy(forgery.source())
        );
        if is_new {
            let counts = self.counts.entry(kind).or_default();
            counts.tried += 1;
            counts.false_claims += usize::from(!is_true);
            counts.accepted += usize::from(outcome.as_ref().is_ok_and(&confirms));
            keep_for_another_checker(&digest, &bytes, self.seen.len());
        }
        let outcome = outcome.map_err(|error| {
            let CheckError::Rejected(rejection) = error else {
                return None;
            };
            if is_new && !is_true {
                *self.stops.entry(rejection.rule).or_default() += 1;
            }
            Some(rejection)
        });
        let rejection = outcome.as_ref().err().cloned().flatten();
        self.seen.insert(digest, rejection);
        outcome
    }

    pub fn tried(&self) -> usize {
        self.counts.values().map(|counts| counts.tried).sum()
    }

    pub fn tried_of(&self, kind: Kind) -> usize {
        self.counts.get(&kind).map_or(0, |counts| counts.tried)
    }

    pub fn assert_has(&self, features: &str) {
        for feature in features.split(' ') {
            assert!(self.features.contains_key(feature), "{feature}\n{self}");
        }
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

/// Writes one forgery in 16 into the folder that `FLATCERT_FORGERIES` names, if it names one.
/// After the first 16,000, it is one in 256.
fn keep_for_another_checker(digest: &Digest, bytes: &[u8], count: usize) {
    let share = if count < 16_000 { 16 } else { 1 };
    if let Some(folder) = env::var_os("FLATCERT_FORGERIES").filter(|_| digest[0] < share) {
        let name = format!("{}.cert", hex(&digest[..8]));
        fs::create_dir_all(&folder).unwrap();
        fs::write(Path::new(&folder).join(name), bytes).unwrap();
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        for (kind, counts) in &self.counts {
            writeln!(formatter, "{kind:?}: {counts:?}")?;
        }
        writeln!(formatter, "originals with {:?}", self.features)?;
        writeln!(formatter, "false claims stopped by {:?}", self.stops)
    }
}
