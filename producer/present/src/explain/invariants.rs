//! An inductive invariant as text, for `show` and `report`.

use std::collections::{BTreeMap, BTreeSet};

use flatcert_check::audit::{allowance, loops};
use flatcert_formats::graph::{Expression, Formula, Graph, Node, Role};
use flatcert_formats::machine::Model;

use super::places::{is_large, located_title};
use super::universal::{headed, quantified_lines};
use super::{
    Paragraph, Scopes, Section, ghost_free, list_id, name_ghosts, name_shared_parts, rule_title,
};
use crate::base::allowance::LARGE;
use crate::base::budget::Budget;
use crate::logic::GraphExt;
use crate::logic::print::{Names, Notation, infix, infix_lines};
use crate::model::Invariants;

/// An invariant with more conjuncts is told by how it differs from the one before, if it does little.
const FEW_CONJUNCTS: usize = 24;
/// A projection that is longer explains nothing.
const LONGEST_PROJECTION: usize = 12;

const STATES: [&str; 3] = [
    "states",
    "Possible states",
    "What the invariants below say of the model's own variables, where that is short.",
];
const GHOSTS: [&str; 3] = [
    "ghosts",
    "Ghosts",
    "Ghost variables record a run's history and never block a rule. These rules set them.",
];

/// What the invariants mean, the invariants themselves, and what the rules store in ghosts.
/// `graph` has grown from the model's, and `assumes` has the numbers of earlier invariants.
pub fn invariant_sections(
    model: &Model,
    graph: &mut Graph,
    (invariants, assumes): (&Invariants, &[usize]),
    most_lines: usize,
    budget: &Budget,
) -> [Section; 3] {
    let mut names = Names::new(Notation::Infix);
    let ghosts = name_ghosts(model, invariants, &mut names);
    let assignments = assignments(model, invariants, &ghosts, &names);
    let print = |graph: &Graph, names: &Names, part: &Expression| {
        infix_lines(graph, names, part, most_lines)
    };
    let parts = name_shared_parts(graph, invariants, &mut names, print);
    let parts = parts
        .into_iter()
        .map(|(name, lines)| Paragraph::new(format!("{name} stands for"), lines));
    let basis = Vec::from_iter(assumes.iter().map(|it| format!("invariants {}", it + 1)));
    let title = "everywhere, since these build on them";
    let basis = (!basis.is_empty()).then(|| Paragraph::new(title.into(), basis));
    let shown = shown_locations(model, invariants);
    let formulas = formulas(model, graph, &names, invariants, &shown, most_lines);
    let about = match (
        is_large(&model.machine),
        invariants
            .locations
            .iter()
            .any(|it| graph.mentions(it.node, Role::Index)),
    ) {
        (false, false) => "Each holds whenever a run is there, since every rule keeps them.",
        (false, true) => {
            "Each holds whenever a run is there, since every rule keeps them. \
             \"k below n\" is 0 ≤ k < n."
        }
        (true, _) => {
            "Each holds whenever a run is there, since every rule keeps them. \
             These are at the heads of loops, and `--json` has all. \"k below n\" is 0 ≤ k < n."
        }
    };
    let formulas = basis.into_iter().chain(formulas).chain(parts).collect();
    [
        Section::new(STATES, meanings(model, graph, invariants, &shown, budget)),
        Section::new(["invariants", "Invariants", about], formulas),
        Section::new(GHOSTS, assignments),
    ]
}

/// All locations of a small machine. Of a large one, the heads of loops at which something is said.
fn shown_locations(model: &Model, invariants: &Invariants) -> Vec<usize> {
    if !is_large(&model.machine) {
        return (0..invariants.locations.len()).collect();
    }
    let all = loops(model, &mut allowance()).unwrap_or_default();
    let heads = BTreeSet::from_iter(all.iter().map(|it| it.head)).into_iter();
    heads
        .filter(|at| invariants.locations[*at] != Formula::TRUE)
        .collect()
}

fn paragraph(model: &Model, at: usize, lines: Vec<String>) -> Paragraph {
    Paragraph {
        title: format!("at {}", located_title(model, at)),
        line: Some(model.machine.locations[at].line),
        lines,
    }
}

