//! Stride scheduling: the next turn goes to the task with the least `served / weight`.

use super::budget::{Attempt, Budget, Stop};

/// Tasks are known by their numbers.
pub struct FairScheduler {
    weights: Vec<u64>,
    served: Vec<u64>,
}

/// How a task's turn ended.
pub enum Turn<T> {
    Unfinished,
    /// The task wants no further turn.
    Retired,
    Found(T),
}

impl FairScheduler {
    pub fn new(weights: impl IntoIterator<Item = u64>) -> Self {
        let weights = Vec::from_iter(weights);
        let served = vec![0; weights.len()];
        Self { weights, served }
    }

    /// A task that starts where another one stands.
    pub fn add_after(&mut self, other: usize, weight: u64) {
        self.served.push(self.pass(other) * weight);
        self.weights.push(weight);
    }

    /// The task for which this is least is the furthest below its share.
    pub fn pass(&self, task: usize) -> u64 {
        self.served[task] / self.weights[task]
    }

    pub fn charge(&mut self, task: usize, service: u64) {
        self.served[task] += service;
    }

    /// Shares one thread out, until a task has a result or all have retired.
    /// `turn` is given a task's number and the work that the task has done so far.
    pub fn run<T>(
        mut self,
        budget: &Budget,
        mut turn: impl FnMut(usize, u64) -> Attempt<Turn<T>>,
    ) -> Attempt<Option<T>> {
        let mut running = Vec::from_iter(0..self.weights.len());
        while let Some(&task) = running.iter().min_by_key(|task| self.pass(**task)) {
            let start = budget.spent();
            match turn(task, self.served[task])? {
                Turn::Unfinished => budget.spend(0)?,
                Turn::Retired => running.retain(|other| *other != task),
                Turn::Found(result) => return Ok(Some(result)),
            }
            self.charge(task, budget.spent() - start);
        }
        Ok(None)
    }
}

/// A task starts afresh in each turn, so all its earlier turns cost a third of its last.
const GROWTH: u64 = 4;

/// Runs weighted tasks that cannot be resumed, each in turn and with ever larger shares of work.
/// A task's first share is its weight times `share`. If all give up, the last one says why.
pub fn take_turns<Task: Copy, T>(
    mut running: Vec<(Task, u64)>,
    mut share: u64,
    budget: &Budget,
    mut run: impl FnMut(Task, &Budget) -> Attempt<T>,
) -> Attempt<T> {
    let mut obstacle = Stop::Exhausted;
    while !running.is_empty() {
        for (task, weight) in std::mem::take(&mut running) {
            let own = budget.share(share.saturating_mul(weight));
            match run(task, &own) {
                done @ (Ok(_) | Err(Stop::Fault(_))) => return done,
                Err(_) if own.spend(0).is_err() => running.push((task, weight)),
                Err(stop) => obstacle = stop,
            }
            budget.spend(0)?;
        }
        share = share.saturating_mul(GROWTH);
    }
    Err(obstacle)
}
