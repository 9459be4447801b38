//! Updates of a variable that the transition's `havoc` does not list.
//!
//! `havoc` adds `x' = x` for such a variable, which turns the update into a guard:
//! `x' = 0 and havoc()` fires only if `x` is 0 already.

use std::collections::BTreeSet;

use flatcert_formats::graph::{Formula, Graph, Node, NodeId, Role};
use flatcert_formats::machine::{Model, Rule};
use rustc_hash::FxHashSet;

use super::Warning;
use crate::logic::GraphExt;
use crate::logic::print::printable;

/// The statement `x' = x`.
struct Frame<'a> {
    name: &'a str,
    new: NodeId,
    conjuncts: Vec<Formula>,
}

pub fn find(model: &Model) -> Vec<Warning> {
    let mut graph = model.graph.clone();
    let mut found = Vec::new();
    for rule in model
        .framed_rules
        .iter()
        .map(|it| &model.machine.rules[*it])
    {
        let frames = frames(&mut graph, model, rule);
        for name in updated_though_kept(&graph, rule.formula, &frames) {
            let name = printable(name);
            let message = format!(
                "`{name}'` is used here, but `havoc(...)` keeps `{name}` as it is: \
                 list it if it is to change"
            );
            found.push(Warning::at(rule.line, message));
        }
    }
    found
}

fn frames<'a>(graph: &mut Graph, model: &'a Model, rule: &Rule) -> Vec<Frame<'a>> {
    let variables = model.machine.variables(rule.target);
    let [old, new] = [Role::Old, Role::New].map(|role| graph.declared(role, variables));
    let pairs = variables.iter().zip(old.into_iter().zip(new));
    let frames = pairs.map(|(declared, (old, new))| {
        let same = graph.same(&graph.expression(new), &graph.expression(old));
        Frame {
            name: &declared.name,
            new,
            conjuncts: graph.conjuncts(same),
        }
    });
    frames.collect()
}

/// Each branch of a disjunction may have a `havoc` of its own.
fn updated_though_kept<'a>(
    graph: &Graph,
    formula: Formula,
    frames: &[Frame<'a>],
) -> BTreeSet<&'a str> {
    let mut names = BTreeSet::new();
    let (mut pending, mut seen) = (vec![formula], FxHashSet::default());
    while let Some(branch) = pending.pop() {
        let mut others: FxHashSet<Formula> = graph.conjuncts(branch).into_iter().collect();
        let is_stated = |frame: &&Frame| frame.conjuncts.iter().all(|it| others.contains(it));
        let kept: Vec<&Frame> = frames.iter().filter(is_stated).collect();
        for conjunct in kept.iter().flat_map(|frame| &frame.conjuncts) {
            others.remove(conjunct);
        }
        for new_values in new_values_by_literal(graph, &others, &kept) {
            // With a new value that may change beside it, as in `y' = x' + 1`, it is only read.
            let frame = |new: &NodeId| kept.iter().find(|frame| frame.new == *new);
            let frames: Option<Vec<_>> = new_values.iter().map(frame).collect();
            names.extend(frames.into_iter().flatten().map(|frame| frame.name));
        }
        let disjunctions = others.into_iter().filter(|it| it.negated);
        let branches = disjunctions.flat_map(|it| graph.conjuncts(!it));
        pending.extend(branches.map(|it| !it).filter(|it| seen.insert(*it)));
    }
    names
}

/// The new values in each comparison and Boolean under the formulas, apart from the frames' own.
fn new_values_by_literal(
    graph: &Graph,
    formulas: &FxHashSet<Formula>,
    kept: &[&Frame],
) -> Vec<Vec<NodeId>> {
    let restated = kept.iter().flat_map(|frame| &frame.conjuncts);
    let restated: FxHashSet<NodeId> = restated.map(|it| it.node).collect();
    let mut literals = Vec::new();
    let mut nodes = Vec::from_iter(formulas.iter().map(|it| it.node));
    let mut seen = FxHashSet::default();
    while let Some(node) = nodes.pop() {
        match &graph[node] {
            _ if restated.contains(&node) || !seen.insert(node) => {}
            Node::And(parts) => nodes.extend(parts.iter().map(|it| it.node)),
            _ => {
                let mut variables = graph.variables(Formula::positive(node));
                variables.retain(|it| graph.has_role(*it, Role::New));
                literals.push(variables);
            }
        }
    }
    literals
}
