//! Definitions that are spelled as two clauses: (c → x = a) ∧ (¬c → x = b) says x = ite(c, a, b).

use flatcert_formats::graph::{Expression, Formula, Graph, Node, NodeId, Sort};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Equality, GraphExt};

/// The two conjuncts hold exactly when the variable has the value.
pub struct Definition {
    pub variable: NodeId,
    pub value: Expression,
    pub conjuncts: [Formula; 2],
}

/// A clause with more literals is not read as an implication.
const LONGEST_CLAUSE: usize = 4;
/// How deep a case may itself be a pair of cases.
const DEEPEST_NESTING: usize = 40;

/// A clause, read as: if all of `condition` holds, the variable has the value.
struct Branch {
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
    let mut reader = Reader {
        graph,
        wanted,
        solved: FxHashMap::default(),
    };
    let mut definitions = reader.paired(conjuncts, DEEPEST_NESTING);
    // Such a conjunct may deny an equivalence.
    for &conjunct in conjuncts.iter().filter(|conjunct| conjunct.negated) {
        if matches!(reader.graph[conjunct.node], Node::And(_)) {
            let solutions = reader.solutions(conjunct, DEEPEST_NESTING).into_iter();
            definitions.extend(solutions.map(|(variable, value)| Definition {
                variable,
                value,
                conjuncts: [conjunct; 2],
            }));
        }
    }
    definitions
}

/// The same formula, with an equation for each such definition of a `wanted` variable.
pub fn with_multiplexers(
    graph: &mut Graph,
    formula: Formula,
    wanted: &dyn Fn(&Graph, NodeId) -> bool,
) -> Formula {
    let mut conjuncts = graph.conjuncts(formula);
    let (mut used, mut equations) = (FxHashSet::default(), Vec::new());
    for definition in conditional_definitions(graph, &conjuncts, wanted) {
        if !definition.conjuncts.iter().any(|it| used.contains(it)) {
            used.extend(definition.conjuncts);
            equations.push(graph.same(&graph.expression(definition.variable), &definition.value));
        }
    }
    if equations.is_empty() {
        return formula;
    }
    conjuncts.retain(|it| !used.contains(it));
    graph.and(conjuncts.into_iter().chain(equations))
}

struct Reader<'a> {
    graph: &'a mut Graph,
    wanted: &'a dyn Fn(&Graph, NodeId) -> bool,
    solved: FxHashMap<Formula, Vec<(NodeId, Expression)>>,
}

impl Reader<'_> {
    /// The cases of one variable whose conditions are each other's negation.
    fn paired(&mut self, clauses: &[Formula], depth: usize) -> Vec<Definition> {
        let cases = Vec::from_iter(clauses.iter().flat_map(|one| self.cases(*one, depth)));
        let key = |case: &'_ Branch| (case.variable, case.condition.clone());
        let by_condition = FxHashMap::from_iter(cases.iter().map(|case| (key(case), case)));
        let mut definitions = Vec::new();
        for otherwise in &cases {
            let condition = match otherwise.condition[..] {
                [denial] if denial.negated => !denial,
                _ => continue,
            };
            let find = |parts| by_condition.get(&(otherwise.variable, parts));
            let then = find(vec![condition]).or_else(|| match &self.graph[condition.node] {
                Node::And(parts) => find(parts.clone()),
                _ => None,
            });
            let then = then.filter(|then| then.clause != otherwise.clause);
            definitions.extend(then.map(|then| Definition {
                variable: then.variable,
                value: (self.graph).either(condition, then.value.clone(), otherwise.value.clone()),
                conjuncts: [then.clause, otherwise.clause],
            }));
        }
        definitions
    }

    fn cases(&mut self, clause: Formula, depth: usize) -> Vec<Branch> {
        let denials = match &self.graph[clause.node] {
            Node::And(parts) if clause.negated && parts.len() <= LONGEST_CLAUSE => parts.clone(),
            _ => return Vec::new(),
        };
        let mut cases = Vec::new();
        for denial in &denials {
            for (variable, value) in self.solutions(!*denial, depth) {
                cases.push(Branch {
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
    fn solutions(&mut self, formula: Formula, depth: usize) -> Vec<(NodeId, Expression)> {
        if let Some(known) = self.solved.get(&formula) {
            return known.clone();
        }
        let graph = &*self.graph;
        let (parts, is_denied) = match &graph[formula.node] {
            Node::Variable(_) => (vec![formula], false),
            Node::And(parts) if parts.len() == 2 => (parts.clone(), formula.negated),
            _ => return Vec::new(),
        };
        let mut equalities = Equality::among(graph, &parts, &|node| (self.wanted)(graph, node));
        equalities.retain(|found| parts.iter().all(|part| found.conjuncts.contains(part)));
        let mut found = Vec::from_iter(equalities.iter().map(|it| (it.variable, it.value(graph))));
        if found.is_empty() && depth > 0 {
            let nested = self.paired(&parts, depth - 1).into_iter();
            found.extend(nested.map(|definition| (definition.variable, definition.value)));
        }
        if is_denied {
            found.retain_mut(|(_, value)| {
                if let Expression::Bool(truth) = value {
                    *truth = !*truth;
                }
                value.sort() == Sort::Bool
            });
        }
        self.solved.insert(formula, found.clone());
        found
    }
}
