//! Lemmas by depth, and the question whether one step can enter a cube.

use flatcert_formats::graph::{Formula, Sort};
use rustc_hash::FxHashSet;

use super::cube::{Cube, contains};
use crate::base::allowance;
use crate::base::budget::{Attempt, Budget};
use crate::facts::Facts;
use crate::logic::{Constraint, GraphExt, Valuation, cube_formula};
use crate::solver::lia::{Answer, Solver};
use crate::system::{Site, System};

/// The level of what holds after any number of steps.
pub const FOREVER: usize = usize::MAX;

pub struct Frames<'s, 'a> {
    pub system: &'s mut System<'a>,
    pub budget: Budget,
    /// For each location, what is known to be invariant.
    known: Facts,
    lemmas: Vec<Vec<Lemma>>,
    /// For each level and each position of a premise, the variable that switches its lemmas on.
    switches: Vec<Vec<Formula>>,
    most_premises: usize,
    /// For each rule that has been asked about, a solver with the rule and its premises' frames.
    solvers: Vec<Option<Solver>>,
}

/// No run with at most `level` rules after the entry's ends in the cube.
struct Lemma {
    cube: Cube,
    formula: Formula,
    level: usize,
    /// The step that last kept the lemma from the next level.
    counterexample: Option<Firing>,
}

#[derive(Clone)]
pub struct Firing {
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
    pub fn new(system: &'s mut System<'a>, budget: &Budget) -> Self {
        let rules = system.machine.rules.iter();
        let most_calls = system.machine.rules.iter().map(|it| it.calls.len()).max();
        Self {
            known: vec![Vec::new(); system.locations.len()],
            most_premises: 1 + most_calls.unwrap_or(0),
            lemmas: system.locations.iter().map(|_| Vec::new()).collect(),
            switches: Vec::new(),
            solvers: rules.map(|_| Default::default()).collect(),
            budget: budget.clone(),
            system,
        }
    }

    /// Adds invariants, and forgets the lemmas that are none.
    pub fn restart_from(&mut self, facts: Facts) {
        for (known, facts) in self.known.iter_mut().zip(facts) {
            known.extend(facts);
        }
        for lemmas in &mut self.lemmas {
            lemmas.retain(|lemma| lemma.level == FOREVER);
        }
        self.solvers.fill_with(|| None);
    }

