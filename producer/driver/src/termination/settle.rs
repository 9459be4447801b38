//! Settles the loops of a draft within a time limit. See `docs/internals/termination.md`.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

use super::rounds::Settling;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::evidence::Draft;
use crate::schedule::{obstacle, within_limits};
use crate::{Obstacle, Options};

/// The part of the time that the search may take. The rest is for proving the ranks.
const SEARCH_TIME: f64 = 0.9;

/// Which loops need an answer.
#[derive(Clone, Copy, Default)]
pub struct Wanted<'a> {
    /// The loops with these heads, or else all.
    pub heads: Option<&'a BTreeSet<usize>>,
    /// Whether each needs its own, even after one is shown to be endless.
    pub each: bool,
}

/// What stood in the way.
#[derive(Default)]
pub struct Unsettled {
    /// By head, for the loops that were searched in vain.
    pub loops: BTreeMap<usize, Obstacle>,
    /// A limit that was passed, or why the ranks could not be proved.
    pub general: Vec<Obstacle>,
    /// Faults in flatcert itself.
    pub faults: Vec<String>,
}

/// Adds a rank or an endless run for each wanted loop that the draft has no answer for.
pub fn settle_loops(draft: &mut Draft, wanted: Wanted, options: &Options) -> Unsettled {
    let (start, mut unsettled) = (Instant::now(), Unsettled::default());
    let search = |budget: &Budget| {
        let Some(mut settling) = Settling::new(draft, wanted, budget)? else {
            return Ok(None);
        };
        let ended = settling.search(draft, budget);
        Ok(Some((settling, ended)))
    };
    let searching = options.lasting(options.timeout.mul_f64(SEARCH_TIME));
    let (searched, limit) = within_limits(&searching, search);
    unsettled.general.extend(limit);
    let (settling, ended) = match searched {
        Ok(Some(searched)) => searched,
        Ok(None) => return unsettled,
        Err(stop) => return unsettled.noting(Err(stop)),
    };
    let left = options.left_since(start);
    let (proved, limit) = within_limits(&left, |budget| settling.prove_ranks(draft, budget));
    if let Some(mut limit) = limit.filter(|_| proved.is_err()) {
        limit.reason += " while the ranks were being proved";
        unsettled.general = vec![limit];
    }
    unsettled.loops = settling.obstacles();
    unsettled.faults = settling.faults;
    unsettled.noting(ended).noting(proved)
}

impl Unsettled {
    fn noting(mut self, result: Attempt<()>) -> Self {
        match result {
            Ok(()) | Err(Stop::Exhausted) => {}
            Err(stop) => self.general.push(obstacle("termination", stop)),
        }
        self
    }
}
