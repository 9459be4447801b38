//! The clause store, with unit propagation by two watched literals.

use super::super::effort::Effort;
use super::super::proof::StepId;
use super::{Lit, Reason, Trail};

pub type ClauseId = u32;

/// Learned clauses that span at most this many levels are kept for good.
const LASTING_GLUE: u32 = 2;

#[derive(Clone, Debug)]
struct Header {
    start: usize,
    len: u32,
    /// The levels that a learned clause spanned; 0 for a clause of the problem.
    glue: u32,
    /// Whether it has taken part in a conflict since the last clean-up.
    used: bool,
    step: StepId,
}

#[derive(Clone, Copy, Debug)]
struct Watch {
    clause: ClauseId,
    /// Another literal of the clause: while it is true, the clause needs no visit.
    blocker: Lit,
    /// Then the blocker is all the rest of the clause.
    is_binary: bool,
}

#[derive(Debug, Default)]
pub struct Clauses {
    headers: Vec<Header>,
    lits: Vec<Lit>,
    watches: Vec<Vec<Watch>>,
}

impl Clauses {
    /// Watches the first two literals.
    pub fn add(&mut self, lits: &[Lit], glue: u32, step: StepId) -> ClauseId {
        let clause = self.headers.len() as ClauseId;
        self.headers.push(Header {
            start: self.lits.len(),
            len: lits.len() as u32,
            glue,
            used: false,
            step,
        });
        self.lits.extend_from_slice(lits);
        let highest = lits.iter().map(|lit| lit.index()).max().unwrap_or(0);
        if self.watches.len() <= highest {
            self.watches.resize_with(highest + 1, Vec::new);
        }
        for (watched, blocker) in [(lits[0], lits[1]), (lits[1], lits[0])] {
            self.watches[watched.index()].push(Watch {
                clause,
                blocker,
                is_binary: lits.len() == 2,
            });
        }
        clause
    }

    pub fn lits(&self, clause: ClauseId) -> &[Lit] {
        let header = &self.headers[clause as usize];
        &self.lits[header.start..][..header.len as usize]
    }

    /// The literals of all clauses, one after the other.
    pub fn all_lits(&self) -> &[Lit] {
        &self.lits
    }

    /// The learned clauses that a clean-up would be sure to keep, each with its glue.
    pub fn worth_keeping(&self) -> impl Iterator<Item = (&[Lit], u32)> {
        let is_kept = |it: &&Header| it.glue > 0 && (it.glue <= LASTING_GLUE || it.used);
        let kept = self.headers.iter().filter(is_kept);
        kept.map(|it| (&self.lits[it.start..][..it.len as usize], it.glue))
    }

    pub fn step(&self, clause: ClauseId) -> StepId {
        self.headers[clause as usize].step
    }

    pub fn mark_used(&mut self, clause: ClauseId) {
        self.headers[clause as usize].used = true;
    }

    /// Assigns what follows from `falsified` being false. `Err` is a clause that is now false.
    pub fn propagate(
        &mut self,
        falsified: Lit,
        trail: &mut Trail,
        effort: &mut Effort,
    ) -> Result<(), ClauseId> {
        let Some(list) = self.watches.get_mut(falsified.index()) else {
            return Ok(());
        };
        let mut list = std::mem::take(list);
        let mut outcome = Ok(());
        effort.add(list.len() / 2);
        list.retain_mut(|watch| {
            if outcome.is_err() || trail.is_true(watch.blocker) {
                return true;
            }
            effort.add(if watch.is_binary { 1 } else { 4 });
            if !watch.is_binary && self.move_watch(watch, falsified, trail) {
                return false;
            }
            if trail.is_false(watch.blocker) {
                outcome = Err(watch.clause);
            } else if !trail.is_true(watch.blocker) {
                trail.assign(watch.blocker, Reason::Clause(watch.clause));
            }
            true
        });
        self.watches[falsified.index()] = list;
        outcome
    }

    /// Makes the other watched literal the blocker, and unless that is true,
    /// seeks a literal to watch in place of `falsified`.
    #[inline]
    fn move_watch(&mut self, watch: &mut Watch, falsified: Lit, trail: &Trail) -> bool {
        let header = &self.headers[watch.clause as usize];
        let lits = &mut self.lits[header.start..][..header.len as usize];
        if lits[0] == falsified {
            lits.swap(0, 1);
        }
        watch.blocker = lits[0];
        if trail.is_true(lits[0]) {
            return false;
        }
        let Some(place) = lits[2..].iter().position(|lit| !trail.is_false(*lit)) else {
            return false;
        };
        lits.swap(1, place + 2);
        self.watches[lits[1].index()].push(*watch);
        true
    }

    /// At level 0, with nothing left to propagate: drops the clauses that are satisfied and,
    /// if `forget` is set, the worse half of the learned clauses that lay idle.
    pub fn clean(&mut self, trail: &Trail, forget: bool) {
        let mut dropped = vec![false; self.headers.len()];
        if forget {
            let is_idle = |header: &Header| header.glue > LASTING_GLUE && !header.used;
            let mut idle: Vec<usize> = (0..self.headers.len())
                .filter(|clause| is_idle(&self.headers[*clause]))
                .collect();
            idle.sort_by_key(|clause| std::cmp::Reverse(self.headers[*clause].glue));
            for clause in &idle[..idle.len() / 2] {
                dropped[*clause] = true;
            }
        }
        let headers = std::mem::take(&mut self.headers);
        let mut old_lits = std::mem::take(&mut self.lits);
        self.watches.iter_mut().for_each(Vec::clear);
        for (header, dropped) in headers.iter().zip(dropped) {
            let lits = &mut old_lits[header.start..][..header.len as usize];
            if !dropped && !lits.iter().any(|lit| trail.is_true(*lit)) {
                let clause = self.add(lits, header.glue, header.step);
                self.headers[clause as usize].used = header.used && !forget;
            }
        }
    }
}
