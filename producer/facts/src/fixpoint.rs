//! Chaotic iteration, one loop at a time (Bourdoncle), with localised widening (Amato and Scozzari):
//! a loop's head widens only what its own rounds have made grow. A loop is narrowed before anything
//! after it is visited, and only locations whose rules have news are visited at all.

use std::collections::BTreeSet;
use std::ops::Range;

use flatcert_formats::graph::{Formula, Graph};
use flatcert_formats::machine::Rule;

use crate::base::budget::{Attempt, Budget};
use crate::problem::Problem;
use crate::state::State;
use crate::step::Steps;

const NARROWINGS: usize = 2;
/// What a callee returns grows so often before it is widened.
const PLAIN_GROWTHS: usize = 4;
/// Nested loops multiply their rounds. Once the times that a loop was settled, times its locations,
/// pass this, it only grows: it is neither started afresh nor narrowed.
const MOST_FRESH_LOCATIONS: usize = 1500;

struct Iteration<'a> {
    graph: &'a mut Graph,
    problem: &'a Problem<'a>,
    budget: &'a Budget,
    /// The work from which on it hurries.
    hurry: u64,
    steps: Steps,
    /// By location. `None` where no run comes.
    states: Vec<Option<State>>,
    /// By rule, what it makes of the present states.
    results: Vec<Option<State>>,
    /// The positions at which a result has changed.
    pending: BTreeSet<usize>,
    /// By loop, the join of the results that entered it the last time.
    entries: Vec<Option<State>>,
    /// By loop, how often it has been settled.
    settlings: Vec<usize>,
    /// By location, how often a visit has changed its state.
    growths: Vec<usize>,
    /// By rule, whether it waits for the end: a check, which leads nowhere but to the error.
    waits: Vec<bool>,
}

/// The state of each location, and each rule's formula in those states: `false` if it cannot fire.
pub fn solve(
    graph: &mut Graph,
    problem: &Problem,
    leisure: u64,
    budget: &Budget,
) -> Attempt<(Vec<Option<State>>, Vec<Formula>)> {
    let rules = &problem.machine.rules;
    let is_check = |rule: &Rule| {
        let mut later = rule
            .target
            .into_iter()
            .flat_map(|it| &problem.order.users[it]);
        later.all(|it| rules[*it].target.is_none())
    };
    let mut iteration = Iteration {
        hurry: budget.spent().saturating_add(leisure),
        waits: rules.iter().map(is_check).collect(),
        graph,
        problem,
        budget,
        steps: Steps::new(problem),
        states: vec![None; problem.machine.locations.len()],
        results: vec![None; rules.len()],
        pending: BTreeSet::new(),
        entries: vec![None; problem.order.loops.len()],
        settlings: vec![0; problem.order.loops.len()],
        growths: vec![0; problem.machine.locations.len()],
    };
    for rule in (0..rules.len()).filter(|it| rules[*it].source.is_none()) {
        iteration.apply(rule)?;
    }
    iteration.finish()?;
    let waited = std::mem::replace(&mut iteration.waits, vec![false; rules.len()]);
    for rule in (0..rules.len()).filter(|it| waited[*it]) {
        iteration.apply(rule)?;
    }
    iteration.finish()?;
    let formulas = (0..rules.len()).map(|rule| iteration.simplified(rule));
    let formulas = formulas.collect::<Attempt<_>>()?;
    Ok((iteration.states, formulas))
}

/// The states of the rule's premises, if runs come to all. The entry has one too.
fn premises<'a>(
    rule: &Rule,
    states: &'a [Option<State>],
    entry: &'a State,
) -> Option<Vec<&'a State>> {
    match rule.source {
        Some(_) => rule.premises().map(|it| states[it].as_ref()).collect(),
        None => Some(vec![entry]),
    }
}

