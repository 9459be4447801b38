//! An inductive invariant as text, for `show` and `report`.

use flatcert_formats::graph::{Expression, Formula, Graph, Role};
use flatcert_formats::machine::Model;

use super::places::located_title;
use super::{Paragraph, Section, ghost_free, name_ghosts, name_shared_parts, rule_title};
use crate::base::budget::Budget;
use crate::logic::print::{Names, Notation, infix, infix_lines};
use crate::model::Invariants;

/// The work allowed for projecting the ghosts away at one location.
const WORK_EACH: u64 = 100 * Budget::MILLISECOND;
/// A projection that is longer explains nothing.
const LONGEST_PROJECTION: usize = 12;

/// What the invariants mean, the invariants themselves, and what the rules store in ghosts.
pub fn invariant_sections(
    model: &Model,
    invariants: &Invariants,
    most_lines: usize,
    budget: &Budget,
) -> [Section; 3] {
    let graph = &model.graph;
    let mut names = Names::new(Notation::Infix);
    let ghosts = name_ghosts(model, invariants, &mut names);
    let assignments = assignments(model, invariants, &ghosts, &names);
    let print = |graph: &Graph, names: &Names, part: &Expression| {
        infix_lines(graph, names, part, most_lines)
    };
    let parts = name_shared_parts(graph, invariants, &mut names, print);
    let parts = parts.into_iter().map(|(name, lines)| Paragraph {
        title: format!("{name} stands for"),
        line: None,
        lines,
    });
    let located = invariants.locations.iter().enumerate();
    let formulas = located.map(|(at, it)| paragraph(model, graph, &names, at, *it, most_lines));
    let section = |key, heading, about, paragraphs| Section {
        paragraphs,
        ..Section::new(key, heading, about)
    };
    [
        section(
            "states",
            "Possible states",
            "What the invariants below say of the model's own variables, where that is short.",
            meanings(model, invariants, budget),
        ),
        section(
            "invariants",
            "Invariants",
            "Each holds whenever a run is there, since every rule keeps them.",
            formulas.chain(parts).collect(),
        ),
        section(
            "ghosts",
            "Ghosts",
            "Ghost variables record a run's history and never block a rule. These rules set them.",
            assignments,
        ),
    ]
}

/// `graph` holds the formula, and may have grown from the model's.
fn paragraph(
    model: &Model,
    graph: &Graph,
    outer: &Names,
    at: usize,
    formula: Formula,
    most_lines: usize,
) -> Paragraph {
    let location = &model.machine.locations[at];
    let mut names = Names::within(outer);
    names.declare(Role::Old, &location.variables);
    Paragraph {
        title: format!("at {}", located_title(model, at)),
        line: Some(location.line),
        lines: infix_lines(graph, &names, &Expression::Bool(formula), most_lines),
    }
}

fn meanings(model: &Model, invariants: &Invariants, budget: &Budget) -> Vec<Paragraph> {
    if invariants.ghosts.is_empty() {
        return Vec::new();
    }
    let mut graph = model.graph.clone();
    let names = Names::new(Notation::Infix);
    let mut paragraphs = Vec::new();
    for (at, invariant) in invariants.locations.iter().enumerate() {
        let location = &model.machine.locations[at];
        let project = |share: &Budget| ghost_free(&mut graph, location, *invariant, share);
        match budget.try_within(WORK_EACH, project) {
            Ok(Some(it)) => paragraphs.push(paragraph(model, &graph, &names, at, it, usize::MAX)),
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
    let paragraphs = setting.map(|(index, (rule, assignments))| {
        let mut names = Names::within(outer);
        names.declare_rule(machine, rule);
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
