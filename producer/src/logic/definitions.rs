//! Removing the variables that a formula's own conjuncts define.

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Node, NodeId};
use num_traits::One;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{GraphExt, Rewriter};
use crate::base::budget::{Attempt, Budget};

/// The formula holds exactly when `rest` does and each defined variable equals its definition.
pub struct Solved {
    pub rest: Formula,
    /// No defined variable occurs in `rest` or in a definition.
    pub definitions: Vec<(NodeId, Expression)>,
}

/// Solves the equalities among a formula's conjuncts for variables that are `removable`.
pub fn solve_equalities(
    graph: &mut Graph,
    formula: Formula,
    removable: &dyn Fn(&Graph, NodeId) -> bool,
    budget: &Budget,
) -> Attempt<Solved> {
    let mut solved = Solved {
        rest: formula,
        definitions: Vec::new(),
    };
    loop {
        let conjuncts = graph.conjuncts(solved.rest);
        budget.spend(10 * (conjuncts.len() + solved.definitions.len()) as u64)?;
        let found = independent(graph, offers(graph, &conjuncts, removable));
        if found.is_empty() {
            return Ok(solved);
        }
        let mut rewriter = Rewriter::new(graph, found.iter().cloned());
        let images: Vec<Formula> = conjuncts
            .iter()
            .map(|conjunct| rewriter.formula(graph, *conjunct))
            .collect();
        solved.rest = graph.and(images);
        for (_, definition) in &mut solved.definitions {
            *definition = rewriter.expression(graph, definition);
        }
        solved.definitions.extend(found);
    }
}

/// Each equality among the conjuncts, solved for one removable variable.
fn offers(
    graph: &Graph,
    conjuncts: &[Formula],
    removable: &dyn Fn(&Graph, NodeId) -> bool,
) -> Vec<(NodeId, Expression)> {
    let is_removable = |node| matches!(graph[node], Node::Variable(_)) && removable(graph, node);
    let mut offers = Vec::new();
    for (left, right) in equivalences(graph, conjuncts) {
        let mut sides = [(left, right), (right, left)].into_iter();
        if let Some((literal, other)) = sides.find(|(side, _)| is_removable(side.node)) {
            let definition = other.negated_if(literal.negated);
            offers.push((literal.node, Expression::Bool(definition)));
        }
    }
    let equations = equations(graph, conjuncts);
    let mut uses: FxHashMap<NodeId, usize> = FxHashMap::default();
    for node in equations.iter().flat_map(Linear::nodes) {
        *uses.entry(node).or_default() += 1;
    }
    for equation in &equations {
        let summands = equation.summands().iter().rev();
        let units = summands.filter(|(node, a)| a.magnitude().is_one() && is_removable(*node));
        if let Some((node, sign)) = units.min_by_key(|(node, _)| uses[node]) {
            let definition = &Linear::node(*node) - &(equation * sign);
            offers.push((*node, Expression::Int(definition)));
        }
    }
    offers
}

/// The terms that two opposite conjuncts make zero.
fn equations(graph: &Graph, conjuncts: &[Formula]) -> Vec<Linear> {
    let mut opposites = FxHashSet::default();
    let mut found = Vec::new();
    for term in conjuncts.iter().filter_map(|c| graph.bounded_term(*c)) {
        if opposites.contains(&term) {
            found.push(term);
        } else {
            opposites.insert(-&term);
        }
    }
    found
}

/// The pairs of formulas that the conjuncts make equivalent. A lone literal is paired with `true`.
fn equivalences(graph: &Graph, conjuncts: &[Formula]) -> Vec<(Formula, Formula)> {
    let mut excluded = FxHashSet::default();
    let mut found = Vec::new();
    for conjunct in conjuncts {
        match &graph[conjunct.node] {
            Node::Variable(_) => found.push((*conjunct, Formula::TRUE)),
            Node::And(parts) if parts.len() == 2 => {
                if excluded.contains(&(!parts[0], !parts[1])) {
                    found.push((parts[1], !parts[0]));
                }
                excluded.insert((parts[0], parts[1]));
            }
            _ => {}
        }
    }
    found
}

/// Some of the definitions, of which none mentions a variable that one of them defines.
fn independent(graph: &Graph, offers: Vec<(NodeId, Expression)>) -> Vec<(NodeId, Expression)> {
    let mut defined = FxHashSet::default();
    let mut mentioned = FxHashSet::default();
    let mut chosen = Vec::new();
    for (variable, definition) in offers {
        if defined.contains(&variable) || mentioned.contains(&variable) {
            continue;
        }
        let unseen = graph.below(definition.nodes(), |node| !mentioned.contains(&node));
        let is_taken = |node: &NodeId| *node == variable || defined.contains(node);
        if !unseen.iter().any(is_taken) {
            mentioned.extend(unseen);
            defined.insert(variable);
            chosen.push((variable, definition));
        }
    }
    chosen
}
