//! Proves an obligation of numbered states, one state at a time.

use flatcert_formats::graph::{Formula, Graph, Linear, NodeId};

use super::by_leaves::Problem;
use super::chain::{Case, Chain, Next};
use super::obligations::refute;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{Lemma, ProofLog, Rewriter};
use crate::model::{Invariants, Successor, Unwound, Way};

/// What one rule does to the numbered states.
pub struct Step<'a> {
    pub invariants: &'a Invariants,
    pub rule: usize,
    /// Of the source's states.
    pub count: usize,
    pub successors: &'a [Successor],
    pub theta: Rewriter,
    pub goal: Formula,
}

impl Step<'_> {
    /// A lemma for each value of the ghost, and one for each side of them. Each gives a unit to the next.
    pub fn prove(
        mut self,
        graph: &mut Graph,
        log: &mut ProofLog,
        problem: &mut Problem,
        budget: &Budget,
    ) -> Attempt<Option<usize>> {
        if self.count <= 1 {
            return self.in_state(
                graph,
                log,
                problem,
                Case::default(),
                self.successors,
                budget,
            );
        }
        let (mut hints, mut later) = (Vec::new(), self.successors);
        for case in Case::all(graph, self.invariants.ghosts.len() - 1, self.count) {
            let own;
            (own, later) =
                later.split_at(later.partition_point(|it| it.from as i64 == case.number));
            match self.in_state(graph, log, problem, case, own, budget)? {
                Some(lemma) => hints.push(lemma),
                None => return Ok(None),
            }
        }
        Ok(Some(self.resolved(log, problem, &[], hints)))
    }

    /// The lemma that the goal follows within these bounds on the ghost.
    fn resolved(
        &self,
        log: &mut ProofLog,
        problem: &Problem,
        bounds: &[Formula],
        hints: Vec<usize>,
    ) -> usize {
        let given = problem
            .given()
            .chain([!self.goal])
            .chain(bounds.iter().copied());
        let clause = given.map(|it| !it).collect();
        log.add(Lemma::Resolution { clause, hints })
    }

    fn in_state(
        &mut self,
        graph: &mut Graph,
        log: &mut ProofLog,
        problem: &mut Problem,
        mut case: Case,
        successors: &[Successor],
        budget: &Budget,
    ) -> Attempt<Option<usize>> {
        if let Some(unwound) = &self.invariants.unwound {
            let state = usize::try_from(case.number).ok();
            case.has_history = true;
            match state.and_then(|it| unwound.ways.get(&(self.rule, it))) {
                Some(Way::Option(option)) => case.option = Some(self.theta.formula(graph, *option)),
                Some(Way::Excluded(taken)) => {
                    let Some(lemma) =
                        problem.prove(Chain::new(graph, log, &case), *taken, budget)?
                    else {
                        return Ok(None);
                    };
                    let hints = vec![never(log, unwound, *taken), lemma];
                    return Ok(Some(self.resolved(log, problem, &case.bounds, hints)));
                }
                None => {}
            }
        }
        match successors {
            [] => problem.prove(Chain::new(graph, log, &case), Formula::FALSE, budget),
            _ if Successor::has_split(self.successors) => {
                self.by_value(graph, log, problem, &case, successors, budget)
            }
            _ => problem.prove(Chain::new(graph, log, &case), self.goal, budget),
        }
    }

    /// The lemma for one state, from one for each stretch of the values that split it.
    fn by_value(
        &self,
        graph: &mut Graph,
        log: &mut ProofLog,
        problem: &mut Problem,
        state: &Case,
        successors: &[Successor],
        budget: &Budget,
    ) -> Attempt<Option<usize>> {
        let (next, mut hints) = (
            self.invariants.assignments[self.rule][0].1.nodes()[0],
            Vec::new(),
        );
        for (place, successor) in successors.iter().enumerate() {
            let mut is_before = |place: usize| {
                let (term, start) = successors
                    .get(place)
                    .filter(|_| place > 0)?
                    .value
                    .as_ref()?;
                Some(graph.less(term, &Linear::number(*start)))
            };
            let sides = [is_before(place).map(|it| !it), is_before(place + 1)];
            let mut case = state.clone();
            case.guards.extend(sides.into_iter().flatten());
            case.next = Some(next_number(
                graph,
                log,
                &case,
                (next, successor.to),
                budget,
            )?);
            match problem.prove(Chain::new(graph, log, &case), self.goal, budget)? {
                Some(lemma) => hints.push(lemma),
                None => return Ok(None),
            }
        }
        Ok(Some(self.resolved(log, problem, &state.bounds, hints)))
    }
}

/// The lemma that one option of what an unwinding has excluded is false.
fn never(log: &mut ProofLog, unwound: &Unwound, option: Formula) -> usize {
    let whole = log.import(&unwound.refutation.0, unwound.refutation.1);
    if option == unwound.excluded {
        return whole;
    }
    let (node, clause) = (unwound.excluded.node, vec![unwound.excluded, !option]);
    let hints = vec![whole, log.add(Lemma::Definition { node, clause })];
    let clause = vec![!option];
    log.add(Lemma::Resolution { clause, hints })
}

/// Proves that the node has this number in the case.
fn next_number(
    graph: &mut Graph,
    log: &mut ProofLog,
    case: &Case,
    (node, number): (NodeId, usize),
    budget: &Budget,
) -> Attempt<Next> {
    let (term, value) = (Linear::node(node), Linear::number(number));
    let mut bounds = Vec::new();
    for bound in [graph.at_most(&value, &term), graph.at_most(&term, &value)] {
        let formulas = [&case.bounds[..], &case.guards, &[!bound]].concat();
        let fault = || Stop::Fault("a split state has no next number".into());
        let lemma = refute(graph, &formulas, 0, log, budget)?.ok_or_else(fault)?;
        bounds.push((bound, lemma));
    }
    Ok(Next {
        node,
        number,
        bounds,
    })
}
