//! The invariants as a model of the Horn clauses: one definition for each predicate.

use std::mem::take;

use flatcert_formats::graph::{Expression, Formula, Graph, Role, Sort};
use flatcert_formats::machine::{Language, Machine, Model};

use super::{definition, with_sorts};
use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::print::{Names, Notation, printable, quoted, smtlib};
use crate::logic::{GraphExt, Rewriter};
use crate::model::Invariants;
use crate::present::convert::predicates;
use crate::present::explain::ghost_free;
use crate::solver::lia::satisfy;

const WORK: u64 = 5000 * Budget::MILLISECOND;

/// Fails with the cause if there are ghosts, and they cannot be projected away.
pub fn horn_model(model: &Model, invariants: &Invariants) -> Result<String, String> {
    let mut graph = model.graph.clone();
    let formulas = match invariants.ghosts.is_empty() {
        true => invariants.locations.clone(),
        false => projected(&mut graph, &model.machine, invariants).map_err(cause)?,
    };
    let locations = model.machine.locations.iter().zip(predicate_names(model));
    let definitions = locations.zip(formulas).map(|((location, name), formula)| {
        let mut names = Names::new(Notation::SmtLib);
        let own = names.declare(Role::Old, &location.variables);
        let parameters: Vec<_> = with_sorts(&own, &location.variables).collect();
        let body = smtlib(&graph, &names, &Expression::Bool(formula));
        definition(&name, &parameters, Sort::Bool, &body)
    });
    Ok(definitions.collect())
}

fn cause(stop: Stop) -> String {
    let task = "projecting the ghost variables away";
    match stop {
        Stop::Exhausted => format!("{task} takes more work than is allowed"),
        Stop::GaveUp(obstacle) => format!("{task} has failed: {}", obstacle.reason),
        Stop::Fault(fault) => format!("a fault in flatcert while {task}: {fault}"),
    }
}

/// Whether an SMT-LIB script has the command `(get-model)` before any `(exit)`.
pub fn asks_for_model(script: &str) -> bool {
    let (mut depth, mut letters, mut command) = (0usize, script.chars(), String::new());
    while let Some(letter) = letters.next() {
        match letter {
            ';' => _ = letters.find(|it| *it == '\n'),
            '|' | '"' => _ = letters.find(|it| *it == letter),
            '(' => depth += 1,
            ')' if depth > 1 => depth -= 1,
            ')' => match take(&mut command).trim() {
                "get-model" => return true,
                "exit" => return false,
                _ => depth = 0,
            },
            _ if depth == 1 => command.push(letter),
            _ => {}
        }
    }
    false
}

/// As a Horn file spells them, and otherwise as `flatcert convert` does.
fn predicate_names(model: &Model) -> Vec<String> {
    let locations = model.machine.locations.iter();
    match model.language {
        Language::Horn => locations.map(|it| quoted(&printable(&it.name))).collect(),
        _ => predicates(&model.machine).0,
    }
}

/// The checker has not seen the projections, so they are given only if the solver confirms them.
fn projected(
    graph: &mut Graph,
    machine: &Machine,
    invariants: &Invariants,
) -> Attempt<Vec<Formula>> {
    let budget = Budget::unlimited().share(WORK);
    let located = machine.locations.iter().zip(&invariants.locations);
    let formulas = located.map(|(location, it)| ghost_free(graph, location, *it, &budget));
    let formulas: Vec<Formula> = formulas.collect::<Attempt<_>>()?;
    for rule in &machine.rules {
        let before = rule.source.map_or(Formula::TRUE, |it| formulas[it]);
        let after = rule.target.map_or(Formula::FALSE, |it| formulas[it]);
        let variables = machine.variables(rule.target);
        let [old, new] = [Role::Old, Role::New].map(|role| graph.declared(role, variables));
        let after = Rewriter::renaming(graph, &old, &new).formula(graph, after);
        if satisfy(graph, &[before, rule.formula, !after], &budget)?.is_some() {
            return Err(Stop::Fault("the projection is not inductive".into()));
        }
    }
    Ok(formulas)
}
