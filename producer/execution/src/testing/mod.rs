//! Coverage-guided testing, as in AFL, with concolic steps, as in Driller.
//!
//! A test that makes a rule fire more often than any before is kept, and mutated. For a rule
//! beside a test's path that nothing has fired, inputs are sought by descent, and by the solver.

mod concolic;
mod descent;
mod inputs;
mod record;
mod runner;

use std::collections::{BTreeMap, VecDeque};

use flatcert_formats::graph::{Formula, Graph};
use flatcert_formats::machine::{Machine, Rule};

use self::descent::Approach;
use self::inputs::{Key, Test};
pub use self::record::{Finding, Recorder};
use self::runner::{Outcome, Plan, Runner, Standing};
use crate::base::Int;
use crate::base::budget::{Attempt, Budget};
use crate::model::{Solution, Witness};

/// The steps that a test may take at least, and at most. A longer run has too large a certificate.
const STEPS: [usize; 2] = [500, 1_000_000];

/// A test that is kept, with the choices that it made and the steps that it took.
struct Kept {
    test: Test,
    choices: Vec<(Key, Int)>,
    steps: usize,
}

/// A rule that tests have come beside, and that none has fired.
struct Target {
    nearest: Approach,
    /// The work on descents that did not come much nearer.
    wasted: u64,
}

#[derive(Clone, Copy)]
enum Strategy {
    Mutation,
    Descent,
    Solver,
}

/// Each with its share of the work.
const STRATEGIES: [(Strategy, u64); 3] = [
    (Strategy::Mutation, 2),
    (Strategy::Descent, 2),
    (Strategy::Solver, 1),
];

pub struct Search<'a> {
    runner: Runner<'a>,
    random: fastrand::Rng,
    /// By rule, whether a run that fires it is asked for.
    wanted: Vec<bool>,
    findings: VecDeque<Finding>,
    corpus: Vec<Kept>,
    /// By rule, a bit for each order of magnitude of its count in some test.
    counts_seen: Vec<u32>,
    unfired: usize,
    /// By rule, in the present test.
    counts: Vec<u32>,
    targets: BTreeMap<usize, Target>,
    concolic: concolic::Agenda,
    /// By strategy.
    spent: [u64; 3],
}