impl Iteration<'_> {
    /// What a callee returns may be news for a caller that has been passed.
    fn finish(&mut self) -> Attempt<()> {
        while !self.pending.is_empty() {
            self.sweep(0..self.problem.order.locations.len(), 0)?;
        }
        Ok(())
    }

    fn is_in_a_hurry(&self) -> bool {
        self.budget.spent() >= self.hurry
    }

    /// Visits the pending positions in order, and settles each loop among them.
    fn sweep(&mut self, mut stretch: Range<usize>, round: usize) -> Attempt<()> {
        let order = &self.problem.order;
        while let Some(&position) = self.pending.range(stretch.clone()).next() {
            let is_inside = |it: &usize| order.loops[*it].stretch.start >= stretch.start;
            stretch.start = match order.loops_around(position).take_while(is_inside).last() {
                Some(outermost) => {
                    self.settle(outermost)?;
                    order.loops[outermost].stretch.end
                }
                None => {
                    self.visit(position, round)?;
                    position + 1
                }
            };
        }
        Ok(())
    }

    fn settle(&mut self, number: usize) -> Attempt<()> {
        let stretch = self.problem.order.loops[number].stretch.clone();
        let (head, body) = (stretch.start, stretch.start + 1..stretch.end);
        let location = self.problem.order.locations[head];
        let earlier = self.settlings[number];
        self.settlings[number] += 1;
        let (mut round, mut narrowings) = (earlier, NARROWINGS);
        if earlier * stretch.len() <= MOST_FRESH_LOCATIONS
            && !self.problem.order.is_called[location]
            && !self.is_in_a_hurry()
        {
            (round, narrowings) = (0, 0);
            self.enter(number, location)?;
            self.sweep(body.clone(), 0)?;
            self.pending.insert(head);
        }
        loop {
            if self.pending.range(stretch.clone()).next().is_some() {
                self.visit(head, round)?;
                round += 1;
            } else if narrowings < NARROWINGS {
                narrowings += 1;
                if self.update(location, self.incoming(location, |_| true))? {
                    // The rounds must be seen to stay within the narrower state.
                    self.sweep(body.clone(), round)?;
                    self.pending.insert(head);
                }
                continue;
            } else {
                return Ok(());
            }
            self.sweep(body.clone(), round)?;
        }
    }

    /// Starts afresh from what enters the loop, but keeps what is known of its own variables.
    fn enter(&mut self, number: usize, head: usize) -> Attempt<()> {
        let Problem {
            machine,
            order,
            live,
            hints,
            ..
        } = self.problem;
        let entry = self.incoming(head, |rule| !order.leads_back(machine, rule));
        if are_equal(&entry, &self.entries[number]) {
            return Ok(());
        }
        self.entries[number] = entry.clone();
        let mut start = entry;
        if let (Some(start), Some(before)) = (&mut start, &self.states[head]) {
            let (joined, modified) = (start.join(before, self.problem), &hints.modified[number]);
            self.budget.spend(3 * modified.len() as u64)?;
            for index in modified.iter().filter(|it| live.has(Some(head), **it)) {
                start.set(live, *index, joined.content(live, *index));
            }
            start.relations = joined.relations;
        }
        self.update(head, start).map(drop)
    }

    fn visit(&mut self, position: usize, round: usize) -> Attempt<()> {
        let Problem { machine, order, .. } = self.problem;
        self.pending.remove(&position);
        let location = order.locations[position];
        // Every cycle through a call passes the location that is called, so that widens all it gets.
        let is_called = order.is_called[location];
        let round = match is_called {
            true => self.growths[location].saturating_sub(PLAIN_GROWTHS),
            false => round,
        };
        let round = if self.is_in_a_hurry() {
            usize::MAX
        } else {
            round
        };
        let leads_back = |rule: usize| is_called || order.leads_back(machine, rule);
        let mut state = self.incoming(location, |rule| !leads_back(rule));
        if order.entering[location]
            .iter()
            .any(|rule| leads_back(*rule))
        {
            state = match (
                self.joined(self.states[location].clone(), state.as_ref()),
                self.incoming(location, leads_back),
            ) {
                (Some(before), Some(back)) => {
                    Some(before.widened(&back, self.problem, location, round))
                }
                (before, back) => before.or(back),
            };
        }
        self.growths[location] += usize::from(self.update(location, state)?);
        Ok(())
    }

    /// The join of the results of some of the rules into the location.
    fn incoming(&self, location: usize, counts: impl Fn(usize) -> bool) -> Option<State> {
        let rules = self.problem.order.entering[location]
            .iter()
            .filter(|rule| counts(**rule));
        drop(
            self.budget
                .spend(20 * self.problem.order.entering[location].len() as u64),
        );
        rules.fold(None, |so_far, rule| {
            self.joined(so_far, self.results[*rule].as_ref())
        })
    }

    /// Whether the state is news.
    fn update(&mut self, location: usize, state: Option<State>) -> Attempt<bool> {
        if are_equal(&state, &self.states[location]) {
            return Ok(false);
        }
        self.states[location] = state;
        for rule in &self.problem.order.users[location] {
            if !self.waits[*rule] {
                self.apply(*rule)?;
                // The caller goes on with what the callee returns, and need not wait for the next sweep.
                if let Some(callee) = self.problem.order.callees.get(rule) {
                    self.sweep(callee.clone(), 0)?;
                }
            }
        }
        Ok(true)
    }

    fn simplified(&mut self, index: usize) -> Attempt<Formula> {
        let (problem, entry) = (self.problem, State::default());
        let premises = premises(&problem.machine.rules[index], &self.states, &entry);
        let (Some(_), Some(transfer), Some(premises)) =
            (&self.results[index], self.steps.transfer(index), premises)
        else {
            return Ok(Formula::FALSE);
        };
        self.budget
            .spend(25 * problem.outlines[index].nodes.len() as u64)?;
        Ok(transfer
            .simplified(self.graph, problem, index, &premises)
            .unwrap_or(Formula::FALSE))
    }

    fn apply(&mut self, index: usize) -> Attempt<()> {
        let (problem, entry) = (self.problem, State::default());
        let rule = &problem.machine.rules[index];
        let premises = premises(rule, &self.states, &entry);
        let result = match premises {
            Some(premises) => {
                let use_of_rule = (index, &premises[..]);
                (self.steps).take(self.graph, problem, use_of_rule, &|_| true, self.budget)?
            }
            None => None,
        };
        if !are_equal(&result, &self.results[index]) {
            self.results[index] = result;
            self.pending
                .extend(rule.target.and_then(|it| problem.order.positions[it]));
        }
        Ok(())
    }

    fn joined(&self, one: Option<State>, other: Option<&State>) -> Option<State> {
        match (one, other) {
            (Some(one), Some(other)) => Some(one.join(other, self.problem)),
            (one, other) => one.or_else(|| other.cloned()),
        }
    }
}

fn are_equal(one: &Option<State>, other: &Option<State>) -> bool {
    match (one, other) {
        (Some(one), Some(other)) => one.equals(other),
        _ => one.is_none() && other.is_none(),
    }
}
