//! Relevancy: the disjunctions that the current assignment still has to satisfy.
//!
//! A disjunction falls due when its trigger becomes true. The search is done
//! once every due disjunction holds, so atoms under dead branches never reach the simplex.

use std::ops::Range;

use super::super::effort::Effort;
use super::{Lit, Trail};

/// How many of the latest disjunctions count as recent.
const RECENT: usize = 64;

type Disjunction = Range<u32>;

#[derive(Debug, Default)]
pub struct Agenda {
    lits: Vec<Lit>,
    by_trigger: Vec<Vec<Disjunction>>,
    due: Vec<Disjunction>,
    /// The due disjunctions before this one hold.
    cursor: usize,
    /// The number of due disjunctions, and the cursor, at the start of each level.
    marks: Vec<(usize, usize)>,
}

impl Agenda {
    /// At level 0. Without a trigger, the disjunction is due for good.
    pub fn add(&mut self, trigger: Option<Lit>, options: impl Iterator<Item = Lit>) {
        let start = self.lits.len() as u32;
        self.lits.extend(options);
        let disjunction = start..self.lits.len() as u32;
        let Some(trigger) = trigger else {
            return self.due.push(disjunction);
        };
        if self.by_trigger.len() <= trigger.index() {
            self.by_trigger.resize_with(trigger.index() + 1, Vec::new);
        }
        self.by_trigger[trigger.index()].push(disjunction);
    }

    #[inline]
    pub fn trigger(&mut self, lit: Lit) {
        if let Some(disjunctions) = self.by_trigger.get(lit.index()) {
            self.due.extend_from_slice(disjunctions);
        }
    }

    /// The options of the first due disjunction that does not hold yet.
    pub fn next(&mut self, trail: &Trail, effort: &mut Effort) -> Option<&[Lit]> {
        while let Some(disjunction) = self.due.get(self.cursor) {
            let options = &self.lits[disjunction.start as usize..disjunction.end as usize];
            effort.add(1 + options.len() / 4);
            if !options.iter().any(|lit| trail.is_true(*lit)) {
                return Some(options);
            }
            self.cursor += 1;
        }
        None
    }

    /// An open option of a disjunction that has just fallen due, and does not hold yet.
    pub fn recent_option(&self, trail: &Trail) -> Option<Lit> {
        let for_good = self.marks.first().map_or(self.due.len(), |(due, _)| *due);
        let mut recent = self.due[for_good..].iter().rev().take(RECENT);
        recent.find_map(|disjunction| {
            let options = &self.lits[disjunction.start as usize..disjunction.end as usize];
            let open = options.iter().copied().find(|lit| trail.is_open(*lit));
            open.filter(|_| !options.iter().any(|lit| trail.is_true(*lit)))
        })
    }

    pub fn open_level(&mut self) {
        self.marks.push((self.due.len(), self.cursor));
    }

    pub fn backtrack(&mut self, level: usize) {
        let (due, cursor) = self.marks[level];
        self.due.truncate(due);
        self.cursor = cursor;
        self.marks.truncate(level);
    }

    /// At level 0: forgets the due disjunctions that hold for good.
    pub fn clean(&mut self, trail: &Trail) {
        self.cursor = 0;
        self.due.retain(|disjunction| {
            let options = &self.lits[disjunction.start as usize..disjunction.end as usize];
            !options.iter().any(|lit| trail.is_true(*lit))
        });
    }
}
