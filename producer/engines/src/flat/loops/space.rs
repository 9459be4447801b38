//! A loop's variables as integers: a Bool is 0 or 1.

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, NodeId, Role, Sort};
use flatcert_formats::machine::Declaration;

use crate::flat::arrival::States;
use crate::logic::{GraphExt, Rewriter, as_number, as_sort};

pub struct LoopSpace {
    pub old: Vec<NodeId>,
    pub new: Vec<NodeId>,
    /// Each old or new Bool variable, and the Int variable that stands in for it.
    stand_ins: Vec<(NodeId, NodeId)>,
}

impl LoopSpace {
    pub fn of(graph: &mut Graph, variables: &[Declaration]) -> Self {
        let mut stand_ins = Vec::new();
        let [old, new] = [Role::Old, Role::New].map(|role| {
            let count = variables.len();
            let numbers: Vec<NodeId> = (0..count)
                .map(|index| graph.variable(role, index, Sort::Int))
                .collect();
            let declared = graph.declared(role, variables).into_iter();
            stand_ins.extend(declared.zip(numbers.clone()).filter(|(a, b)| a != b));
            numbers
        });
        Self {
            old,
            new,
            stand_ins,
        }
    }

    /// The variables at some places, as plain integers.
    pub fn part(&self, places: &[usize]) -> Self {
        Self {
            old: places.iter().map(|place| self.old[*place]).collect(),
            new: places.iter().map(|place| self.new[*place]).collect(),
            stand_ins: Vec::new(),
        }
    }

    /// The variable of which the node is the old or the new value.
    pub fn place_of(&self, node: NodeId) -> Option<usize> {
        let mut pairs = self.old.iter().zip(&self.new);
        pairs.position(|(old, new)| node == *old || node == *new)
    }

    pub fn contains(&self, node: NodeId) -> bool {
        self.place_of(node).is_some()
    }

    /// A formula over the rule's variables, restated in this space.
    pub fn restate(&self, graph: &mut Graph, formula: Formula) -> Formula {
        let mut meanings = Vec::new();
        let mut parts = Vec::new();
        for (variable, stand_in) in &self.stand_ins {
            let number = Linear::node(*stand_in);
            meanings.push((*variable, as_sort(graph, &number, Sort::Bool)));
            parts.push(graph.atom(-&number));
            parts.push(graph.at_most(&number, &Linear::number(1)));
        }
        parts.push(Rewriter::new(graph, meanings).formula(graph, formula));
        graph.and(parts)
    }

    /// Rewrites from this space to the rule's variables.
    pub fn in_rule(&self, graph: &mut Graph) -> Rewriter {
        let mut meanings = Vec::new();
        for (variable, stand_in) in &self.stand_ins {
            let number = as_number(graph, &graph.expression(*variable));
            meanings.push((*stand_in, Expression::Int(number)));
        }
        Rewriter::new(graph, meanings)
    }

    /// Puts the values of some states in place of the old variables.
    pub fn starting_in(&self, graph: &mut Graph, states: &States) -> Rewriter {
        let number = |value| Expression::Int(as_number(graph, value));
        let numbers: Vec<Expression> = states.values.iter().map(number).collect();
        Rewriter::new(graph, self.old.iter().copied().zip(numbers))
    }

    /// Rewrites a formula about one round to say the same of the next.
    pub fn a_round_later(&self, graph: &mut Graph) -> Rewriter {
        let later = self.new.iter().map(|_| graph.fresh(Sort::Int));
        let to: Vec<NodeId> = self.new.iter().copied().chain(later).collect();
        Rewriter::renaming(graph, &[self.old.as_slice(), &self.new].concat(), &to)
    }
}
