//! The conjunctive paths through each rule, from which cases and candidate bounds are mined.

use flatcert_formats::graph::Role;

use crate::base::budget::{Attempt, Budget};
use crate::engines::system::System;
use crate::logic::{Constraint, Valuation, cube_formula};
use crate::solver::lia::{Answer, Solver};
use crate::solver::project::{project, project_formula};

const MOST_PATHS: usize = 200;
const LISTING: u64 = 150 * Budget::MILLISECOND;

/// For each rule, its paths. Where there are very many, some are missing.
pub struct Paths(pub Vec<Vec<Path>>);

pub struct Path {
    /// Over the old and the new values.
    pub relation: Vec<Constraint>,
    /// The states in which the path can start.
    pub guard: Vec<Constraint>,
    /// The states in which it can end, over old values too.
    pub image: Vec<Constraint>,
}

impl Paths {
    pub fn of(system: &mut System, budget: &Budget) -> Attempt<Self> {
        let rule_count = system.machine.rules.len();
        let mut rules = Vec::new();
        let end = budget.spent() + LISTING;
        for rule in 0..rule_count {
            let mut paths = Vec::new();
            let share = end.saturating_sub(budget.spent()) / (rule_count - rule).min(3) as u64;
            budget.try_within(share, |budget| list(system, rule, &mut paths, budget))?;
            rules.push(paths);
        }
        Ok(Self(rules))
    }
}

fn list(system: &mut System, rule: usize, paths: &mut Vec<Path>, budget: &Budget) -> Attempt<()> {
    let formula = system.machine.rules[rule].formula;
    let mut solver = Solver::default();
    solver.assert(system.graph, formula);
    while paths.len() < MOST_PATHS
        && let Answer::Sat(step) = solver.check(system.graph, &[], budget)?
    {
        let is_state = |node| !system.has_role(node, Role::Local);
        let relation = project_formula(system.graph, formula, &is_state, &step, budget)?;
        let listed = cube_formula(system.graph, &relation);
        solver.assert(system.graph, !listed);
        budget.spend(100 * relation.len() as u64)?;
        let is_old = |node| system.has_role(node, Role::Old);
        paths.push(Path {
            guard: project(system.graph, relation.clone(), &is_old, &step),
            image: image(system, relation.clone(), &step),
            relation,
        });
    }
    Ok(())
}

/// The states after the steps of a cube, as old values.
pub fn image(system: &System, steps: Vec<Constraint>, step: &Valuation) -> Vec<Constraint> {
    let is_new = |node| system.has_role(node, Role::New);
    system.unprimed(&project(system.graph, steps, &is_new, step))
}
