//! What a certificate says about each rule: whether it fires.

use std::collections::BTreeSet;

use flatcert_check::audit::Zone;
use flatcert_formats::graph::Formula;

use super::Certified;

/// Of several rules that share an arrow or a line, the greatest stands for all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Coverage {
    /// It never fires, and is not meant to: it leads to a failure, or comes after one.
    Excluded,
    /// It never fires, although it is meant to.
    Dead,
    /// The certificate does not say.
    Open,
    Fires,
}

impl Coverage {
    pub fn word(self) -> &'static str {
        match self {
            Self::Excluded => "excluded",
            Self::Dead => "dead",
            Self::Open => "open",
            Self::Fires => "fires",
        }
    }
}

/// By rule.
pub fn coverage(certified: &Certified) -> Vec<Coverage> {
    let (model, known) = (&certified.model, &certified.established);
    let zone = Zone::of(model);
    // No run gets to a location with a rule that is always open and yet never fires.
    let rules = &model.machine.rules;
    let is_open = |rule: &&usize| {
        rules[**rule].formula == Formula::TRUE && model.machine.rules[**rule].calls.is_empty()
    };
    let unreached = known.never.iter().filter(is_open);
    let unreached = BTreeSet::from_iter(unreached.filter_map(|rule| rules[*rule].source));
    let is_never = |rule: usize| {
        known.never.contains(&rule) || rules[rule].target.is_some_and(|at| unreached.contains(&at))
    };
    let of_rule = |(rule, fact): (usize, &Option<usize>)| match fact {
        Some(_) => Coverage::Fires,
        None if !is_never(rule) => Coverage::Open,
        None if zone.is_meant_not_to_fire(model, rule) => Coverage::Excluded,
        None => Coverage::Dead,
    };
    known.fired.iter().enumerate().map(of_rule).collect()
}
