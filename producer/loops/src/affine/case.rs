//! The case of a rule that a step takes, in the form that accelerates best.

use flatcert_formats::graph::{Formula, Graph};

use crate::logic::{Constraint, Valuation, coefficient, implicant, project, quotients_of};

/// An implicant without the quotients that are only compared. `x div 10 < 7` becomes `x < 70`,
/// which `x` can go through in one stride, while the quotient would change every ten steps.
pub fn case_of(graph: &Graph, formula: Formula, step: &Valuation) -> Vec<Constraint> {
    let mut case = implicant(graph, formula, step);
    for quotient in quotients_of(graph, &case) {
        let mentions =
            |part: &Constraint| part.term().and_then(|t| coefficient(t, quotient)).is_some();
        let (uses, others): (Vec<_>, Vec<_>) = case.iter().cloned().partition(mentions);
        let is_bound = |part: &Constraint| matches!(part, Constraint::AtMost(_));
        if uses.iter().all(is_bound) && quotients_of(graph, &uses) == [quotient] {
            let projected = project(graph, uses, &|_| true, step);
            if projected.iter().all(is_bound) {
                case = [others, projected].concat();
            }
        }
    }
    case
}
