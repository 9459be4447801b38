//! The order and the time in which the open demands are put to the engines.
//!
//! Demands of one kind are asked together, since one invariant usually settles them all.
//! A batch that takes too long is halved, so that a hard demand holds up only itself.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::mem::discriminant;
use std::time::{Duration, Instant};

use super::Auditor;
use super::demands::{Demand, open_demands};
use super::progress::counting;
use crate::Obstacle;
use crate::ask::{ask, ask_within};
use crate::base::budget::{Attempt, Budget};
use crate::evidence::Reply;
use crate::partitions::open_failures;
use crate::passes::Goal;
use crate::verdict::unrefuted_hints;

/// Most questions about coverage are answered within this, before threads would have started.
const GLANCE: u64 = 3 * Budget::MILLISECOND;
const SHORTEST_TURN: Duration = Duration::from_millis(250);
/// What cannot change the verdict gets this share of the timeout.
const SHARE_OF_THE_EXCUSED: u32 = 20;

struct Batch {
    demands: Vec<Demand>,
    /// How long its next question may take.
    turn: Duration,
}

impl Auditor<'_> {
    pub(super) fn settle_required(&mut self) -> Attempt<()> {
        let obstacles = self.settle(false, self.time_left())?;
        for obstacle in obstacles {
            if !self.report.obstacles.contains(&obstacle) {
                self.report.obstacles.push(obstacle);
            }
        }
        Ok(())
    }

    /// Asks about the open checks together with the user's hints, and failing that about the hints
    /// alone, whose invariant may still settle some checks.
    pub(super) fn follow_hints(&mut self) -> Attempt<()> {
        for with_checks in [true, false] {
            let end = Instant::now() + self.time_left() / 3;
            loop {
                let (checks, mut goal) = (open_failures(self.draft), Goal::default());
                goal.rules = unrefuted_hints(self.draft);
                if goal.rules.is_empty() || checks.is_empty() {
                    return Ok(());
                }
                goal.rules
                    .extend(checks.into_iter().filter(|_| with_checks));
                let options = self
                    .options
                    .lasting(end.saturating_duration_since(Instant::now()));
                match ask(self.draft, &goal, &options).map(|won| won.result) {
                    Ok(Reply::Excluded(_)) => return Ok(()),
                    Ok(_) => {}
                    Err(_) => break,
                }
            }
        }
        Ok(())
    }

    /// Tells which waivers are not needed, and which translated code never runs.
    pub(super) fn settle_excused(&mut self) -> Attempt<()> {
        let time = self.time_left().min(self.timeout / SHARE_OF_THE_EXCUSED);
        self.settle(true, time).map(drop)
    }

    /// Gives what stood in the way of the demands that stay open.
    fn settle(&mut self, excused: bool, time: Duration) -> Attempt<Vec<Obstacle>> {
        let end = Instant::now() + time;
        self.cover()?;
        let mut open = self.open(excused)?;
        let all = Vec::from_iter(open.iter().copied());
        let kinds = all.chunk_by(|a, b| discriminant(a) == discriminant(b));
        let mut agenda = VecDeque::from_iter(kinds.map(|demands| Batch {
            demands: demands.to_vec(),
            turn: time / 4,
        }));
        // By demand, how many of the draft's invariants it has been tried with, counting none.
        let mut tried = BTreeMap::new();
        let mut obstacles = BTreeMap::new();
        while let Some(mut batch) = agenda.pop_front()
            && let Some(left) = end.checked_duration_since(Instant::now())
            && !self.options.is_stopped()
        {
            batch.demands.retain(|demand| open.contains(demand));
            if self.try_known_invariants(&batch.demands, &mut tried)? {
                open = self.open(excused)?;
                batch.demands.retain(|demand| open.contains(demand));
            }
            let goal = self.goal(&batch.demands)?;
            if goal.rules.is_empty() && goal.states.is_empty() {
                continue;
            }
            let is_last = agenda.is_empty() && batch.demands.len() == 1;
            let (turn, start) = (
                if is_last { left } else { batch.turn.min(left) },
                Instant::now(),
            );
            match self.put(&goal, batch.demands[0], turn)? {
                Ok(reply) => {
                    let before = self.draft.claims.claims.len();
                    self.record(&goal, reply)?;
                    self.cover()?;
                    open = self.open(excused)?;
                    // Only a fault leaves a reply without effect.
                    if goal.states.is_empty() || self.draft.claims.claims.len() > before {
                        agenda.push_front(batch);
                    }
                }
                Err(reasons) => {
                    obstacles.extend(batch.demands.iter().map(|it| (*it, reasons.clone())));
                    agenda.extend(batch.retried(start.elapsed() >= turn));
                }
            }
        }
        let remaining = obstacles
            .into_iter()
            .filter(|(demand, _)| open.contains(demand));
        Ok(remaining.flat_map(|(_, reasons)| reasons).collect())
    }

    fn open(&self, excused: bool) -> Attempt<BTreeSet<Demand>> {
        let audit = self.assess()?;
        let chosen = open_demands(&audit).filter(|(_, is_excused)| *is_excused == excused);
        let visits = excused.then(|| self.open_visits()).into_iter().flatten();
        Ok(chosen.map(|(demand, _)| demand).chain(visits).collect())
    }

    /// Tells whether any invariant was new to any of the demands.
    fn try_known_invariants(
        &mut self,
        demands: &[Demand],
        tried: &mut BTreeMap<Demand, usize>,
    ) -> Attempt<bool> {
        let (count, mut is_any_new) = (1 + self.draft.claims.invariants.len(), false);
        for demand in demands {
            let first = tried.insert(*demand, count).unwrap_or(0);
            if first < count {
                is_any_new = true;
                let goal = self.goal(&[*demand])?;
                for number in first..count {
                    self.reuse(number.checked_sub(1), &goal)?;
                }
            }
        }
        Ok(is_any_new)
    }

    fn put(
        &mut self,
        goal: &Goal,
        kind: Demand,
        turn: Duration,
    ) -> Attempt<Result<Reply, Vec<Obstacle>>> {
        if !matches!(kind, Demand::Holds(_))
            && let Some(reply) = self.try_within(GLANCE, |draft, it| ask_within(draft, goal, it))?
        {
            return Ok(Ok(reply));
        }
        let options = counting(self.draft, &self.options.lasting(turn));
        Ok(ask(self.draft, goal, &options).map(|won| {
            self.report.faults.extend(won.faults);
            won.result
        }))
    }
}

impl Batch {
    /// What takes the place of a batch that got no reply.
    fn retried(mut self, ran_out_of_time: bool) -> Vec<Self> {
        if self.demands.len() == 1 {
            self.turn *= 4;
            return Vec::from_iter(ran_out_of_time.then_some(self));
        }
        let turn = (self.turn / 3).max(SHORTEST_TURN);
        let second = self.demands.split_off(self.demands.len() / 2);
        [self.demands, second]
            .map(|demands| Self { demands, turn })
            .into()
    }
}
