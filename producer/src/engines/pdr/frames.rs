//! Lemmas by depth, and the question whether one step can enter a cube.

use flatcert_formats::graph::{Formula, Sort};
use rustc_hash::FxHashSet;

use super::cube::{Cube, contains};
use crate::base::budget::{Attempt, Budget};
use crate::engines::facts::Facts;
use crate::engines::system::System;
use crate::logic::{Constraint, GraphExt, Valuation, cube_formula};
use crate::solver::lia::{Answer, Solver};

/// The level of what holds after any number of steps.
pub const FOREVER: usize = usize::MAX;

/// A rule's solver is replaced after this many checks, which leave their cubes in it.
const SOLVER_LIFE: usize = 40;

/// The least allowance for one piece of optional work.
const OPTIONAL_WORK: u64 = 20 * Budget::MILLISECOND;

pub struct Frames<'s, 'a> {
    pub system: &'s mut System<'a>,
    pub budget: Budget,
    /// For each location, what is known to be invariant.
    known: Facts,
    lemmas: Vec<Vec<Lemma>>,
    /// For each level, the variable that switches its lemmas on.
    switches: Vec<Formula>,
    /// For each rule, a solver and the checks that it has left.
    solvers: Vec<(Solver, usize)>,
}

/// No run with at most `level` rules after the entry's ends in the cube.
struct Lemma {
    cube: Cube,
    formula: Formula,
    level: usize,
    /// The step that last kept the lemma from the next level.
    counterexample: Option<Step>,
}

#[derive(Clone)]
pub struct Step {
    pub rule: usize,
    pub values: Valuation,
}

pub struct Blocked {
    /// The part of the cube that was needed.
    pub cube: Cube,
    /// At least the level that was asked about.
    pub level: usize,
}

impl<'s, 'a> Frames<'s, 'a> {
    pub fn new(system: &'s mut System<'a>, known: Facts, budget: &Budget) -> Self {
        let rules = system.machine.rules.iter();
        Self {
            known,
            lemmas: system.locations.iter().map(|_| Vec::new()).collect(),
            switches: Vec::new(),
            solvers: rules.map(|_| Default::default()).collect(),
            budget: budget.clone(),
            system,
        }
    }

    /// Runs work that the search can do without. `None` if one hard question holds it up.
    pub fn optionally<T>(
        &mut self,
        task: impl FnOnce(&mut Self) -> Attempt<T>,
    ) -> Attempt<Option<T>> {
        let whole = self.budget.clone();
        let outcome = whole.try_within(OPTIONAL_WORK + whole.spent() / 16, |share| {
            self.budget = share.clone();
            task(self)
        });
        self.budget = whole;
        outcome
    }

    /// What holds at a location for `level` steps.
    pub fn frame(&self, location: usize, level: usize) -> Vec<Formula> {
        let lemmas = self.lemmas[location].iter().filter(|l| l.level >= level);
        let known = self.known[location].iter().copied();
        lemmas.map(|lemma| lemma.formula).chain(known).collect()
    }

    /// Whether the level below shows that the cube is out of reach, by induction on a loop.
    /// The error is the location `None`.
    pub fn block(
        &mut self,
        location: Option<usize>,
        cube: &[Constraint],
        level: usize,
    ) -> Attempt<Result<Blocked, Step>> {
        self.budget.spend(10 + 10 * cube.len() as u64)?;
        let graph = &mut *self.system.graph;
        let parts: Vec<Formula> = cube.iter().map(|part| part.formula(graph)).collect();
        let outside = !graph.and(parts.iter().copied());
        let targets: Vec<Formula> = parts.iter().map(|f| self.system.primed(*f)).collect();
        let rules = self.system.flow.entering(location).to_vec();
        let mut used = FxHashSet::default();
        let mut reach = FOREVER;
        for rule in rules {
            let source = self.system.machine.rules[rule].source;
            let mut assumptions = Vec::new();
            if let Some(source) = source {
                let Some(below) = level.checked_sub(1) else {
                    reach = 0;
                    continue;
                };
                assumptions = self.switches_from(source, below);
                assumptions.extend((Some(source) == location).then_some(outside));
            }
            assumptions.extend(&targets);
            match self.check(rule, &assumptions)? {
                Answer::Sat(values) => return Ok(Err(Step { rule, values })),
                Answer::Unsat(core) => used.extend(core),
            }
        }
        if let Some(lowest) = self.switches.iter().position(|on| used.contains(on)) {
            reach = reach.min(lowest + 1);
        }
        let needed = cube.iter().zip(&targets).filter(|(_, f)| used.contains(f));
        Ok(Ok(Blocked {
            cube: needed.map(|(part, _)| part.clone()).collect(),
            level: reach,
        }))
    }

