//! Answering the query: exactly where that is cheap, and otherwise coarsely first.
//!
//! A coarse encoding allows more than the machine does. So its refutations stand, and its
//! models count only if they can be followed back to the entry.

use flatcert_formats::graph::{Formula, Graph};
use flatcert_formats::machine::Machine;
use num_traits::One;

use super::encoding::{Encoding, History};
use super::loops::Links;
use super::run::{Decoded, decode};
use crate::base::allowance;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::GraphExt;
use crate::model::{LoopNote, Solution, Witness};
use crate::solver::lia;

/// A query with more ways into the error than this is asked in parts.
const MANY_WAYS: usize = 128;

/// How many proposed counts are tested by squaring before the links are put back.
const MOST_PROPOSALS: usize = 8;

/// `None` if links were dropped, and that leaves the verdict open.
pub fn settle(
    graph: &mut Graph,
    machine: &Machine,
    links: Links,
    budget: &Budget,
) -> Attempt<Option<Solution>> {
    let exact = Encoding::of(graph, machine, History::Shrunk(&[]), links, budget)?;
    let result = match exact.has_dropped_links() {
        true => relink_or_refine(graph, &exact, budget),
        false => refine(graph, &exact, budget),
    };
    match result {
        Err(Stop::Exhausted) => Err(unanswered(&exact.notes)),
        result => result,
    }
}

/// Dropping links pays only while the query is cheaper than they are.
fn relink_or_refine(
    graph: &mut Graph,
    unlinked: &Encoding,
    budget: &Budget,
) -> Attempt<Option<Solution>> {
    let quick = budget.try_within(allowance::LARGE, |share| answer(graph, unlinked, share))?;
    if let Some(solution) = quick.flatten() {
        return Ok(Some(solution));
    }
    let history = History::Shrunk(&[]);
    let relink =
        |share: &Budget| Encoding::of(graph, unlinked.machine, history, Links::Kept, share);
    let linked = budget.try_within(allowance::HUGE / 2, relink)?;
    refine(graph, linked.as_ref().unwrap_or(unlinked), budget)
}

/// Names the loop that makes the query largest.
fn unanswered(loops: &[LoopNote]) -> Stop {
    let periodic = loops
        .iter()
        .filter_map(|note| Some((note.period.as_ref()?, note)));
    match periodic.max_by_key(|(period, _)| *period) {
        Some((period, note)) if !period.is_one() => {
            let reason = format!(
                "the loop at {} has a closed form with period {period}, \
                 but the question about it was not solved in time",
                note.location
            );
            Stop::gave_up(Some(note.line), reason)
        }
        _ => Stop::Exhausted,
    }
}

fn refine(graph: &mut Graph, exact: &Encoding, budget: &Budget) -> Attempt<Option<Solution>> {
    let (machine, links) = (exact.machine, exact.links);
    if !exact.is_heavy() {
        return answer(graph, exact, budget);
    }
    let patience = allowance::LARGE + allowance::LARGE / 1000 * machine.locations.len() as u64;
    match answer(graph, exact, &budget.share(patience)) {
        Err(Stop::Exhausted) => budget.spend(0)?,
        result => return result,
    }
    let coarse = |budget: &Budget| {
        let widened = Encoding::of(graph, machine, History::Widened, links, budget)?;
        if widened.hulls.iter().all(|hull| *hull == Formula::TRUE) {
            return Ok((None, Vec::new()));
        }
        let found = budget.try_within(u64::MAX, |budget| answer(graph, &widened, budget))?;
        Ok((found.flatten(), widened.hulls))
    };
    let (found, hulls) = budget.try_within(u64::MAX, coarse)?.unwrap_or_default();
    if found.is_some() {
        return Ok(found);
    }
    if hulls.is_empty() {
        return answer(graph, exact, budget);
    }
    let guided = Encoding::of(graph, machine, History::Shrunk(&hulls), links, budget)?;
    answer(graph, &guided, budget)
}

/// `None` if the encoding is too coarse to tell.
fn answer(graph: &mut Graph, encoding: &Encoding, budget: &Budget) -> Attempt<Option<Solution>> {
    let solution = |witness| Solution {
        witness,
        loops: encoding.notes.clone(),
    };
    let failures = encoding.failures.iter();
    let queries = Vec::from_iter(failures.flat_map(|failure| in_parts(graph, failure.condition)));
    for query in queries {
        let mut demands = vec![query];
        while let Some(valuation) = lia::satisfy(graph, &demands, budget)? {
            match decode(graph, encoding, valuation, budget)? {
                Decoded::Run(trace) => return Ok(Some(solution(Witness::run(trace)))),
                Decoded::Spurious(Formula::TRUE) => return Ok(None),
                Decoded::Spurious(_) if demands.len() == MOST_PROPOSALS => return Ok(None),
                Decoded::Spurious(lesson) => demands.push(lesson),
            }
        }
        // The refutation used lemmas from squaring, which the invariant does not contain.
        if demands.len() > 1 {
            return Ok(None);
        }
    }
    let invariants = encoding.invariants(graph);
    Ok(Some(solution(Witness::Invariants(invariants))))
}

/// Formulas whose disjunction is the query. In one query, each of very many ways into the error
/// would cost as much as all of them. A part has about as many ways as the rest has nodes.
fn in_parts(graph: &mut Graph, query: Formula) -> Vec<Formula> {
    let mut conjuncts = graph.conjuncts(query);
    let options = |part: &Formula| graph.conjuncts(!*part);
    let widest = conjuncts.iter().map(options).enumerate();
    let widest = widest.max_by_key(|(_, negated)| negated.len());
    let Some((place, negated)) = widest.filter(|(_, negated)| negated.len() > MANY_WAYS) else {
        return vec![query];
    };
    conjuncts.remove(place);
    let rest = graph.and(conjuncts);
    let size = graph.below(vec![rest.node], |_| true).len();
    let part = |negated: &[Formula]| {
        let any = !graph.and(negated.iter().copied());
        graph.and([rest, any])
    };
    negated.chunks(size.max(MANY_WAYS / 4)).map(part).collect()
}
