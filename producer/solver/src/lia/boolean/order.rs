//! Variables by their activity in recent conflicts (VSIDS), with their last values.

use super::{Lit, Var};

const DECAY: f64 = 0.95;
const RESCALE_ABOVE: f64 = 1e100;

#[derive(Clone, Debug, Default)]
struct Entry {
    activity: f64,
    place: Option<u32>,
    /// The last check in which the variable took part in a conflict.
    check: u32,
    phase: bool,
}

/// Only variables met in a conflict of the current check are offered, so that
/// what earlier checks left behind is never decided.
#[derive(Debug)]
pub struct Order {
    entries: Vec<Entry>,
    heap: Vec<Var>,
    increment: f64,
    check: u32,
}

impl Default for Order {
    fn default() -> Self {
        Self {
            entries: Vec::new(),
            heap: Vec::new(),
            increment: 1.0,
            check: 1,
        }
    }
}

impl Order {
    pub fn add_var(&mut self) {
        self.entries.push(Entry::default());
    }

    pub fn start_check(&mut self) {
        self.check = self.check.wrapping_add(1);
        for var in self.heap.drain(..) {
            self.entries[var].place = None;
        }
    }

    pub fn activity(&self, lit: Lit) -> f64 {
        self.entries[lit.var()].activity
    }

    /// Whether the literal was true when its variable was last assigned.
    pub fn was_true(&self, lit: Lit) -> bool {
        self.entries[lit.var()].phase != lit.is_negated()
    }

    /// Gives a literal the activity and the phase that another has in an earlier order.
    pub fn inherit(&mut self, lit: Lit, earlier: &Self, theirs: Lit) {
        let entry = &mut self.entries[lit.var()];
        entry.activity = earlier.activity(theirs) / earlier.increment;
        entry.phase = earlier.was_true(theirs) != lit.is_negated();
    }

    pub fn bump(&mut self, var: Var) {
        let entry = &mut self.entries[var];
        entry.activity += self.increment;
        entry.check = self.check;
        if let Some(place) = entry.place {
            self.sift_up(place as usize, var);
        }
    }

    pub fn decay(&mut self) {
        self.increment /= DECAY;
        if self.increment > RESCALE_ABOVE {
            self.increment /= RESCALE_ABOVE;
            for entry in &mut self.entries {
                entry.activity /= RESCALE_ABOVE;
            }
        }
    }

    #[inline]
    pub fn unassign(&mut self, lit: Lit) {
        let entry = &mut self.entries[lit.var()];
        entry.phase = !lit.is_negated();
        if entry.check == self.check && entry.place.is_none() {
            self.heap.push(lit.var());
            self.sift_up(self.heap.len() - 1, lit.var());
        }
    }

    pub fn pop(&mut self) -> Option<Var> {
        let last = self.heap.pop()?;
        let top = self.heap.first().copied().unwrap_or(last);
        if top != last {
            self.sift_down(last);
        }
        self.entries[top].place = None;
        Some(top)
    }

    fn outranks(&self, a: Var, b: Var) -> bool {
        self.entries[a].activity > self.entries[b].activity
    }

    fn put(&mut self, place: usize, var: Var) {
        self.heap[place] = var;
        self.entries[var].place = Some(place as u32);
    }

    fn sift_up(&mut self, mut place: usize, var: Var) {
        while place > 0 && self.outranks(var, self.heap[(place - 1) / 2]) {
            self.put(place, self.heap[(place - 1) / 2]);
            place = (place - 1) / 2;
        }
        self.put(place, var);
    }

    fn sift_down(&mut self, var: Var) {
        let mut place = 0;
        while let Some(&left) = self.heap.get(2 * place + 1) {
            let right = self.heap.get(2 * place + 2);
            let go_right = right.is_some_and(|right| self.outranks(*right, left));
            let child = 2 * place + 1 + usize::from(go_right);
            if !self.outranks(self.heap[child], var) {
                break;
            }
            self.put(place, self.heap[child]);
            place = child;
        }
        self.put(place, var);
    }
}
