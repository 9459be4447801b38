//! Finds the conjuncts that say what a variable is.

use std::cmp::Reverse;

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Node, NodeId};
use num_traits::{One, Signed};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Goal, Goals};
use crate::base::budget::{Attempt, Budget};
use crate::logic::GraphExt;

type Definitions = Vec<(NodeId, Expression)>;

/// Definitions of which none mentions a defined variable, and the other conjuncts.
pub fn find(
    graph: &Graph,
    mut conjuncts: Vec<Formula>,
    goals: Goals,
    budget: &Budget,
) -> Attempt<(Definitions, Vec<Formula>)> {
    let mut candidates = integer_candidates(graph, &conjuncts, goals);
    candidates.extend(boolean_candidates(graph, &conjuncts, goals));
    // Later variables first, since they tend to be defined from earlier ones.
    candidates.sort_by_key(|found| (goals(graph, found.variable), Reverse(found.variable)));

    let mut definitions = Vec::new();
    let mut defined = FxHashSet::default();
    let mut mentioned = FxHashSet::default();
    let mut used = FxHashSet::default();
    // A conjunct that could eliminate a variable waits for that, rather than define another.
    let mut reserved = FxHashSet::default();
    for candidate in candidates {
        let Candidate { variable, says, .. } = candidate;
        let eliminates = goals(graph, variable) == Goal::Eliminate;
        if used.contains(&says[0]) || (!eliminates && reserved.contains(&says[0])) {
            continue;
        }
        let value = candidate.value(graph);
        let inside = graph.below(value.nodes(), |_| true);
        budget.spend(2 * inside.len() as u64)?;
        if inside.contains(&variable) {
            continue;
        }
        if eliminates {
            reserved.insert(says[0]);
        }
        let clashes = defined.contains(&variable)
            || mentioned.contains(&variable)
            || inside.iter().any(|node| defined.contains(node));
        if !clashes {
            defined.insert(variable);
            mentioned.extend(inside);
            used.extend(says);
            definitions.push((variable, value));
        }
    }
    conjuncts.retain(|conjunct| !used.contains(conjunct));
    Ok((definitions, conjuncts))
}

struct Candidate {
    variable: NodeId,
    /// The conjuncts that amount to the definition.
    says: [Formula; 2],
    /// A Bool variable's value. An Int variable's is worked out only when it is needed.
    truth: Option<Formula>,
}

impl Candidate {
    fn value(&self, graph: &Graph) -> Expression {
        if let Some(truth) = self.truth {
            return Expression::Bool(truth);
        }
        let zero = graph.bounded_term(self.says[0]).unwrap_or_default();
        let mut summands = zero.summands().iter();
        let is_added = summands.any(|(node, a)| *node == self.variable && a.is_positive());
        let variable = Linear::node(self.variable);
        Expression::Int(if is_added {
            &variable - &zero
        } else {
            &variable + &zero
        })
    }
}

/// Opposite bounds on a sum in which a variable has the coefficient ±1.
fn integer_candidates(graph: &Graph, conjuncts: &[Formula], goals: Goals) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    let mut bounds: FxHashMap<Linear, Formula> = FxHashMap::default();
    for conjunct in conjuncts {
        let is_wanted = |node: NodeId| goals(graph, node) != Goal::Keep;
        if !matches!(&graph[conjunct.node], Node::Atom(term) if term.nodes().any(is_wanted)) {
            continue;
        }
        let Some(term) = graph.bounded_term(*conjunct) else {
            continue;
        };
        let Some(opposite) = bounds.get(&-&term) else {
            bounds.insert(term, *conjunct);
            continue;
        };
        for (variable, coefficient) in term.summands() {
            if is_wanted(*variable) && coefficient.magnitude().is_one() {
                candidates.push(Candidate {
                    variable: *variable,
                    says: [*conjunct, *opposite],
                    truth: None,
                });
            }
        }
    }
    candidates
}

/// Literals, and pairs of clauses that say `variable ⇔ formula`.
fn boolean_candidates(graph: &Graph, conjuncts: &[Formula], goals: Goals) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    let mut offer = |literal: Formula, truth: Formula, says: [Formula; 2]| {
        if goals(graph, literal.node) != Goal::Keep {
            candidates.push(Candidate {
                variable: literal.node,
                says,
                truth: Some(truth.negated_if(literal.negated)),
            });
        }
    };
    let mut exclusions: FxHashMap<[Formula; 2], Formula> = FxHashMap::default();
    for conjunct in conjuncts {
        match &graph[conjunct.node] {
            Node::Variable(_) => offer(*conjunct, Formula::TRUE, [*conjunct; 2]),
            Node::And(parts) if conjunct.negated => {
                let [left, right] = parts[..] else { continue };
                if let Some(other) = exclusions.get(&[!left, !right]) {
                    offer(left, !right, [*conjunct, *other]);
                    offer(right, !left, [*conjunct, *other]);
                }
                exclusions.insert([left, right], *conjunct);
            }
            _ => {}
        }
    }
    candidates
}
