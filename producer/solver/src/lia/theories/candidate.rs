//! A solution of the linear abstraction, and the part of the problem that it rests on.

use flatcert_formats::graph::{Formula, Graph, Linear, Node, NodeId, Sort};
use rustc_hash::FxHashSet;

use crate::base::Int;
use crate::logic::{Application, Valuation};

/// Reads, `same`, `bitand`, products and quotients have any values here, as variables do.
/// If the relevant ones can really have theirs, there is a model.
pub struct Candidate<'a> {
    pub values: Valuation,
    /// The relevant reads, products and the like, in the order in which they were met.
    pub applications: Vec<NodeId>,
    /// True literals that imply the formulas justified so far, without the conditions of `ite`.
    pub implicant: Vec<Formula>,
    /// The relevant atoms, `ite` nodes and `div` nodes.
    pub arithmetic: Vec<NodeId>,
    seen: FxHashSet<NodeId>,
    in_implicant: FxHashSet<NodeId>,
    opaque: &'a dyn Fn(&Graph, NodeId) -> bool,
    /// Whether the search has made the formula true, rather than left it to chance.
    is_assigned: &'a dyn Fn(Formula) -> bool,
}

impl<'a> Candidate<'a> {
    pub fn new(
        values: Valuation,
        opaque: &'a dyn Fn(&Graph, NodeId) -> bool,
        is_assigned: &'a dyn Fn(Formula) -> bool,
    ) -> Self {
        Self {
            values,
            applications: Vec::new(),
            implicant: Vec::new(),
            arithmetic: Vec::new(),
            seen: FxHashSet::default(),
            in_implicant: FxHashSet::default(),
            opaque,
            is_assigned,
        }
    }

    /// How many nodes are relevant.
    pub fn size(&self) -> u64 {
        (self.seen.len() + self.in_implicant.len()) as u64
    }

    pub fn has(&self, node: NodeId) -> bool {
        self.seen.contains(&node)
    }

    pub fn value(&self, graph: &Graph, node: NodeId) -> Int {
        (&self.values.int(graph, node)).into()
    }

    /// Makes relevant what the clause holds by. False if it does not hold.
    pub fn justify(&mut self, graph: &Graph, clause: &[Formula]) -> bool {
        let Some(first) = self.best_option(graph, clause.iter().copied()) else {
            return false;
        };
        let mut pending = vec![first];
        while let Some(formula) = pending.pop() {
            match &graph[formula.node] {
                _ if !self.in_implicant.insert(formula.node) => {}
                Node::And(parts) if !(self.opaque)(graph, formula.node) => match formula.negated {
                    true => pending.extend(self.best_option(graph, parts.iter().map(|it| !*it))),
                    false => pending.extend(parts),
                },
                _ => {
                    self.implicant.push(formula);
                    self.use_nodes(graph, [formula.node]);
                }
            }
        }
        true
    }

    /// Makes the term's value relevant, and gives it.
    pub fn use_term(&mut self, graph: &Graph, term: &Linear) -> Int {
        self.use_nodes(graph, term.nodes());
        self.values.number(graph, term)
    }

    /// Makes the values of the nodes relevant, and with them those that they come from.
    pub fn use_nodes(&mut self, graph: &Graph, nodes: impl IntoIterator<Item = NodeId>) {
        let mut pending = Vec::from_iter(nodes.into_iter().filter(|it| !self.has(*it)));
        while let Some(node) = pending.pop() {
            if !self.seen.insert(node) {
                continue;
            }
            match &graph[node] {
                Node::True | Node::Variable(_) => {}
                Node::And(_) if (self.opaque)(graph, node) => {}
                Node::And(parts) => match self.best_option(graph, parts.iter().map(|it| !*it)) {
                    Some(failing) => pending.push(failing.node),
                    None => pending.extend(parts.iter().map(|part| part.node)),
                },
                Node::Atom(term) | Node::Div(term, _) => {
                    self.arithmetic.push(node);
                    pending.extend(term.nodes());
                }
                Node::Ite(condition, then, otherwise) => {
                    self.arithmetic.push(node);
                    let holds = self.values.holds(graph, *condition);
                    pending.extend(if holds { then } else { otherwise }.nodes());
                    pending.push(condition.node);
                }
                content @ Node::Apply(..) => {
                    self.applications.push(node);
                    let operands = content.children().into_iter();
                    pending.extend(operands.filter(|it| graph[*it].sort() != Sort::Array));
                }
            }
        }
    }

    /// The relevant applications for which `pick` gives something.
    pub fn select<T>(
        &self,
        graph: &Graph,
        pick: impl Fn(NodeId, Application) -> Option<T>,
    ) -> Vec<T> {
        let picked = |node: &NodeId| pick(*node, Application::of(&graph[*node])?);
        self.applications.iter().filter_map(picked).collect()
    }

    /// A true option, preferably one that makes little more relevant.
    fn best_option(
        &self,
        graph: &Graph,
        options: impl Iterator<Item = Formula> + Clone,
    ) -> Option<Formula> {
        let holds = |option: &Formula| self.values.holds(graph, *option);
        let is_free = |it: &Formula| {
            matches!(graph[it.node], Node::Variable(_)) || self.in_implicant.contains(&it.node)
        };
        (options.clone().filter(is_free).find(holds))
            .or_else(|| {
                options
                    .clone()
                    .filter(|it| (self.is_assigned)(*it))
                    .find(holds)
            })
            .or_else(|| options.clone().find(holds))
    }
}
