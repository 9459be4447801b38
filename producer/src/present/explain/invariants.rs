//! An inductive invariant as text, for `show` and `report`.

use flatcert_formats::graph::{Expression, Formula, Graph, Role};
use flatcert_formats::machine::{Location, Machine, Model};

use super::{Paragraph, Section, ghost_free, name_ghosts, name_shared_parts, rule_title};
use crate::base::budget::Budget;
use crate::logic::print::{Names, Notation, infix, infix_lines, printable};
use crate::model::Invariants;

/// The work allowed for projecting the ghosts away, at one location and at all.
const WORK_EACH: u64 = 100 * Budget::MILLISECOND;
const WORK_IN_ALL: u64 = 500 * Budget::MILLISECOND;
/// A projection that is longer explains nothing.
const LONGEST_PROJECTION: usize = 12;

/// What the invariants mean, the invariants themselves, and what the rules store in ghosts.
pub fn invariant_sections(
    model: &Model,
    invariants: &Invariants,
    most_lines: usize,
) -> [Section; 3] {
    let Model { graph, machine, .. } = model;
    let mut names = Names::new(Notation::Infix);
    let ghosts = name_ghosts(graph, machine, invariants, &mut names);
    let assignments = assignments(graph, machine, invariants, &ghosts, &names);
    let print = |graph: &Graph, names: &Names, part: &Expression| {
        infix_lines(graph, names, part, most_lines)
    };
    let parts = name_shared_parts(graph, invariants, &mut names, print);
    let parts = parts.into_iter().map(|(name, lines)| Paragraph {
        title: format!("{name} stands for"),
        line: None,
        lines,
    });
    let located = machine.locations.iter().zip(&invariants.locations);
    let formulas = located.map(|(at, it)| paragraph(graph, &names, at, *it, most_lines));
    [
        Section {
            key: "states",
            heading: "Possible states",
            about: "What the invariants below say of the model's own variables, where that is short.",
            paragraphs: meanings(model, invariants),
        },
        Section {
            key: "invariants",
            heading: "Invariants",
            about: "Each holds whenever a run is there: every rule keeps them, and they exclude the error.",
            paragraphs: formulas.chain(parts).collect(),
        },
        Section {
            key: "ghosts",
            heading: "Ghosts",
            about: "Ghost variables record a run's history and never block a rule. These rules set them.",
            paragraphs: assignments,
        },
    ]
}

fn paragraph(
    graph: &Graph,
    outer: &Names,
    location: &Location,
    formula: Formula,
    most_lines: usize,
) -> Paragraph {
    let mut names = Names::within(outer);
    names.declare(Role::Old, &location.variables);
    Paragraph {
        title: format!("at {} (line {})", printable(&location.name), location.line),
        line: Some(location.line),
        lines: infix_lines(graph, &names, &Expression::Bool(formula), most_lines),
    }
}

fn meanings(model: &Model, invariants: &Invariants) -> Vec<Paragraph> {
    if invariants.ghosts.is_empty() {
        return Vec::new();
    }
    let mut graph = model.graph.clone();
    let budget = Budget::unlimited().share(WORK_IN_ALL);
    let names = Names::new(Notation::Infix);
    let mut paragraphs = Vec::new();
    for (location, invariant) in model.machine.locations.iter().zip(&invariants.locations) {
        let project = |share: &Budget| ghost_free(&mut graph, location, *invariant, share);
        match budget.try_within(WORK_EACH, project) {
            Ok(Some(formula)) => {
                paragraphs.push(paragraph(&graph, &names, location, formula, usize::MAX))
            }
            Ok(None) => {}
            Err(_) => break,
        }
    }
    paragraphs.retain(|paragraph| paragraph.lines.len() <= LONGEST_PROJECTION);
    paragraphs
}

fn assignments(
    graph: &Graph,
    machine: &Machine,
    invariants: &Invariants,
    ghosts: &[String],
    outer: &Names,
) -> Vec<Paragraph> {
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
            title: rule_title(machine, index),
            line: Some(rule.line),
            lines: assignments.iter().map(line).collect(),
        }
    });
    paragraphs.collect()
}