    /// Runs work that the search can do without. `None` if one hard question holds it up.
    pub fn optionally<T>(
        &mut self,
        task: impl FnOnce(&mut Self) -> Attempt<T>,
    ) -> Attempt<Option<T>> {
        let whole = self.budget.clone();
        let outcome = whole.try_within(allowance::SMALL + whole.spent() / 16, |share| {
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

    /// What holds of a premise for `level` steps.
    pub fn frame_of(&mut self, site: Site, level: usize) -> Vec<Formula> {
        let frame = self.frame(site.location, level).into_iter();
        frame.map(|it| self.system.said_of(site, it)).collect()
    }

    /// Whether the level below shows that the cube is out of reach, by induction on a loop.
    /// The error is the location `None`.
    pub fn block(
        &mut self,
        location: Option<usize>,
        cube: &[Constraint],
        level: usize,
    ) -> Attempt<Result<Blocked, Firing>> {
        self.budget.spend(10 + 10 * cube.len() as u64)?;
        let graph = &mut *self.system.graph;
        let parts: Vec<Formula> = cube.iter().map(|part| part.formula(graph)).collect();
        let outside = !graph.and(parts.iter().copied());
        let targets: Vec<Formula> = parts.iter().map(|f| self.system.primed(*f)).collect();
        let rules = self.system.flow.entering(location).to_vec();
        let mut used = FxHashSet::default();
        let mut reach = FOREVER;
        for rule in rules {
            if level == 0 && self.system.machine.rules[rule].source.is_some() {
                reach = 0;
                continue;
            }
            let mut assumptions = Vec::new();
            for site in self.system.premises(rule) {
                assumptions.extend(self.switches_from(site, level - 1));
                if Some(site.location) == location {
                    assumptions.push(self.system.said_of(site, outside));
                }
            }
            assumptions.extend(&targets);
            match self.check(rule, &assumptions)? {
                Answer::Sat(values) => return Ok(Err(Firing { rule, values })),
                Answer::Unsat(core) => used.extend(core),
            }
        }
        let is_used = |switches: &Vec<Formula>| switches.iter().any(|on| used.contains(on));
        if let Some(lowest) = self.switches.iter().position(is_used) {
            reach = reach.min(lowest + 1);
        }
        let needed = cube.iter().zip(&targets).filter(|(_, f)| used.contains(f));
        Ok(Ok(Blocked {
            cube: needed.map(|(part, _)| part.clone()).collect(),
            level: reach,
        }))
    }

    /// The switches of a premise's lemmas from a level up, the highest first.
    pub fn switches_from(&self, site: Site, lowest: usize) -> Vec<Formula> {
        let levels = self.lemmas[site.location].iter().map(|lemma| lemma.level);
        let mut levels: Vec<usize> = levels.filter(|l| (lowest..FOREVER).contains(l)).collect();
        levels.sort_unstable();
        levels.dedup();
        let switch = |level: &usize| self.switches[*level][site.position];
        levels.iter().rev().map(switch).collect()
    }

    /// Asks about a step of a rule, whose premises satisfy what holds for ever.
    pub fn check(&mut self, rule: usize, assumptions: &[Formula]) -> Attempt<Answer> {
        let solver = self.solvers[rule].take();
        let solver = solver.unwrap_or_else(|| self.solver_for(rule));
        let solver = self.solvers[rule].insert(solver);
        solver.check(self.system.graph, assumptions, &self.budget)
    }

    fn solver_for(&mut self, rule: usize) -> Solver {
        let (system, mut solver) = (&mut *self.system, Solver::default());
        solver.assert(system.graph, system.machine.rules[rule].formula);
        for site in system.premises(rule) {
            for fact in &self.known[site.location] {
                let fact = system.said_of(site, *fact);
                solver.assert(system.graph, fact);
            }
            for lemma in &self.lemmas[site.location] {
                let clause = lemma.clause(system, site, &self.switches);
                solver.assert_clause(system.graph, &clause);
            }
        }
        solver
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
            let switch = |_| Formula::positive(self.system.graph.fresh(Sort::Bool));
            let switches = (0..self.most_premises).map(switch).collect();
            self.switches.push(switches);
        }
        let lemmas = &mut self.lemmas[location];
        let is_subsumed = |lemma: &mut Lemma| lemma.level <= level && contains(&cube, &lemma.cube);
        let subsumed = Vec::from_iter(lemmas.extract_if(.., is_subsumed));
        let lemma = Lemma {
            formula: !cube_formula(self.system.graph, &cube),
            cube,
            level,
            counterexample: None,
        };
        for site in self.system.locations[location].uses.clone() {
            if let Some(solver) = &mut self.solvers[site.rule] {
                for old in &subsumed {
                    solver.release(&old.clause(self.system, site, &self.switches));
                }
                let clause = lemma.clause(self.system, site, &self.switches);
                solver.assert_clause(self.system.graph, &clause);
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

    fn starts_in_frame(&self, step: &Firing, level: usize) -> bool {
        self.system.premises(step.rule).all(|site| {
            let state = self.system.state_at(site, &step.values);
            let frame = self.frame(site.location, level);
            frame.iter().all(|f| state.holds(self.system.graph, *f))
        })
    }
}

impl Lemma {
    fn clause(&self, system: &mut System, site: Site, switches: &[Vec<Formula>]) -> Vec<Formula> {
        let off = switches.get(self.level).map(|on| !on[site.position]);
        let lemma = system.said_of(site, self.formula);
        off.into_iter().chain([lemma]).collect()
    }
}