pub fn decide(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Solution> {
    let into_error = machine.rules.iter().map(|it| it.target.is_none()).collect();
    let mut search = Search::new(graph, machine, into_error);
    loop {
        if let Some(finding) = search.advance(graph, budget)? {
            let derivation = Recorder::new(graph, machine).derivation(graph, &finding, budget)?;
            return Ok(Witness::Derivation(derivation).into());
        }
    }
}

impl<'a> Search<'a> {
    /// `wanted` says of each rule whether a run that fires it is asked for.
    pub fn new(graph: &Graph, machine: &'a Machine, wanted: Vec<bool>) -> Self {
        let standing = |(rule, is_wanted): (&Rule, &bool)| match rule.target {
            _ if rule.formula == Formula::FALSE => Standing::Dead,
            None if !is_wanted => Standing::Indifferent,
            _ => Standing::Sought,
        };
        Self {
            runner: Runner::new(
                graph,
                machine,
                machine.rules.iter().zip(&wanted).map(standing).collect(),
            ),
            random: fastrand::Rng::with_seed(0),
            wanted,
            findings: VecDeque::new(),
            corpus: Vec::new(),
            counts_seen: vec![0; machine.rules.len()],
            unfired: machine.rules.len(),
            counts: vec![0; machine.rules.len()],
            targets: BTreeMap::new(),
            concolic: concolic::Agenda::new(machine),
            spent: [0; 3],
        }
    }

    /// The rule is known never to fire.
    pub fn exclude(&mut self, rule: usize) {
        (self.runner.standings[rule], self.wanted[rule]) = (Standing::Dead, false);
        self.targets.remove(&rule);
    }

    pub fn wants_more(&self) -> bool {
        self.wanted.contains(&true) || !self.findings.is_empty()
    }

    /// Does a little work. It may give a test whose last rule is wanted, and none of its rules is then.
    pub fn advance(&mut self, graph: &mut Graph, budget: &Budget) -> Attempt<Option<Finding>> {
        if self.findings.is_empty() {
            let turn = (0..STRATEGIES.len()).min_by_key(|it| self.spent[*it] / STRATEGIES[*it].1);
            let (turn, start) = (turn.unwrap_or(0), budget.spent());
            budget.spend(50)?;
            match STRATEGIES[turn].0 {
                Strategy::Mutation => self.mutate(graph, budget)?,
                Strategy::Descent => self.approach_a_target(graph, budget)?,
                Strategy::Solver => self.ask_solver(graph, budget)?,
            }
            self.spent[turn] += budget.spent() - start;
        }
        Ok(self.findings.pop_front())
    }

    /// Runs a test, and learns what there is to learn from it.
    fn try_test(
        &mut self,
        graph: &mut Graph,
        test: &Test,
        plan: Plan,
        budget: &Budget,
    ) -> Attempt<Outcome> {
        let outcome = self.runner.run(graph, test, plan, budget)?;
        budget.spend(outcome.rules.len() as u64 / 4 + 2 * outcome.misses.len() as u64)?;
        if let Some(last) = outcome.rules.iter().rposition(|it| self.wanted[*it]) {
            let (test, rules) = (test.clone(), outcome.rules[..=last].to_vec());
            self.findings.push_back(Finding { test, rules });
        }
        let mut is_news = self.count(&outcome.rules);
        for (&rule, miss) in &outcome.misses {
            let known = self.targets.get(&rule).map(|it| it.nearest.miss.distance);
            let is_much_shorter = |it: &Target| 2 * miss.steps < it.nearest.miss.steps;
            let is_as_near = known == Some(miss.distance)
                && self.targets.get(&rule).is_some_and(is_much_shorter);
            if self.runner.standings[rule] == Standing::Sought
                && (is_as_near || known.is_none_or(|it| miss.distance < it))
                && let Some(nearest) = Approach::of(test, &outcome, rule)
            {
                budget.spend((miss.steps + 4 * miss.choices) as u64 / 4)?;
                let is_much_nearer = known.is_some_and(|it| miss.distance <= 0.9 * it);
                let wasted = self
                    .targets
                    .get(&rule)
                    .filter(|_| !is_much_nearer)
                    .map_or(0, |it| it.wasted);
                self.targets.insert(rule, Target { nearest, wasted });
                is_news |= is_much_nearer && miss.distance < 20.0;
            }
        }
        if is_news {
            self.concolic.add(self.corpus.len());
            self.corpus.push(Kept {
                test: test.clone(),
                choices: outcome.choices.clone(),
                steps: outcome.rules.len(),
            });
        }
        Ok(outcome)
    }

    /// Whether some rule has fired about as often as in no test before.
    fn count(&mut self, rules: &[usize]) -> bool {
        rules.iter().for_each(|rule| self.counts[*rule] += 1);
        let mut is_news = false;
        for &rule in rules {
            let Some(magnitude) = std::mem::take(&mut self.counts[rule]).checked_ilog2() else {
                continue;
            };
            if self.counts_seen[rule] == 0 {
                (self.runner.standings[rule], self.wanted[rule]) = (Standing::Indifferent, false);
                self.targets.remove(&rule);
                self.unfired -= 1;
            }
            is_news |= self.counts_seen[rule] & 1 << magnitude == 0;
            self.counts_seen[rule] |= 1 << magnitude;
        }
        is_news
    }

    /// Runs a test that comes from one of so many steps. A longer run is rarer, so that the short
    /// ones keep most of the time. One that brings news is run on.
    fn try_on(
        &mut self,
        graph: &mut Graph,
        test: &Test,
        steps: usize,
        budget: &Budget,
    ) -> Attempt<()> {
        let mut steps = steps + steps / 8 + STEPS[0];
        while steps < STEPS[1] && self.random.u8(..4) == 0 {
            steps *= 2;
        }
        loop {
            let (unfired, plan) = (self.unfired, Plan::of(steps.min(STEPS[1])));
            let outcome = self.try_test(graph, test, plan, budget)?;
            let is_promising = outcome.choices.is_empty() || self.unfired < unfired;
            if outcome.rules.len() < steps || !is_promising {
                return Ok(());
            }
            steps *= 2;
        }
    }

    fn mutate(&mut self, graph: &mut Graph, budget: &Budget) -> Attempt<()> {
        // The newer tests have come further.
        let [first, second] = [(); 2].map(|()| self.random.usize(..self.corpus.len().max(1)));
        let parent = self.corpus.get(first.max(second));
        let test = match parent.filter(|_| self.random.u8(..8) > 0) {
            Some(parent) => parent.test.mutated(&parent.choices, &mut self.random),
            None => Test::seeded(self.random.u64(..)),
        };
        self.try_on(graph, &test, parent.map_or(0, |it| it.steps), budget)
    }

    fn approach_a_target(&mut self, graph: &mut Graph, budget: &Budget) -> Attempt<()> {
        budget.spend(self.targets.len() as u64 / 4)?;
        let Some((&rule, target)) = self.targets.iter().min_by_key(|(_, it)| it.wasted) else {
            return Ok(());
        };
        let (start, before) = (budget.spent(), target.nearest.clone());
        let distance = before.miss.distance;
        let after = self.descend(graph, rule, before, budget)?;
        if after.miss.distance < distance || distance == 0.0 {
            self.try_on(graph, after.test(), after.miss.steps, budget)?;
        }
        if let Some(target) = self.targets.get_mut(&rule) {
            target.wasted += 1 + budget.spent() - start;
        }
        Ok(())
    }

    fn ask_solver(&mut self, graph: &mut Graph, budget: &Budget) -> Attempt<()> {
        let Some(number) = self.concolic.next(self.corpus.len()) else {
            return Ok(());
        };
        let Kept { test, steps, .. } = &self.corpus[number];
        let plan = Plan::of(concolic::MOST_STEPS.min(*steps));
        let path = self.runner.run(graph, test, plan, budget)?.rules;
        let proposed = self
            .concolic
            .branches(graph, &mut self.runner, test, &path, budget)?;
        proposed
            .iter()
            .try_for_each(|test| self.try_on(graph, test, path.len(), budget))
    }
}
