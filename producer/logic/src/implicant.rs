//! The case of a formula that a valuation lies in.

use flatcert_formats::graph::{Formula, Graph, Linear, Node, NodeId};
use num_traits::Signed;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Constraint, Valuation, simplified, substituted};

/// Constraints that hold under the valuation and imply the formula, which must hold too.
///
/// A `div` node comes with the two bounds that define it. Opposite bounds become `Zero`.
/// A read, a `same`, a `bitand` or a product stays as it is, like a variable.
pub fn implicant(graph: &Graph, formula: Formula, valuation: &Valuation) -> Vec<Constraint> {
    let mut walk = Walk {
        graph,
        valuation,
        pending: vec![formula],
        justified: FxHashSet::default(),
        plain: FxHashMap::default(),
        cube: Vec::new(),
    };
    while let Some(next) = walk.pending.pop() {
        if walk.justified.insert(next) {
            walk.justify(next);
        }
    }
    simplified(walk.cube)
}

struct Walk<'a> {
    graph: &'a Graph,
    valuation: &'a Valuation,
    pending: Vec<Formula>,
    justified: FxHashSet<Formula>,
    /// What each `ite` and `div` node comes to in this case.
    plain: FxHashMap<NodeId, Linear>,
    cube: Vec<Constraint>,
}

impl Walk<'_> {
    fn justify(&mut self, formula: Formula) {
        match &self.graph[formula.node] {
            Node::Variable(_) | Node::Apply(..) => self.cube.push(Constraint::Literal(formula)),
            Node::Atom(term) => {
                self.resolve_below(term);
                let mut term = self.plain_term(term);
                if formula.negated {
                    term = &Linear::number(1) - &term;
                }
                self.cube.push(Constraint::AtMost(term));
            }
            Node::And(parts) if formula.negated => {
                let mut options = parts.iter().map(|part| !*part);
                if !options.clone().any(|one| self.justified.contains(&one)) {
                    let chosen = options.find(|one| self.valuation.holds(self.graph, *one));
                    self.pending.extend(chosen);
                }
            }
            Node::And(parts) => self.pending.extend(parts),
            Node::True | Node::Ite(..) | Node::Div(..) => {}
        }
    }

    /// Fills in `plain` for the nodes of the term, innermost first.
    fn resolve_below(&mut self, term: &Linear) {
        let graph = self.graph;
        let mut stack: Vec<NodeId> = term.nodes().filter(|n| self.is_open(*n)).collect();
        while let Some(&node) = stack.last() {
            let inner = match &graph[node] {
                Node::Ite(condition, then, _) if self.valuation.holds(graph, *condition) => then,
                Node::Ite(_, _, inner) | Node::Div(inner, _) => inner,
                _ => unreachable!("an open node is an `ite` or a `div`"),
            };
            let waiting = stack.len();
            stack.extend(inner.nodes().filter(|n| self.is_open(*n)));
            if stack.len() == waiting {
                stack.pop();
                if self.is_open(node) {
                    self.resolve(node, self.plain_term(inner));
                }
            }
        }
    }

    fn is_open(&self, node: NodeId) -> bool {
        matches!(self.graph[node], Node::Ite(..) | Node::Div(..)) && !self.plain.contains_key(&node)
    }

    /// `inner` is the branch that an `ite` takes, or the dividend of a `div`.
    fn resolve(&mut self, node: NodeId, inner: Linear) {
        match &self.graph[node] {
            Node::Ite(condition, ..) => {
                let holds = self.valuation.holds(self.graph, *condition);
                self.pending.push(condition.negated_if(!holds));
                self.plain.insert(node, inner);
            }
            Node::Div(_, divisor) => {
                let remainder = &inner - &(&Linear::node(node) * divisor);
                let excess = &remainder - &Linear::number(divisor.abs() - 1);
                self.cube.push(Constraint::AtMost(-&remainder));
                self.cube.push(Constraint::AtMost(excess));
                self.plain.insert(node, Linear::node(node));
            }
            _ => unreachable!("an open node is an `ite` or a `div`"),
        }
    }

    fn plain_term(&self, term: &Linear) -> Linear {
        substituted(term, |node| self.plain.get(&node))
    }
}
