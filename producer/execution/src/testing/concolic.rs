//! Concolic execution (Godefroid, Klarlund and Sen): follows a test's path symbolically, and asks
//! the solver for inputs that leave it by a rule that has never fired.

use flatcert_formats::graph::{Expression, Formula, Graph};
use flatcert_formats::machine::Machine;
use rustc_hash::FxHashMap;

use super::inputs::{Choice, Key, Site, Test};
use super::runner::{Runner, Standing};
use crate::base::Int;
use crate::base::budget::{Attempt, Budget};
use crate::logic::Valuation;
use crate::model::stack::{Stack, argument};
use crate::solver::lia::Solver;

/// No longer path is followed.
pub const MOST_STEPS: usize = 3_000;
/// What a question may cost in the first round over the tests.
const FIRST_SHARE: u64 = 5 * Budget::MILLISECOND;
/// In each round, how often the solver is asked about one rule.
const MOST_QUESTIONS: usize = 4;

/// Each new test is followed once. When there is none, all are again, with more work allowed.
pub struct Agenda {
    pending: Vec<usize>,
    round: u32,
    /// By rule, in this round.
    questions: Vec<usize>,
}

/// A choice on the path.
enum Made {
    Branch(Key, usize),
    Input {
        rule: usize,
        position: usize,
        visit: usize,
        value: Expression,
    },
}

impl Agenda {
    pub fn new(machine: &Machine) -> Self {
        Self {
            pending: Vec::new(),
            round: 0,
            questions: vec![0; machine.rules.len()],
        }
    }

    pub fn add(&mut self, test: usize) {
        self.pending.push(test);
    }

    pub fn next(&mut self, test_count: usize) -> Option<usize> {
        if self.pending.is_empty() {
            self.round += 1;
            self.questions.fill(0);
            self.pending.extend(0..test_count);
            fastrand::Rng::with_seed(self.round.into()).shuffle(&mut self.pending);
        }
        self.pending.pop()
    }

    pub fn branches(
        &mut self,
        graph: &mut Graph,
        runner: &mut Runner,
        test: &Test,
        path: &[usize],
        budget: &Budget,
    ) -> Attempt<Vec<Test>> {
        let (machine, share) = (
            runner.rules.machine,
            FIRST_SHARE * u64::from(1 + self.round),
        );
        let (mut solver, mut found, mut made) = (Solver::default(), Vec::new(), Vec::new());
        let (mut location, mut state, mut visits) =
            (None, Vec::<Expression>::new(), FxHashMap::default());
        let (mut asked_here, mut stack) = (FxHashMap::default(), Stack::default());
        for next in path.iter().copied().map(Some).chain([None]) {
            let visit: usize = *visits
                .entry(location)
                .and_modify(|it| *it += 1)
                .or_default();
            let (mut leaving, mut callee) = (runner.flow.leaving(location).to_vec(), Vec::new());
            if let Some(rule) = next.filter(|it| !machine.rules[*it].calls.is_empty()) {
                (leaving, callee) = (vec![rule], std::mem::replace(&mut state, stack.pop()));
            }
            let mut own = None;
            for (turn, &rule) in leaving.iter().enumerate() {
                let is_sought = runner.standings[rule] == Standing::Sought;
                // In a loop, the rounds that are asked about lie further and further apart.
                let asked: &mut u32 = asked_here.entry(rule).or_default();
                let is_due = self.questions[rule] < MOST_QUESTIONS * (1 + self.round as usize)
                    && visit + 1 >= 1 << *asked;
                if next != Some(rule)
                    && !(is_sought && is_due && machine.rules[rule].calls.is_empty())
                {
                    continue;
                }
                let compiled = runner.rules.get(graph, rule, budget)?;
                let given = |position| Some(callee[argument(machine, rule, position)?].clone());
                let taken =
                    (compiled.command).take(graph, |index| state[index].clone(), given, budget)?;
                if taken.guard == Formula::FALSE {
                    continue;
                }
                let input = |position: usize| Made::Input {
                    rule,
                    position,
                    visit,
                    value: taken.values[position].clone(),
                };
                let mut choices = vec![Made::Branch(
                    Key {
                        site: Site::Branch(location),
                        visit,
                    },
                    turn,
                )];
                let free = compiled
                    .inputs
                    .iter()
                    .filter(|it| !it.is_idle && given(it.position).is_none());
                choices.extend(free.map(|it| input(it.position)));
                if next == Some(rule) {
                    own = Some((compiled, taken, choices));
                    continue;
                }
                (*asked, self.questions[rule]) = (*asked + 1, self.questions[rule] + 1);
                let model =
                    budget.try_within(share, |it| solver.model(graph, &[taken.guard], it))?;
                let fixed = |model| {
                    test.fixing(
                        made.iter()
                            .chain(&choices)
                            .flat_map(|it| it.under(graph, &model)),
                    )
                };
                found.extend(model.flatten().map(fixed));
            }
            let (Some(rule), Some((compiled, taken, choices))) = (next, own) else {
                break;
            };
            solver.assert(graph, taken.guard);
            made.extend(choices);
            if runner.returns.is_call(rule) {
                stack.push(rule, std::mem::take(&mut state));
            }
            location = machine.rules[rule].target;
            compiled
                .command
                .assign(&taken, &mut state, machine.variables(location).len());
            if location.is_none() {
                break;
            }
        }
        Ok(found)
    }
}

impl Made {
    fn under(&self, graph: &Graph, model: &Valuation) -> Vec<(Key, Choice)> {
        let (rule, position, visit, value) = match self {
            Self::Branch(key, turn) => {
                return vec![(key.clone(), Choice::Value(Int::Small(*turn as i64)))];
            }
            Self::Input {
                rule,
                position,
                visit,
                value,
            } => (*rule, *position, *visit, value),
        };
        let choice = |site, value| (Key { site, visit }, Choice::Value(value));
        let whole = |value| choice(Site::Input(rule, position), value);
        match value {
            Expression::Int(term) => vec![whole(model.number(graph, term))],
            Expression::Bool(formula) => {
                vec![whole(Int::Small(model.holds(graph, *formula).into()))]
            }
            Expression::Array(array) => {
                let cells = model.cells(graph, *array).unwrap_or_default();
                let own = cells
                    .cells
                    .into_iter()
                    .map(|(index, value)| choice(Site::Cell(rule, position, index), value));
                own.chain([whole(cells.default)]).collect()
            }
        }
    }
}