    /// The switches of a location's lemmas from a level up, the highest first.
    fn switches_from(&self, location: usize, lowest: usize) -> Vec<Formula> {
        let levels = self.lemmas[location].iter().map(|lemma| lemma.level);
        let mut levels: Vec<usize> = levels.filter(|l| (lowest..FOREVER).contains(l)).collect();
        levels.sort_unstable();
        levels.dedup();
        levels.iter().rev().map(|l| self.switches[*l]).collect()
    }

    fn check(&mut self, index: usize, assumptions: &[Formula]) -> Attempt<Answer> {
        let graph = &*self.system.graph;
        let (solver, life) = &mut self.solvers[index];
        if *life == 0 {
            let rule = &self.system.machine.rules[index];
            (*solver, *life) = (Solver::default(), SOLVER_LIFE);
            solver.assert(graph, rule.formula);
            if let Some(source) = rule.source {
                for fact in &self.known[source] {
                    solver.assert(graph, *fact);
                }
                for lemma in &self.lemmas[source] {
                    solver.assert_clause(graph, &lemma.clause(&self.switches));
                }
            }
        }
        *life -= 1;
        solver.check(graph, assumptions, &self.budget)
    }

    /// The highest level at which a lemma plainly covers the cube.
    pub fn covered(&self, location: usize, cube: &[Constraint]) -> Attempt<Option<usize>> {
        let lemmas = self.lemmas[location].iter();
        self.budget.spend(lemmas.len() as u64)?;
        let covering = lemmas.filter(|lemma| contains(&lemma.cube, cube));
        Ok(covering.map(|lemma| lemma.level).max())
    }

    pub fn learn(&mut self, location: usize, Blocked { cube, level }: Blocked) {
        while level != FOREVER && self.switches.len() <= level {
            let switch = self.system.graph.fresh(Sort::Bool);
            self.switches.push(Formula::positive(switch));
        }
        let lemmas = &mut self.lemmas[location];
        lemmas.retain(|lemma| lemma.level > level || !contains(&cube, &lemma.cube));
        let lemma = Lemma {
            formula: !cube_formula(self.system.graph, &cube),
            cube,
            level,
            counterexample: None,
        };
        for rule in self.system.flow.leaving(Some(location)) {
            if let (solver, 1..) = &mut self.solvers[*rule] {
                solver.assert_clause(self.system.graph, &lemma.clause(&self.switches));
            }
        }
        lemmas.push(lemma);
    }

    /// Moves each lemma up as far as it holds. Above a level left empty, all hold for ever.
    pub fn push(&mut self, frontier: usize) -> Attempt<()> {
        for level in 0..=frontier {
            for (location, cube) in self.cubes(|at| at == level) {
                self.push_lemma(location, &cube, level)?;
            }
            if self.lemmas.iter().flatten().all(|l| l.level != level) {
                for (location, cube) in self.cubes(|at| at > level && at != FOREVER) {
                    let level = FOREVER;
                    self.learn(location, Blocked { cube, level });
                }
                break;
            }
        }
        Ok(())
    }

    fn cubes(&self, at_level: impl Fn(usize) -> bool) -> Vec<(usize, Cube)> {
        let mut cubes = Vec::new();
        for (location, lemmas) in self.lemmas.iter().enumerate() {
            let chosen = lemmas.iter().filter(|lemma| at_level(lemma.level));
            cubes.extend(chosen.map(|lemma| (location, lemma.cube.clone())));
        }
        cubes
    }

    fn push_lemma(&mut self, location: usize, cube: &Cube, level: usize) -> Attempt<()> {
        let lemmas = &self.lemmas[location];
        self.budget.spend(2 * lemmas.len() as u64)?;
        let Some(place) = lemmas
            .iter()
            .position(|l| l.level == level && l.cube == *cube)
        else {
            return Ok(());
        };
        let counterexample = lemmas[place].counterexample.as_ref();
        if counterexample.is_some_and(|step| self.starts_in_frame(step, level)) {
            return Ok(());
        }
        match self.block(Some(location), cube, level + 1)? {
            Ok(blocked) => self.learn(location, blocked),
            Err(step) => self.lemmas[location][place].counterexample = Some(step),
        }
        Ok(())
    }

    fn starts_in_frame(&self, step: &Step, level: usize) -> bool {
        let source = self.system.machine.rules[step.rule].source;
        let frame = source.map_or(Vec::new(), |source| self.frame(source, level));
        frame
            .iter()
            .all(|f| step.values.holds(self.system.graph, *f))
    }
}

impl Lemma {
    fn clause(&self, switches: &[Formula]) -> Vec<Formula> {
        let off = switches.get(self.level).map(|switch| !*switch);
        off.into_iter().chain([self.formula]).collect()
    }
}
