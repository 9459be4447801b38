//! Rounds with an affine update, as `AffineLoop` accelerates them.
//!
//! A guard such as `t mod 86400 < 3600` has a period as long as its modulus. But if no round
//! can leap the gap, the quotient never changes, and counts as one more variable.

use flatcert_formats::graph::{Formula, Graph, Linear, Node, NodeId, Sort};
use num_bigint::BigInt;

use super::LoopSpace;
use super::case::Case;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{Constraint, GraphExt, Rewriter, Valuation, nodes_of};
use crate::loops::affine::AffineLoop;
use crate::model::{Item, Summary};
use crate::solver::Premise;

pub struct AffineRounds {
    /// Over the loop's variables, and then one for each steady quotient.
    pub cycle: AffineLoop,
    old: Vec<NodeId>,
    new: Vec<NodeId>,
    /// Over the old values.
    quotients: Vec<NodeId>,
}

impl AffineRounds {
    /// `None` unless the case's update is affine, with finitely many powers.
    pub fn of(
        graph: &mut Graph,
        space: &LoopSpace,
        case: &Case,
        budget: &Budget,
    ) -> Attempt<Option<Self>> {
        let quotients = steady_quotients(graph, space, case, budget)?;
        let (mut old, mut new, mut cube) = (space.old.clone(), space.new.clone(), case.cube());
        for quotient in &quotients {
            let [before, after] = [(); 2].map(|()| graph.fresh(Sort::Int));
            let name = |node| if node == *quotient { before } else { node };
            cube = cube.iter().map(|part| part.renamed(name)).collect();
            cube.push(Constraint::Zero(
                &Linear::node(after) - &Linear::node(before),
            ));
            old.push(before);
            new.push(after);
        }
        match AffineLoop::of(graph, &old, &new, &cube, budget) {
            Ok(cycle) => Ok(Some(Self {
                cycle,
                old,
                new,
                quotients,
            })),
            Err(Stop::GaveUp(_)) => Ok(None),
            Err(stop) => Err(stop),
        }
    }

    pub fn summary(&self, graph: &mut Graph) -> Summary {
        let mut summary = self.cycle.summary(graph, &self.old, &self.new);
        let own = self.old.len() - self.quotients.len();
        let stand_ins = [&self.old[own..], &self.new[own..]].concat();
        let mut restoring = Rewriter::renaming(graph, &stand_ins, &self.quotients.repeat(2));
        summary.formula = restoring.formula(graph, summary.formula);
        summary
    }

    /// The run of `count` uses of the rule between two states that the summary relates.
    pub fn trace(
        &self,
        graph: &Graph,
        rule: usize,
        sorts: &[Sort],
        [mut start, end]: [Vec<BigInt>; 2],
        count: &BigInt,
    ) -> Vec<Item> {
        let mut first = Valuation::default();
        for (node, value) in self.old.iter().zip(&start) {
            first.set_int(*node, value.clone());
        }
        start.extend(self.quotients.iter().map(|node| first.int(graph, *node)));
        let all_sorts = [sorts, &vec![Sort::Int; self.quotients.len()]].concat();
        let mut trace = self.cycle.trace(rule, &all_sorts, &start, count, &end);
        for item in &mut trace {
            item.walk(&mut |it| it.state_mut().truncate(sorts.len()));
        }
        trace
    }
}

/// The quotients of old values that are the same in any two rounds in a row.
fn steady_quotients(
    graph: &mut Graph,
    space: &LoopSpace,
    case: &Case,
    budget: &Budget,
) -> Attempt<Vec<NodeId>> {
    let mut quotients = graph.below(vec![case.formula.node], |_| true);
    quotients.retain(|node| match &graph[*node] {
        Node::Div(dividend, _) => dividend.nodes().all(|node| space.old.contains(&node)),
        _ => false,
    });
    // A `Divides` is spelled with a quotient in the formula, but has none in the cube.
    let named = nodes_of(&case.cube());
    quotients.retain(|node| named.contains(node));
    if quotients.is_empty() {
        return Ok(quotients);
    }
    let mut later = space.a_round_later(graph);
    let next_round = later.formula(graph, case.formula);
    let both = graph.and([case.formula, next_round]);
    let with_claim = |node: NodeId| {
        let next = later.term(graph, &Linear::node(node));
        (node, graph.equal(&Linear::node(node), &next))
    };
    let guesses: Vec<(NodeId, Formula)> = quotients.into_iter().map(with_claim).collect();
    let steady = Premise::new(graph, both).implied(graph, guesses, |guess| guess.1, budget)?;
    Ok(steady.into_iter().map(|(node, _)| node).collect())
}
