//! The summaries of recursive procedures, as contracts between their inputs and their results.

use std::collections::{BTreeMap, BTreeSet};

use flatcert_formats::graph::{Graph, NodeId, Role};
use flatcert_formats::machine::{Language, Model};

use super::ghost_free;
use super::paragraphs::Paragraph;
use super::places::{location_title, procedure_name};
use super::universal::quantified_lines;
use crate::base::allowance;
use crate::base::budget::Budget;
use crate::logic::print::{Names, Notation};
use crate::logic::{GraphExt, Rewriter};
use crate::model::Invariants;

/// The invariants at each final state, projected on what a caller can see.
pub fn contracts(
    model: &Model,
    all: &[Invariants],
    most_lines: usize,
    budget: &Budget,
) -> Vec<Paragraph> {
    let mut paragraphs = Vec::new();
    if model.language != Language::Nts || !model.machine.has_calls() || all.is_empty() {
        return paragraphs;
    }
    let mut graph = model.graph.clone();
    for (at, visible) in interfaces(model, &mut graph) {
        if budget
            .spend(model.machine.locations[at].variables.len() as u64)
            .is_err()
        {
            break;
        }
        let location = &model.machine.locations[at];
        let own = graph.declared(Role::Old, &location.variables).into_iter();
        let hidden = own.enumerate().filter(|(it, _)| !visible.contains(it));
        let hidden: Vec<NodeId> = hidden.map(|(_, node)| node).collect();
        let fresh = Vec::from_iter(hidden.iter().map(|it| graph.fresh(graph.sort(*it))));
        let mut hiding = Rewriter::renaming(&graph, &hidden, &fresh);
        let parts = all.iter().map(|invariants| {
            let formula = hiding.formula(&mut graph, invariants.locations[at]);
            let project = |share: &Budget| ghost_free(&mut graph, location, formula, share);
            budget.try_within(allowance::LARGE, project).ok().flatten()
        });
        let parts = Vec::from_iter(parts.flatten());
        if parts.is_empty() {
            continue;
        }
        let contract = graph.and(parts);
        let names = Names::of_location(Notation::Infix, &model.machine, at);
        let (name, place) = (procedure_name(model, at), location_title(model, at));
        paragraphs.push(Paragraph {
            title: format!("{name} ensures, at {place}"),
            line: Some(location.line),
            lines: quantified_lines(&mut graph, &names, contract, most_lines),
        });
    }
    paragraphs
}

/// By location that answers calls, the indices of its variables that some caller passes or reads.
fn interfaces(model: &Model, graph: &mut Graph) -> BTreeMap<usize, BTreeSet<usize>> {
    let mut visible: BTreeMap<usize, BTreeSet<usize>> = BTreeMap::new();
    for rule in model.machine.rules.iter().filter(|it| !it.calls.is_empty()) {
        let locals = graph.declared(Role::Local, &rule.locals);
        let mentioned = BTreeSet::from_iter(graph.variables(rule.formula));
        for call in &rule.calls {
            let arguments = call.arguments.iter().enumerate();
            let used = arguments.filter(|(_, local)| mentioned.contains(&locals[**local]));
            let indices = used.map(|(index, _)| index);
            visible.entry(call.location).or_default().extend(indices);
        }
    }
    visible
}
