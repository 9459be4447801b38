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
use self::runner::{Miss, Outcome, Plan, Runner, Standing};
use crate::base::budget::{Attempt, Budget};
use crate::base::{Int, allowance};
use crate::model::{Solution, Witness};

/// The steps that a test may take at least, and at most. A longer run has too large a certificate.
const STEPS: [usize; 2] = [500, 1_000_000];

/// A shortcut has at most so many steps, and takes over so many choices.
const SHORT_RUN: usize = 2_000;
const LATEST_CHOICES: usize = 32;

/// A test that is kept, with the choices that it made and the steps that it took.
struct Kept {
    test: Test,
    choices: Vec<(Key, Int)>,
    steps: usize,
}

/// A rule that tests have come beside, and that none has fired.
struct Target {
    /// The test that came nearest, with its distance and its steps up to there.
    test: Test,
    distance: f64,
    steps: usize,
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
    /// The solver's tests that have not been run yet, each with the steps of the path that it leaves.
    proposed: Vec<(Test, usize)>,
    /// By strategy.
    spent: [u64; 3],
    /// From this work on, no run is lengthened: another strategy may find the same news in far fewer steps.
    turn_end: u64,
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
            proposed: Vec::new(),
            spent: [0; 3],
            turn_end: 0,
        }
    }

    /// The rule is known never to fire.
    pub fn exclude(&mut self, rule: usize) {
        (self.runner.standings[rule], self.wanted[rule]) = (Standing::Dead, false);
        self.targets.remove(&rule);
    }

    /// Those that `advance` has not given yet.
    pub fn into_findings(self) -> impl Iterator<Item = Finding> {
        self.findings.into_iter()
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
            self.turn_end = start + allowance::SMALL + self.spent.iter().sum::<u64>() / 4;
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
        self.try_shortcuts(graph, test, &outcome, budget)?;
        if let Some(last) = outcome.rules.iter().rposition(|it| self.wanted[*it]) {
            let (test, rules) = (test.clone(), outcome.rules[..=last].to_vec());
            self.findings.push_back(Finding { test, rules });
        }
        let mut is_news = self.count(&outcome.rules);
        for (&rule, miss) in &outcome.misses {
            if self.runner.standings[rule] == Standing::Sought {
                is_news |= self.note_miss(rule, test, miss);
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

    /// Keeps the test for the rule if it comes nearest. Tells whether it is worth mutating for that.
    fn note_miss(&mut self, rule: usize, test: &Test, miss: &Miss) -> bool {
        let known = self.targets.get(&rule);
        let is_better = known.is_none_or(|it| match miss.distance < it.distance {
            // A descent costs by the steps and hardly by the distance, so a short run has its turn first.
            true => it.wasted > 0 || miss.steps <= 2 * it.steps,
            false => miss.distance == it.distance && 2 * miss.steps < it.steps,
        });
        let is_much_nearer = known.is_some_and(|it| miss.distance <= 0.9 * it.distance);
        if is_better {
            let target = Target {
                test: test.clone(),
                distance: miss.distance,
                steps: miss.steps,
                wasted: known.filter(|_| !is_much_nearer).map_or(0, |it| it.wasted),
            };
            self.targets.insert(rule, target);
        }
        is_better && is_much_nearer && miss.distance < 20.0
    }

    /// A rule that a long run fires late may need only the choices just before it.
    /// A short run is worth that try, since a certificate has little room for long ones.
    fn try_shortcuts(
        &mut self,
        graph: &mut Graph,
        test: &Test,
        outcome: &Outcome,
        budget: &Budget,
    ) -> Attempt<()> {
        for (&rule, miss) in &outcome.misses {
            if miss.distance == 0.0 && miss.steps > SHORT_RUN && self.wanted[rule] {
                let latest =
                    &outcome.choices[miss.choices.saturating_sub(LATEST_CHOICES)..miss.choices];
                let short = test.starting_with(latest.iter().chain(&miss.inputs));
                self.try_test(graph, &short, Plan::of(SHORT_RUN), budget)?;
            }
        }
        Ok(())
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
            let is_promising = outcome.choices.is_empty()
                || (self.unfired < unfired && budget.spent() < self.turn_end);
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
        // The nearest test may be at a local minimum, so later descents also start from others.
        let other = self.corpus.get(self.random.usize(..=2 * self.corpus.len()));
        let (test, steps) = match other.filter(|_| target.wasted > 0) {
            Some(other) => (other.test.clone(), other.steps),
            None => (target.test.clone(), target.steps + 1),
        };
        let (start, plan) = (
            budget.spent(),
            Plan {
                watched: Some(rule),
                ..Plan::of(steps)
            },
        );
        let outcome = self.runner.run(graph, &test, plan, budget)?;
        if let Some(before) = Approach::of(&test, &outcome, rule) {
            let distance = before.miss.distance;
            let after = self.descend(graph, rule, before, budget)?;
            if after.miss.distance < distance || distance == 0.0 {
                self.try_on(graph, after.test(), after.miss.steps, budget)?;
            }
        }
        if let Some(target) = self.targets.get_mut(&rule) {
            target.wasted += 1 + budget.spent() - start;
        }
        Ok(())
    }

    fn ask_solver(&mut self, graph: &mut Graph, budget: &Budget) -> Attempt<()> {
        if let Some((test, steps)) = self.proposed.pop() {
            return self.try_on(graph, &test, steps, budget);
        }
        let Some(number) = self.concolic.next(self.corpus.len()) else {
            return Ok(());
        };
        let Kept { test, steps, .. } = &self.corpus[number];
        let plan = Plan::of(concolic::MOST_STEPS.min(*steps));
        let path = self.runner.run(graph, test, plan, budget)?.rules;
        let proposed = self
            .concolic
            .branches(graph, &mut self.runner, test, &path, budget)?;
        self.proposed
            .extend(proposed.into_iter().rev().map(|test| (test, path.len())));
        Ok(())
    }
}
