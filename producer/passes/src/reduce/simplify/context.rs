//! Simplifies the conjuncts of a formula by what the others say outright.

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Node, NodeId};
use num_bigint::BigInt;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::logic::{GraphExt, Rewriter};

/// Sweeps of unit propagation in one call. The caller comes back while there is progress.
const MOST_SWEEPS: usize = 64;

pub struct Simplified {
    /// Bounds and Bool literals first, without the weaker of two bounds on one sum,
    /// then the clauses that they leave open.
    pub conjuncts: Vec<Formula>,
    /// Whether another call would find nothing new.
    pub is_settled: bool,
}

/// `None` on a contradiction.
pub fn simplified(graph: &mut Graph, formula: Formula) -> Option<Simplified> {
    let mut context = Context::default();
    context.assume(graph, formula)?;
    for _ in 0..MOST_SWEEPS {
        if !context.sweep(graph)? {
            break;
        }
    }
    let mut conjuncts: Vec<Formula> = context.bounds.values().map(|(_, atom)| *atom).collect();
    conjuncts.extend(&context.literals);
    conjuncts.sort_unstable();

    let roots = conjuncts.iter().chain(&context.clauses);
    let roots = roots.filter(|root| is_compound(graph, root.node));
    let inner = roots.flat_map(|root| graph[root.node].children());
    let mut decided = Vec::new();
    for node in graph.below(inner.collect(), |_| true) {
        if let Some(value) = context.value(graph, Formula::positive(node)) {
            decided.push((node, Expression::Bool(Formula::constant(value))));
        }
    }
    if decided.is_empty() {
        conjuncts.extend(context.clauses);
        return Some(Simplified {
            conjuncts,
            is_settled: true,
        });
    }
    let mut rewriter = Rewriter::new(graph, decided);
    for bound in &mut conjuncts {
        if is_compound(graph, bound.node)
            && let Some(term) = graph.bounded_term(*bound)
        {
            let term = rewriter.term(graph, &term);
            *bound = graph.atom(term);
        }
    }
    conjuncts.extend(context.clauses.iter().map(|c| rewriter.formula(graph, *c)));
    Some(Simplified {
        conjuncts,
        is_settled: false,
    })
}

/// Whether a formula has other formulas inside it.
fn is_compound(graph: &Graph, node: NodeId) -> bool {
    match &graph[node] {
        Node::Atom(term) => term.nodes().any(|n| !matches!(graph[n], Node::Variable(_))),
        Node::And(_) => true,
        _ => false,
    }
}

type Sum = Vec<(NodeId, BigInt)>;

#[derive(Default)]
struct Context {
    /// For each sum, the largest `c` for which `sum + c ≤ 0` is known, and the formula that says so.
    bounds: FxHashMap<Sum, (BigInt, Formula)>,
    literals: FxHashSet<Formula>,
    clauses: Vec<Formula>,
}

impl Context {
    fn assume(&mut self, graph: &Graph, formula: Formula) -> Option<()> {
        for conjunct in graph.conjuncts(formula) {
            match self.value(graph, conjunct) {
                Some(true) => continue,
                Some(false) => return None,
                None => {}
            }
            if let Some(term) = graph.bounded_term(conjunct) {
                let bound = (term.constant().clone(), conjunct);
                self.bounds.insert(term.summands().to_vec(), bound);
            } else if matches!(graph[conjunct.node], Node::And(_)) {
                self.clauses.push(conjunct);
            } else {
                self.literals.insert(conjunct);
            }
        }
        Some(())
    }

    /// Assumes the last open case of each clause that has only one. Tells if there was any.
    fn sweep(&mut self, graph: &Graph) -> Option<bool> {
        let mut progress = false;
        for clause in std::mem::take(&mut self.clauses) {
            let cases = graph.conjuncts(!clause).into_iter().map(|part| !part);
            let cases: Vec<_> = cases.map(|case| (case, self.value(graph, case))).collect();
            if cases.iter().any(|(_, value)| *value == Some(true)) {
                continue;
            }
            let mut open = cases.iter().filter(|(_, value)| value.is_none());
            let (first, _) = open.next()?;
            if open.next().is_some() {
                self.clauses.push(clause);
            } else {
                self.assume(graph, *first)?;
                progress = true;
            }
        }
        Some(progress)
    }

    /// The value of an atom or a Bool variable, if it is known.
    fn value(&self, graph: &Graph, formula: Formula) -> Option<bool> {
        let value = match &graph[formula.node] {
            Node::True => true,
            Node::Atom(_) if self.bounds.is_empty() => return None,
            Node::Atom(term) if self.implies(term) => true,
            Node::Atom(term) if self.implies(&(&Linear::number(1) - term)) => false,
            Node::Variable(_) if self.literals.contains(&formula) => return Some(true),
            Node::Variable(_) if self.literals.contains(&!formula) => return Some(false),
            _ => return None,
        };
        Some(value != formula.negated)
    }

    fn implies(&self, term: &Linear) -> bool {
        let known = self.bounds.get(term.summands());
        known.is_some_and(|(constant, _)| constant >= term.constant())
    }
}
