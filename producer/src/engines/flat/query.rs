//! Answering the query: exactly where that is cheap, and otherwise coarsely first.
//!
//! A coarse encoding allows more than the machine does. So its refutations stand, and its
//! models count only if they can be followed back to the entry.

use flatcert_formats::graph::{Formula, Graph};
use flatcert_formats::machine::Machine;

use super::encoding::{Encoding, History};
use super::loops::Links;
use super::run::{Decoded, decode};
use crate::base::budget::{Attempt, Budget, Stop};
use crate::model::{Claim, Finding};
use crate::solver::lia;

/// What a query with a long history gets before it is widened: this, and some for each location.
const PATIENCE: u64 = 100 * Budget::MILLISECOND;
const PATIENCE_A_LOCATION: u64 = Budget::MILLISECOND / 10;
/// How many proposed counts are tested by squaring before the links are put back.
const MOST_PROPOSALS: usize = 8;

/// `None` if links were dropped, and that leaves the verdict open.
pub fn settle(
    graph: &mut Graph,
    machine: &Machine,
    links: Links,
    budget: &Budget,
) -> Attempt<Option<Finding>> {
    let exact = Encoding::of(graph, machine, History::Shrunk(&[]), links, budget)?;
    if !exact.is_heavy() {
        return answer(graph, &exact, budget);
    }
    let patience = PATIENCE + PATIENCE_A_LOCATION * machine.locations.len() as u64;
    match answer(graph, &exact, &budget.share(patience)) {
        Err(Stop::Exhausted) => budget.spend(0)?,
        result => return result,
    }
    let coarse = |budget: &Budget| {
        let widened = Encoding::of(graph, machine, History::Widened, links, budget)?;
        let found = budget.try_within(u64::MAX, |budget| answer(graph, &widened, budget))?;
        Ok((found.flatten(), widened.hulls))
    };
    let (found, hulls) = budget.try_within(u64::MAX, coarse)?.unwrap_or_default();
    if found.is_some() {
        return Ok(found);
    }
    let guided = Encoding::of(graph, machine, History::Shrunk(&hulls), links, budget)?;
    answer(graph, &guided, budget)
}

/// `None` if the encoding is too coarse to tell.
fn answer(graph: &mut Graph, encoding: &Encoding, budget: &Budget) -> Attempt<Option<Finding>> {
    let finding = |claim| Finding {
        claim,
        loops: encoding.notes.clone(),
    };
    for failure in &encoding.failures {
        let mut demands = vec![failure.condition];
        while let Some(valuation) = lia::satisfy(graph, &demands, budget)? {
            match decode(graph, encoding, valuation, budget)? {
                Decoded::Run(legs) => return Ok(Some(finding(Claim::Reachable(legs)))),
                Decoded::Spurious(Formula::TRUE) => return Ok(None),
                Decoded::Spurious(_) if demands.len() == MOST_PROPOSALS => return Ok(None),
                Decoded::Spurious(lesson) => demands.push(lesson),
            }
        }
        // The invariant knows nothing of what squaring has taught.
        if demands.len() > 1 {
            return Ok(None);
        }
    }
    let invariants = encoding.invariants(graph);
    Ok(Some(finding(Claim::Unreachable(invariants))))
}
