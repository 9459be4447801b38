//! The next decision: a probe, an active variable, an option of an open disjunction, or an integer branch.

use super::super::boolean::Lit;
use super::{Cdcl, Disjunction};
use crate::base::budget::{Attempt, Budget};

/// How many open options of one disjunction are compared.
const OPTIONS_COMPARED: usize = 16;

impl Cdcl {
    /// `None` if the assignment and the simplex's values are a solution.
    pub(super) fn decide(&mut self, budget: &Budget) -> Attempt<Option<Lit>> {
        let lit = self
            .wishes
            .iter()
            .copied()
            .find(|lit| self.trail.is_open(*lit));
        self.effort.add(self.wishes.len());
        let lit = lit
            .or_else(|| self.widest_option())
            .or_else(|| self.next_probe());
        let lit = lit.or_else(|| self.most_active());
        if let Some(lit) = lit.or_else(|| self.best_option()) {
            return Ok(Some(lit));
        }
        if self.is_conic {
            self.integers.scale_up(&self.simplex);
            return Ok(None);
        }
        let given = (self.trail.lits.iter()).filter_map(|lit| self.atoms.given_bound(*lit));
        let Some(branch) = self.integers.branch(&mut self.simplex, given, budget)? else {
            return Ok(None);
        };
        let lit = self.intern(branch.clone());
        if self.atoms.show(lit) {
            self.atoms.attach(lit, branch, &mut self.simplex);
        }
        Ok(Some(lit))
    }

    /// The widest disjunction's trigger, then one option, and then the cases within that option.
    /// Any other decision would leave all these options to be ruled out again in each of its cases.
    fn widest_option(&mut self) -> Option<Lit> {
        let trail = &self.trail;
        let Disjunction { trigger, options } = &mut self.widest;
        if let Some(trigger) = trigger.filter(|lit| !trail.is_true(*lit)) {
            return trail.is_open(trigger).then_some(trigger);
        }
        let is_ruled_out = |lit: &mut Lit| trail.is_false(*lit) && trail.level_of(*lit) == 0;
        while options.pop_if(is_ruled_out).is_some() {}
        let last = *options.iter().rfind(|lit| !trail.is_false(**lit))?;
        match trail.is_open(last) {
            true => Some(last),
            false => self.agenda.recent_option(trail),
        }
    }

    /// Easy checks end sooner by following the formula, so activity leads only after a restart.
    fn most_active(&mut self) -> Option<Lit> {
        if self.intervals.restarts == 0 {
            return None;
        }
        loop {
            let lit = Lit::positive(self.order.pop()?);
            self.effort.add(8);
            if self.trail.is_open(lit) {
                let holds = self.atoms.holds(lit, &self.simplex);
                let fails = self.atoms.holds(!lit, &self.simplex);
                // An atom that the present values fall between is a spent integer branch.
                if holds != Some(false) || fails != Some(false) {
                    return Some(lit.negated_if(!holds.unwrap_or(self.order.was_true(lit))));
                }
            }
        }
    }

    /// Prefers an option that holds already, then an active one.
    fn best_option(&mut self) -> Option<Lit> {
        let options = self.agenda.next(&self.trail, &mut self.effort)?;
        let open = options.iter().filter(|lit| self.trail.is_open(**lit));
        let mut best = None;
        for &lit in open.take(OPTIONS_COMPARED) {
            self.effort.add(6);
            let holds = self.atoms.holds(lit, &self.simplex);
            let merit = (
                holds.unwrap_or(self.order.was_true(lit)),
                self.order.activity(lit),
            );
            if best.is_none_or(|(_, most)| merit > most) {
                best = Some((lit, merit));
            }
        }
        let (lit, _) = best.expect("a disjunction with no open option is a conflict");
        Some(lit)
    }
}
