//! The parts of wide invariants that one rule's proof need not look into.
//!
//! An invariant about a thousand variables is a tree of `and`, and a rule mentions a few of them.

use std::collections::{BTreeMap, BTreeSet};

use flatcert_formats::graph::{Formula, Graph, Linear, Node, NodeId, Role, Sort};
use flatcert_formats::machine::{Machine, Rule};
use rustc_hash::FxHashSet;

use crate::logic::{Valuation, cone};

/// The indices of the source's variables that a rule reads or lists.
pub fn touched(graph: &Graph, machine: &Machine, rule: &Rule) -> BTreeSet<usize> {
    let read = cone(graph, [rule.formula.node], |it| {
        graph.mentions(it, Role::Old)
    });
    let read = read.into_iter().filter_map(|node| match graph[node] {
        Node::Variable(variable) => Some(variable.index),
        _ => None,
    });
    read.chain(machine.listed(rule).map(|(index, _)| index))
        .collect()
}

/// Splits trees into what is opaque and what is open.
#[derive(Default)]
pub struct Parts {
    pub opaque: FxHashSet<NodeId>,
    /// What one tree needs open stays so, although another, such as an instance of it, does not.
    opened: FxHashSet<NodeId>,
}

impl Parts {
    pub fn keep_open(&mut self, nodes: Vec<NodeId>) {
        for node in nodes {
            self.opaque.remove(&node);
            self.opened.insert(node);
        }
    }

    /// Makes opaque the subtrees that the rule does not touch, and that the goal, if it is given,
    /// has too. Gives the open leaves of the premise, and those of the goal.
    /// An open leaf that relates two variables opens the leaves of both.
    pub fn split(
        &mut self,
        graph: &Graph,
        premise: Formula,
        goal: Option<Formula>,
        touched: &BTreeSet<usize>,
    ) -> [Vec<Formula>; 2] {
        let leaves = Self::default().split_once(graph, premise, goal, touched);
        let terms = leaves
            .iter()
            .flatten()
            .filter_map(|leaf| match &graph[leaf.node] {
                Node::Atom(term) if term.summands().len() == 2 => Some(term),
                _ => None,
            });
        let related = terms
            .flat_map(Linear::nodes)
            .filter_map(|node| graph.old_span(node));
        let wider = BTreeSet::from_iter(
            related
                .map(|span| *span.start())
                .chain(touched.iter().copied()),
        );
        self.split_once(graph, premise, goal, &wider)
    }

    fn split_once(
        &mut self,
        graph: &Graph,
        premise: Formula,
        goal: Option<Formula>,
        touched: &BTreeSet<usize>,
    ) -> [Vec<Formula>; 2] {
        let is_untouched = |node: NodeId| {
            let is_of_the_step =
                graph.mentions(node, Role::New) || graph.mentions(node, Role::Local);
            !is_of_the_step
                && graph
                    .old_span(node)
                    .is_some_and(|span| touched.range(span).next().is_none())
        };
        // Parents are newer than their children, so both trees come to a shared node before it is opened.
        let mut pending: BTreeMap<Formula, [bool; 2]> = BTreeMap::new();
        for (side, root) in [Some(premise), goal].into_iter().enumerate() {
            root.into_iter()
                .for_each(|it| pending.entry(it).or_default()[side] = true);
        }
        let mut leaves = [Vec::new(), Vec::new()];
        while let Some((formula, sides)) = pending.pop_last() {
            match &graph[formula.node] {
                _ if sides[0] && (sides[1] || goal.is_none()) && is_untouched(formula.node) => {
                    self.opaque
                        .extend((!self.opened.contains(&formula.node)).then_some(formula.node));
                }
                Node::And(conjuncts) if !formula.negated => {
                    self.opened.insert(formula.node);
                    for conjunct in conjuncts {
                        let own = pending.entry(*conjunct).or_default();
                        *own = [own[0] || sides[0], own[1] || sides[1]];
                    }
                }
                _ => {
                    self.opened.insert(formula.node);
                    (0..2)
                        .filter(|it| sides[*it])
                        .for_each(|it| leaves[it].push(formula));
                }
            }
        }
        leaves
    }
}

/// One value of the ghost that numbers a location's states. The default says nothing of it.
#[derive(Default)]
pub struct Case {
    /// `None` below and above the states.
    pub state: Option<usize>,
    pub bounds: Vec<Formula>,
    ghost: Option<Valuation>,
}

impl Case {
    /// In ascending order.
    pub fn all(graph: &mut Graph, count: usize) -> Vec<Self> {
        let ghost = graph.variable(Role::Ghost, 0, Sort::Int);
        let is_below = Vec::from_iter(
            (0..=count).map(|it| graph.less(&Linear::node(ghost), &Linear::number(it))),
        );
        let case = |number: i64, bounds: Vec<Formula>| {
            let mut valuation = Valuation::default();
            valuation.set_int(ghost, number.into());
            let state = usize::try_from(number).ok().filter(|it| *it < count);
            Self {
                state,
                bounds,
                ghost: Some(valuation),
            }
        };
        let mut cases = vec![case(-1, vec![is_below[0]])];
        cases.extend(
            is_below
                .windows(2)
                .zip(0..)
                .map(|(pair, number)| case(number, vec![!pair[0], pair[1]])),
        );
        cases.push(case(count as i64, vec![!is_below[count]]));
        cases
    }

    /// What the formula says of the variables in this case. Its other branches become opaque.
    pub fn chosen(&self, graph: &mut Graph, formula: Formula, parts: &mut Parts) -> Formula {
        let Some(ghost) = &self.ghost else {
            return formula;
        };
        let is_on_the_ghost = |it: &Formula| graph.rank(it.node) != Graph::TOP_RANK;
        let has_ghost = |it: &Formula| graph.mentions(it.node, Role::Ghost);
        let (mut pending, mut leaves) = (vec![formula], Vec::new());
        while let Some(next) = pending.pop() {
            match &graph[next.node] {
                _ if is_on_the_ghost(&next) => {}
                Node::And(own) if has_ghost(&next) => {
                    match own
                        .iter()
                        .any(|it| is_on_the_ghost(it) && !ghost.holds(graph, *it))
                    {
                        true => parts.opaque.extend(
                            own.iter()
                                .filter(|it| has_ghost(it) && !is_on_the_ghost(it))
                                .map(|it| it.node),
                        ),
                        false => pending.extend(own),
                    }
                }
                _ => leaves.push(next),
            }
        }
        graph.and(leaves)
    }
}
