//! The conjunctive paths through each rule, from which cases and candidate bounds are mined.

use flatcert_formats::graph::{Graph, Role};

use crate::base::allowance;
use crate::base::budget::{Attempt, Budget};
use crate::logic::{Constraint, GraphExt, Valuation, project};
use crate::solver::visit_projections;
use crate::system::System;

const MOST_PATHS: usize = 200;

/// For each rule, its paths. Where there are very many, some are missing.
pub struct Paths(pub Vec<Vec<PathCase>>);

pub struct PathCase {
    /// Over the old and the new values, and the arguments of calls.
    pub relation: Vec<Constraint>,
    /// The states in which the path can start.
    pub guard: Vec<Constraint>,
    /// For each call, the states that it can ask for, over old values too.
    pub arguments: Vec<Vec<Constraint>>,
    /// The states in which it can end, over old values too.
    pub image: Vec<Constraint>,
}

impl Paths {
    pub fn of(system: &mut System, budget: &Budget) -> Attempt<Self> {
        let rule_count = system.machine.rules.len();
        let mut rules = Vec::new();
        let end = budget.spent() + allowance::LARGE;
        for rule in 0..rule_count {
            let share = end.saturating_sub(budget.spent()) / (rule_count - rule).min(3) as u64;
            rules.push(list(system, rule, share, budget)?);
        }
        Ok(Self(rules))
    }
}

/// The paths that a share of work finds.
fn list(system: &mut System, rule: usize, share: u64, budget: &Budget) -> Attempt<Vec<PathCase>> {
    let formula = system.machine.rules[rule].formula;
    let arguments = system.arguments(rule);
    let is_state =
        |graph: &Graph, node| !graph.has_role(node, Role::Local) || arguments.contains(&node);
    let mut found = Vec::new();
    budget.try_within(share, |budget| {
        visit_projections(
            system.graph,
            formula,
            &is_state,
            MOST_PATHS,
            budget,
            |relation, step| {
                // The two projections below. The next check notices if that ends the share.
                budget.spend(100 * relation.len() as u64).ok();
                found.push((relation, step));
            },
        )
    })?;
    let is_old = |node| system.has_role(node, Role::Old);
    let asked = |site, relation: &[Constraint], step: &Valuation| {
        let is_argument = |node| system.variables(site).contains(&node);
        let cube = project(system.graph, relation.to_vec(), &is_argument, step);
        system.cube_from(site, &cube)
    };
    let calls = || system.premises(rule).skip(1);
    let path = |(relation, step): (Vec<Constraint>, Valuation)| PathCase {
        guard: project(system.graph, relation.clone(), &is_old, &step),
        arguments: calls().map(|site| asked(site, &relation, &step)).collect(),
        image: image(system, relation.clone(), &step),
        relation,
    };
    Ok(found.into_iter().map(path).collect())
}

/// The states after the steps of a cube, as old values.
pub fn image(system: &System, steps: Vec<Constraint>, step: &Valuation) -> Vec<Constraint> {
    let is_new = |node| system.has_role(node, Role::New);
    system.unprimed(&project(system.graph, steps, &is_new, step))
}
