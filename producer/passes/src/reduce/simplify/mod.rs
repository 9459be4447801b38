//! Exact elimination of existential variables, where that takes no search.
//!
//! Whatever satisfies a formula also satisfies its simplified form, with the same values
//! for the variables that remain. Invariants are lifted on the strength of that.

mod context;
mod unconstrained;

use std::cmp::Reverse;
use std::collections::BTreeMap;

use flatcert_formats::graph::{Expression, Formula, Graph, Node, NodeId, Role};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::budget::{Attempt, Budget};
use crate::logic::{Equality, GraphExt, Rewriter, independent, solve_equalities, squeeze};

/// A round halves every chain of definitions, so few formulas need this many.
const MOST_ROUNDS: usize = 48;
/// How deep in nested disjunctions variables are still eliminated.
const DEEPEST_CASE: usize = 3;

/// What should become of a variable.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Goal {
    Eliminate,
    /// If it has a definition, that moves to the outputs, under the variable's index.
    Define,
    Keep,
}

type Goals<'a> = &'a dyn Fn(&Graph, NodeId) -> Goal;

/// Removes what it can of the chosen variables.
pub fn eliminate(
    graph: &mut Graph,
    formula: Formula,
    is_chosen: &dyn Fn(NodeId) -> bool,
    budget: &Budget,
) -> Attempt<Formula> {
    if graph.mentions(formula.node, Role::Index) {
        // One value must do for all indices, so only an equation can remove a variable.
        let is_removable =
            |graph: &Graph, node| is_chosen(node) && !graph.has_role(node, Role::Index);
        let rest = solve_equalities(graph, formula, &is_removable, budget)?.rest;
        return eliminate_at(0, graph, rest, &|_| false, budget);
    }
    eliminate_at(0, graph, formula, is_chosen, budget)
}

/// Simplifies a guard together with the outputs that depend on its variables.
pub fn simplify(
    graph: &mut Graph,
    guard: Formula,
    outputs: &mut BTreeMap<usize, Expression>,
    goals: Goals,
    budget: &Budget,
) -> Attempt<Formula> {
    simplify_at(0, graph, guard, outputs, goals, budget)
}

/// The disjunction of the cases, with the conjuncts that all of them have taken out.
pub fn factored_or(graph: &mut Graph, cases: &[Formula]) -> Formula {
    let cases: Vec<Vec<Formula>> = cases.iter().map(|case| graph.conjuncts(*case)).collect();
    let mut counts: FxHashMap<Formula, usize> = FxHashMap::default();
    for part in cases.iter().flatten() {
        *counts.entry(*part).or_default() += 1;
    }
    let is_common = |part: &Formula| counts[part] == cases.len();
    let rests: Vec<Formula> = cases
        .iter()
        .map(|case| graph.and(case.iter().copied().filter(|part| !is_common(part))))
        .collect();
    let any = graph.or(rests);
    graph.and(cases[0].iter().copied().filter(is_common).chain([any]))
}

fn eliminate_at(
    depth: usize,
    graph: &mut Graph,
    formula: Formula,
    is_chosen: &dyn Fn(NodeId) -> bool,
    budget: &Budget,
) -> Attempt<Formula> {
    let goals = |graph: &Graph, node: NodeId| match graph[node] {
        Node::Variable(_) if is_chosen(node) => Goal::Eliminate,
        _ => Goal::Keep,
    };
    simplify_at(depth, graph, formula, &mut BTreeMap::new(), &goals, budget)
}