fn formulas(
    model: &Model,
    graph: &mut Graph,
    outer: &Names,
    invariants: &Invariants,
    shown: &[usize],
    most_lines: usize,
) -> Vec<Paragraph> {
    let (mut scopes, mut before) = (Scopes::new(&model.machine, outer), None);
    let mut paragraphs = Vec::new();
    for at in shown.iter().copied() {
        let (formula, names) = (invariants.locations[at], scopes.location(at));
        let is_alike =
            |it: &usize| list_id(&model.machine, Some(*it)) == list_id(&model.machine, Some(at));
        let count = graph.conjuncts(formula).len();
        let earlier = before
            .replace(at)
            .filter(|it| count > FEW_CONJUNCTS && is_alike(it));
        let change = earlier.map(|it| (it, difference(graph, invariants.locations[it], formula)));
        let lines = match change.filter(|(_, [lost, gained])| lost.len() + gained.len() < count) {
            None => quantified_lines(graph, &names, formula, most_lines),
            Some((earlier, [lost, gained])) => {
                let mut lines = vec![format!("as at {}", located_title(model, earlier))];
                for (heading, parts) in [("without", lost), ("and with", gained)] {
                    if !parts.is_empty() {
                        let parts = graph.and(parts);
                        lines.extend(headed(
                            heading,
                            &quantified_lines(graph, &names, parts, most_lines),
                        ));
                    }
                }
                lines
            }
        };
        paragraphs.push(paragraph(model, at, lines));
    }
    paragraphs
}

/// The conjuncts that only the first formula has, and those that only the second has.
/// A subtree that both have is not opened.
fn difference(graph: &Graph, old: Formula, new: Formula) -> [Vec<Formula>; 2] {
    let (mut pending, mut only) = (
        BTreeMap::from([(old, [true, false])]),
        [Vec::new(), Vec::new()],
    );
    pending.entry(new).or_default()[1] = true;
    while let Some((formula, sides)) = pending.pop_last() {
        let side = usize::from(sides[1]);
        match &graph[formula.node] {
            _ if sides == [true, true] || formula == Formula::TRUE => {}
            Node::And(parts) if !formula.negated => {
                parts
                    .iter()
                    .for_each(|part| pending.entry(*part).or_default()[side] = true);
            }
            _ => only[side].push(formula),
        }
    }
    only
}

fn meanings(
    model: &Model,
    graph: &mut Graph,
    invariants: &Invariants,
    shown: &[usize],
    budget: &Budget,
) -> Vec<Paragraph> {
    let outer = Names::new(Notation::Infix);
    let (mut scopes, mut paragraphs) = (Scopes::new(&model.machine, &outer), Vec::new());
    for at in shown
        .iter()
        .copied()
        .filter(|_| !invariants.ghosts.is_empty())
    {
        let location = &model.machine.locations[at];
        let project = |share: &Budget| ghost_free(graph, location, invariants.locations[at], share);
        match budget.try_within(LARGE, project) {
            Ok(Some(it)) => {
                let lines = quantified_lines(graph, &scopes.location(at), it, usize::MAX);
                paragraphs.push(paragraph(model, at, lines));
            }
            Ok(None) => {}
            Err(_) => break,
        }
    }
    paragraphs.retain(|paragraph| paragraph.lines.len() <= LONGEST_PROJECTION);
    paragraphs
}

fn assignments(
    model: &Model,
    invariants: &Invariants,
    ghosts: &[String],
    outer: &Names,
) -> Vec<Paragraph> {
    let Model { graph, machine, .. } = model;
    let rules = machine
        .rules
        .iter()
        .zip(&invariants.assignments)
        .enumerate();
    let setting = rules.filter(|(_, (_, assignments))| !assignments.is_empty());
    let mut scopes = Scopes::new(machine, outer);
    let paragraphs = setting.map(|(index, (rule, assignments))| {
        let names = scopes.rule(rule);
        let line = |(ghost, value): &(usize, Expression)| {
            format!("{} := {}", ghosts[*ghost], infix(graph, &names, value))
        };
        Paragraph {
            title: rule_title(model, index),
            line: Some(rule.line),
            lines: assignments.iter().map(line).collect(),
        }
    });
    paragraphs.collect()
}
