//! Coverage-guided testing, as in AFL, with concolic steps, as in Driller.
//!
//! A test that makes a rule fire more often than any before is kept, and mutated. For a rule
//! beside a test's path that nothing has fired, the solver is asked for inputs.

mod concolic;
mod inputs;
mod runner;

use std::collections::VecDeque;
use std::rc::Rc;

use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;

use self::inputs::{Dictionary, Key, Test};
use self::runner::{Outcome, Runner};
use crate::base::Int;
use crate::base::budget::{Attempt, Budget};
use crate::model::{Item, Solution, Witness};

/// The steps of a test at first, and at most. A longer run has too large a certificate.
const STEPS: [usize; 2] = [500, 1_000_000];
/// After this many tests without news, tests may be twice as long.
const PATIENCE: usize = 200;

/// A test that is kept, with the choices that it made.
struct Kept {
    test: Test,
    choices: Vec<(Key, Int)>,
}

pub struct Search<'a> {
    runner: Runner<'a>,
    random: fastrand::Rng,
    corpus: Vec<Kept>,
    /// By rule, a bit for each order of magnitude of its count in some test.
    counts_seen: Vec<u32>,
    /// The solver's tests.
    proposed: VecDeque<Test>,
    concolic: concolic::Agenda,
    most_steps: usize,
    tests_without_news: usize,
    /// The work on tests, and in the solver.
    spent: [u64; 2],
}

pub fn decide(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Solution> {
    let into_error = machine.rules.iter().map(|it| it.target.is_none()).collect();
    let run = Search::new(graph, machine, into_error).next_run(graph, budget)?;
    Ok(Witness::run(run).into())
}

impl<'a> Search<'a> {
    /// `wanted` says of each rule whether a run that fires it is sought.
    pub fn new(graph: &Graph, machine: &'a Machine, wanted: Vec<bool>) -> Self {
        Self {
            runner: Runner::new(machine, wanted, Rc::new(Dictionary::of(graph, machine))),
            random: fastrand::Rng::with_seed(0),
            corpus: Vec::new(),
            counts_seen: vec![0; machine.rules.len()],
            proposed: VecDeque::new(),
            concolic: concolic::Agenda::new(machine),
            most_steps: STEPS[0],
            tests_without_news: 0,
            spent: [0; 2],
        }
    }

    /// A run whose last rule is wanted. None of its rules is wanted afterwards.
    pub fn next_run(&mut self, graph: &mut Graph, budget: &Budget) -> Attempt<Vec<Item>> {
        loop {
            let (start, is_for_solver) = (
                budget.spent(),
                self.spent[1] < self.spent[0] && self.proposed.is_empty(),
            );
            let found = match is_for_solver {
                true => self.ask_solver(graph, budget).map(|()| None),
                false => self.try_test(graph, budget),
            };
            self.spent[usize::from(is_for_solver)] += budget.spent() - start;
            if let Some(run) = found? {
                return Ok(run);
            }
        }
    }

    fn try_test(&mut self, graph: &mut Graph, budget: &Budget) -> Attempt<Option<Vec<Item>>> {
        let test = self.proposed.pop_front().unwrap_or_else(|| self.mutant());
        let Outcome { rules, choices, .. } =
            self.runner
                .run(graph, &test, self.most_steps, false, budget)?;
        self.tests_without_news += 1;
        let is_cut_short = rules.len() == self.most_steps;
        if is_cut_short && (choices.is_empty() || self.tests_without_news > PATIENCE) {
            (self.most_steps, self.tests_without_news) = (STEPS[1].min(2 * self.most_steps), 0);
        }
        if self.is_news(&rules) {
            self.tests_without_news = 0;
            self.concolic.add(self.corpus.len());
            self.corpus.push(Kept {
                test: test.clone(),
                choices,
            });
        }
        let Some(last) = rules.iter().rposition(|it| self.runner.wanted[*it]) else {
            return Ok(None);
        };
        let mut length = 0;
        let run = self.runner.run(graph, &test, last + 1, true, budget)?;
        for (position, rule) in run.rules.iter().enumerate() {
            if std::mem::take(&mut self.runner.wanted[*rule]) {
                length = position + 1;
            }
        }
        self.runner.items(graph, run, length, budget).map(Some)
    }

    fn is_news(&mut self, rules: &[usize]) -> bool {
        let (mut sorted, mut is_news) = (rules.to_vec(), false);
        sorted.sort_unstable();
        for uses in sorted.chunk_by(|left, right| left == right) {
            let (seen, magnitude) = (&mut self.counts_seen[uses[0]], 1 << uses.len().ilog2());
            is_news |= *seen & magnitude == 0;
            *seen |= magnitude;
        }
        is_news
    }

    fn mutant(&mut self) -> Test {
        if self.corpus.is_empty() || self.random.u8(..8) == 0 {
            return Test::seeded(self.random.u64(..));
        }
        // The newer tests have come further.
        let [first, second] = [(); 2].map(|()| self.random.usize(..self.corpus.len()));
        let parent = &self.corpus[first.max(second)];
        parent.test.mutated(&parent.choices, &mut self.random)
    }

    fn ask_solver(&mut self, graph: &mut Graph, budget: &Budget) -> Attempt<()> {
        budget.spend(100)?;
        let Some(number) = self.concolic.next(self.corpus.len()) else {
            return Ok(());
        };
        let test = &self.corpus[number].test;
        let path = self
            .runner
            .run(
                graph,
                test,
                self.most_steps.min(concolic::MOST_STEPS),
                false,
                budget,
            )?
            .rules;
        let has_fired = |rule: usize| self.counts_seen[rule] != 0;
        self.proposed =
            self.concolic
                .branches(graph, &mut self.runner, test, &path, &has_fired, budget)?;
        Ok(())
    }
}
