//! Runs the sparse analysis before any search, on the machines that gain by it.

use flatcert_formats::graph::Formula;

use crate::base::budget::{Attempt, Budget, Stop};
use crate::base::trace::traced;
use crate::evidence::Draft;
use crate::model::is_program_like;
use crate::schedule::{within_limits, work_of};
use crate::{Engine, Options, facts};

/// Before a verdict, the analysis and its proof may take this share of the time. An audit needs them first.
const SHARE: f64 = 0.6;
/// After this share, the analysis gives up precision to come to an end.
const SHARE_AT_LEISURE: u32 = 10;

/// Gives the draft the facts of its machine. They are proved at once if they exclude every failure
/// or if `is_wanted`, and otherwise when an invariant assumes them. Gives the fault, if there is one.
pub fn lay(draft: &mut Draft, is_wanted: bool, options: &Options) -> Option<String> {
    let machine = &draft.model.machine;
    if draft.has_groundwork()
        || options.engine == Engine::Sat
        || !is_program_like(&draft.graph, machine)
    {
        return None;
    }
    let leisure = work_of(options.timeout / SHARE_AT_LEISURE);
    let options = options.lasting(options.timeout.mul_f64(if is_wanted { 1.0 } else { SHARE }));
    match within_limits(&options, |budget| {
        analyse(draft, is_wanted, leisure, budget)
    })
    .0
    {
        Err(Stop::Fault(fault)) => Some(format!("the analysis of ranges: {fault}")),
        _ => None,
    }
}

pub fn analyse(draft: &mut Draft, is_wanted: bool, leisure: u64, budget: &Budget) -> Attempt<()> {
    let analyse = || facts::analyse(&mut draft.graph, &draft.model.machine, leisure, budget);
    let found = traced("facts", budget, analyse)?;
    draft.lay_groundwork(found.locations, found.rules);
    let mut failures = draft
        .searched()
        .rules
        .iter()
        .filter(|rule| rule.target.is_none());
    if is_wanted || failures.all(|rule| rule.formula == Formula::FALSE) {
        traced("proof of the facts", budget, || {
            draft.prove_groundwork(budget)
        })?;
    }
    Ok(())
}
