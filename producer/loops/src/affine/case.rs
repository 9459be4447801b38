//! The case of a rule that a step takes, in the form that accelerates best.

use flatcert_formats::graph::{Formula, Graph, Node, NodeId};

use crate::logic::{Constraint, Valuation, implicant, project};

/// An implicant without the quotients that are only compared. `x div 10 < 7` becomes `x < 70`,
/// which `x` can go through in one stride, while the quotient would change every ten steps.
pub fn case_of(graph: &Graph, formula: Formula, step: &Valuation) -> Vec<Constraint> {
    let quotients = |constraints: &[Constraint]| {
        let terms = constraints.iter().filter_map(Constraint::term);
        let nodes = terms.flat_map(|term| term.nodes());
        let mut found: Vec<NodeId> = nodes
            .filter(|n| matches!(graph[*n], Node::Div(..)))
            .collect();
        found.sort_unstable();
        found.dedup();
        found
    };
    let mut case = implicant(graph, formula, step);
    for quotient in quotients(&case) {
        let mentions = |part: &Constraint| {
            part.term()
                .is_some_and(|t| t.nodes().any(|n| n == quotient))
        };
        let (uses, others): (Vec<_>, Vec<_>) = case.iter().cloned().partition(mentions);
        let is_bound = |part: &Constraint| matches!(part, Constraint::AtMost(_));
        if uses.iter().all(is_bound) && quotients(&uses) == [quotient] {
            let projected = project(graph, uses, &|_| true, step);
            if projected.iter().all(is_bound) {
                case = [others, projected].concat();
            }
        }
    }
    case
}