fn simplify_at(
    depth: usize,
    graph: &mut Graph,
    mut guard: Formula,
    outputs: &mut BTreeMap<usize, Expression>,
    goals: Goals,
    budget: &Budget,
) -> Attempt<Formula> {
    for _ in 0..MOST_ROUNDS {
        if guard.node == Formula::TRUE.node {
            break;
        }
        let Some(simplified) = context::simplified(graph, guard) else {
            return Ok(Formula::FALSE);
        };
        budget.spend(20 + 15 * simplified.conjuncts.len() as u64)?;
        let mut rest = simplified.conjuncts;
        let mut equalities =
            Equality::among(graph, &rest, &|node| goals(graph, node) != Goal::Keep);
        // Later variables first, since they tend to be defined from earlier ones.
        equalities.sort_by_key(|found| (goals(graph, found.variable), Reverse(found.variable)));
        let eliminates = |node| goals(graph, node) == Goal::Eliminate;
        let definitions = independent(graph, &equalities, &mut rest, &eliminates, budget)?;
        let rest = graph.and(rest);
        if !definitions.is_empty() {
            guard = define(graph, rest, outputs, definitions, goals);
            continue;
        }
        let observed: Vec<NodeId> = outputs.values().flat_map(Expression::nodes).collect();
        guard = match unconstrained::choices(graph, rest, &observed, goals, budget)? {
            Some(choices) if !choices.is_empty() => {
                Rewriter::new(graph, choices).formula(graph, rest)
            }
            Some(_) => {
                let is_local = |graph: &Graph, node| goals(graph, node) == Goal::Eliminate;
                match squeeze(graph, rest, &observed, &is_local, budget)?.0 {
                    same if same == rest && depth < DEEPEST_CASE => {
                        eliminate_in_cases(depth + 1, graph, rest, observed, goals, budget)?
                    }
                    squeezed => squeezed,
                }
            }
            None => rest,
        };
        if guard == rest && simplified.is_settled {
            break;
        }
    }
    Ok(guard)
}

fn define(
    graph: &mut Graph,
    guard: Formula,
    outputs: &mut BTreeMap<usize, Expression>,
    definitions: Vec<(NodeId, Expression)>,
    goals: Goals,
) -> Formula {
    let mut rewriter = Rewriter::new(graph, definitions.iter().cloned());
    for output in outputs.values_mut() {
        *output = rewriter.expression(graph, output);
    }
    for (node, value) in definitions {
        if let (Node::Variable(variable), Goal::Define) = (&graph[node], goals(graph, node)) {
            outputs.insert(variable.index, value);
        }
    }
    rewriter.formula(graph, guard)
}

/// A variable that only one disjunction mentions can be eliminated from each case apart.
fn eliminate_in_cases(
    depth: usize,
    graph: &mut Graph,
    guard: Formula,
    observed: Vec<NodeId>,
    goals: Goals,
    budget: &Budget,
) -> Attempt<Formula> {
    let mut conjuncts = graph.conjuncts(guard);
    let owners = sole_owners(graph, &conjuncts, observed);
    let mut private: BTreeMap<usize, FxHashSet<NodeId>> = BTreeMap::new();
    for (node, owner) in owners {
        if let (Some(owner), Goal::Eliminate) = (owner, goals(graph, node)) {
            private.entry(owner).or_default().insert(node);
        }
    }
    for (owner, variables) in private {
        let Node::And(negated_cases) = graph[conjuncts[owner].node].clone() else {
            continue;
        };
        let mut cases = Vec::new();
        for negated in negated_cases {
            let is_private = |node| variables.contains(&node);
            cases.push(eliminate_at(depth, graph, !negated, &is_private, budget)?);
        }
        conjuncts[owner] = graph.or(cases);
    }
    Ok(graph.and(conjuncts))
}

/// For each node, the one conjunct that it lies under, or `None` if it is shared or observed.
fn sole_owners(
    graph: &Graph,
    conjuncts: &[Formula],
    observed: Vec<NodeId>,
) -> FxHashMap<NodeId, Option<usize>> {
    let mut owners: FxHashMap<NodeId, Option<usize>> = FxHashMap::default();
    let tops = conjuncts.iter().enumerate();
    let mut pending: Vec<_> = tops.map(|(at, part)| (part.node, Some(at))).collect();
    pending.extend(observed.into_iter().map(|node| (node, None)));
    while let Some((node, owner)) = pending.pop() {
        let owner = match owners.get(&node) {
            None => owner,
            Some(known) if known.is_none() || *known == owner => continue,
            Some(_) => None,
        };
        owners.insert(node, owner);
        pending.extend(
            graph[node]
                .children()
                .into_iter()
                .map(|child| (child, owner)),
        );
    }
    owners
}
