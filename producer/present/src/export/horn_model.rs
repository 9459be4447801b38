//! The invariants as a model of the Horn clauses: one definition for each predicate.

use std::collections::BTreeSet;

use flatcert_formats::certificate::claims::Claim;
use flatcert_formats::graph::{Expression, Formula, Graph, Role, Sort};
use flatcert_formats::machine::{Language, Model};

use super::{conjunction, definition, with_sorts};
use crate::base::budget::{Attempt, Budget, Stop};
use crate::convert::predicates;
use crate::explain::{Certified, ghost_free, indices, is_projectable, name_ghosts, name_indices};
use crate::logic::print::{Names, Notation, printable, quoted, smtlib, sort_name};
use crate::model::{Invariants, is_linear};
use crate::solver::lia::satisfy;

const WORK: u64 = 5000 * Budget::MILLISECOND;

/// It satisfies each query that the certificate says is unreachable.
/// Fails with the cause if there are ghosts, and they cannot be projected away.
pub fn horn_model(certified: &Certified) -> Result<String, String> {
    let model = &certified.model;
    let mut graph = model.graph.clone();
    let all = excluding(certified);
    let every_formula = all.iter().flat_map(|it| it.locations.iter().copied());
    let is_plain = is_projectable(&graph, every_formula) && is_linear(&graph, &model.machine);
    let formulas = is_plain.then(|| conjoined(&mut graph, certified, &all));
    let formulas = formulas.transpose().map_err(cause)?;
    let locations = model.machine.locations.iter().zip(predicate_names(model));
    let definitions = locations.enumerate().map(|(at, (location, name))| {
        let mut names = Names::new(Notation::SmtLib);
        let own = names.declare(Role::Old, &location.variables);
        let parameters: Vec<_> = with_sorts(&own, &location.variables).collect();
        let body = match &formulas {
            Some(formulas) => smtlib(&graph, &names, &Expression::Bool(formulas[at])),
            None => conjunction(&Vec::from_iter(
                all.iter().map(|it| quantified(model, it, at, &names)),
            )),
        };
        definition(&name, &parameters, Sort::Bool, &body)
    });
    let note = "; These are the predicates that `flatcert convert` prints.\n";
    let note = (!has_own_predicates(model)).then(|| note.to_owned());
    Ok(note.into_iter().chain(definitions).collect())
}

/// For some values of the ghosts, and for all values of the indices.
fn quantified(model: &Model, invariants: &Invariants, location: usize, outer: &Names) -> String {
    let (graph, formula) = (&model.graph, invariants.locations[location]);
    let mut names = Names::within(outer);
    let ghosts = name_ghosts(model, invariants, &mut names);
    let indices = name_indices(graph, &indices(graph, [formula]), &mut names);
    let bind = |quantifier: &str, variables: Vec<(String, Sort)>, body: String| {
        let binders = variables
            .iter()
            .map(|(name, sort)| format!("({name} {})", sort_name(*sort)));
        match Vec::from_iter(binders).join(" ") {
            binders if binders.is_empty() => body,
            binders => format!("({quantifier} ({binders}) {body})"),
        }
    };
    let body = smtlib(graph, &names, &Expression::Bool(formula));
    let body = bind(
        "forall",
        indices.into_iter().map(|it| (it, Sort::Int)).collect(),
        body,
    );
    bind(
        "exists",
        ghosts.into_iter().zip(invariants.ghosts.clone()).collect(),
        body,
    )
}

/// The invariants that exclude a rule into the error, and those that they assume.
fn excluding(certified: &Certified) -> Vec<&Invariants> {
    let all = &certified.model.machine.rules;
    let needed = certified
        .claims
        .claims
        .iter()
        .filter_map(|claim| match claim {
            Claim::Never { invariant, rules } => {
                invariant.filter(|_| rules.iter().any(|it| all[it.rule].target.is_none()))
            }
            _ => None,
        });
    let mut needed = BTreeSet::from_iter(needed);
    for (index, invariant) in certified.claims.invariants.iter().enumerate().rev() {
        if needed.contains(&index) {
            needed.extend(&invariant.assumes);
        }
    }
    let needed = needed.into_iter();
    needed.map(|index| &certified.invariants[index]).collect()
}

fn cause(stop: Stop) -> String {
    let task = "projecting the ghost variables away";
    match stop {
        Stop::Exhausted => format!("{task} takes more work than is allowed"),
        Stop::GaveUp(obstacle) => format!("{task} has failed: {}", obstacle.reason),
        Stop::Fault(fault) => format!("a fault in flatcert while {task}: {fault}"),
    }
}

/// Whether the locations are the predicates of a Horn file, just as it declares them.
pub fn has_own_predicates(model: &Model) -> bool {
    let locations = &model.machine.locations;
    let names = BTreeSet::from_iter(locations.iter().map(|location| &location.name));
    let are_distinct = names.len() == locations.len();
    model.language == Language::Horn && !model.outline.has_datatypes && are_distinct
}

/// As a Horn file spells them, and otherwise as `flatcert convert` does.
fn predicate_names(model: &Model) -> Vec<String> {
    let locations = model.machine.locations.iter();
    match has_own_predicates(model) {
        true => locations.map(|it| quoted(&printable(&it.name))).collect(),
        false => predicates(&model.machine).0,
    }
}

/// By location, the conjunction of the invariants with their ghosts projected away.
fn conjoined(
    graph: &mut Graph,
    certified: &Certified,
    all: &[&Invariants],
) -> Attempt<Vec<Formula>> {
    let model = &certified.model;
    let has_ghosts = all.iter().any(|invariants| !invariants.ghosts.is_empty());
    let budget = Budget::unlimited().share(WORK);
    let mut formulas = Vec::new();
    for (index, location) in model.machine.locations.iter().enumerate() {
        let parts = all.iter().map(|invariants| match has_ghosts {
            true => ghost_free(graph, location, invariants.locations[index], &budget),
            false => Ok(invariants.locations[index]),
        });
        let parts: Vec<Formula> = parts.collect::<Attempt<_>>()?;
        formulas.push(graph.and(parts));
    }
    if has_ghosts {
        confirm(graph, certified, &formulas, &budget)?;
    }
    Ok(formulas)
}

/// The checker has not seen the projections, so they are given only if the solver confirms them.
fn confirm(
    graph: &mut Graph,
    certified: &Certified,
    formulas: &[Formula],
    budget: &Budget,
) -> Attempt<()> {
    let machine = &certified.model.machine;
    let invariants = Invariants::without_ghosts(formulas.to_vec(), machine.rules.len());
    for (index, rule) in machine.rules.iter().enumerate() {
        if rule.target.is_none() && !certified.established.never.contains(&index) {
            continue;
        }
        let breach = invariants.breach(graph, machine, index);
        if satisfy(graph, &breach, budget)?.is_some() {
            return Err(Stop::Fault("the projection is not inductive".into()));
        }
    }
    Ok(())
}
