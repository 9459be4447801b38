//! Definitions that are spelled as two clauses: (c → x = a) ∧ (¬c → x = b) says x = ite(c, a, b).

use flatcert_formats::graph::{Expression, Formula, Graph, Node, NodeId};
use rustc_hash::FxHashMap;

use super::{Equality, GraphExt};

/// The two conjuncts hold exactly when the variable has the value.
pub struct Definition {
    pub variable: NodeId,
    pub value: Expression,
    pub conjuncts: [Formula; 2],
}

/// A clause with more literals is not read as an implication.
const LONGEST_CLAUSE: usize = 4;

/// A clause, read as: if all of `condition` holds, the variable has the value.
struct Case {
    clause: Formula,
    condition: Vec<Formula>,
    variable: NodeId,
    value: Expression,
}

pub fn conditional_definitions(
    graph: &mut Graph,
    conjuncts: &[Formula],
    wanted: &dyn Fn(&Graph, NodeId) -> bool,
) -> Vec<Definition> {
    let cases = Vec::from_iter(conjuncts.iter().flat_map(|one| cases(graph, *one, wanted)));
    let key = |case: &'_ Case| (case.variable, case.condition.clone());
    let by_condition = FxHashMap::from_iter(cases.iter().map(|case| (key(case), case)));
    let mut definitions = Vec::new();
    for otherwise in &cases {
        let [denial] = otherwise.condition[..] else {
            continue;
        };
        if !denial.negated {
            continue;
        }
        let find = |condition| by_condition.get(&(otherwise.variable, condition));
        let Some(then) = find(vec![!denial]).or_else(|| match &graph[denial.node] {
            Node::And(parts) => find(parts.clone()),
            _ => None,
        }) else {
            continue;
        };
        definitions.push(Definition {
            variable: then.variable,
            value: graph.either(!denial, then.value.clone(), otherwise.value.clone()),
            conjuncts: [then.clause, otherwise.clause],
        });
    }
    definitions
}

fn cases(graph: &Graph, clause: Formula, wanted: &dyn Fn(&Graph, NodeId) -> bool) -> Vec<Case> {
    let mut cases = Vec::new();
    let Node::And(denials) = &graph[clause.node] else {
        return cases;
    };
    if !clause.negated || denials.len() > LONGEST_CLAUSE {
        return cases;
    }
    for denial in denials {
        for (variable, value) in solutions(graph, !*denial, wanted) {
            cases.push(Case {
                clause,
                condition: denials.iter().copied().filter(|d| d != denial).collect(),
                variable,
                value,
            });
        }
    }
    cases
}

/// The ways to read the whole formula as `variable = value`.
fn solutions(
    graph: &Graph,
    formula: Formula,
    wanted: &dyn Fn(&Graph, NodeId) -> bool,
) -> Vec<(NodeId, Expression)> {
    let (parts, is_denied) = match &graph[formula.node] {
        Node::Variable(_) => (std::slice::from_ref(&formula), false),
        Node::And(parts) if parts.len() == 2 => (&parts[..], formula.negated),
        _ => return Vec::new(),
    };
    let mut equalities = Equality::among(graph, parts, &|node| wanted(graph, node));
    equalities.retain(|found| parts.iter().all(|part| found.conjuncts.contains(part)));
    let solution = |found: &Equality| match found.value(graph) {
        Expression::Bool(value) => Some(Expression::Bool(value.negated_if(is_denied))),
        Expression::Int(_) if is_denied => None,
        value => Some(value),
    };
    let solved = |found: &Equality| Some((found.variable, solution(found)?));
    equalities.iter().filter_map(solved).collect()
}
