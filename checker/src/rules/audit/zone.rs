//! The failing zone: the locations from which a run can only fail or stop.

use std::collections::BTreeSet;

use flatcert_formats::limits::{OverLimit, Work};
use flatcert_formats::machine::Model;

pub struct Zone {
    /// By rule, its source and its callees. The entry is left out.
    pub premises: Vec<Vec<usize>>,
    /// By location, the rules that lead to it.
    pub incoming: Vec<Vec<usize>>,
    /// By location, whether it is in the zone.
    inside: Vec<bool>,
    /// By location, whether rules lead to it from the entry, whatever their formulas say.
    is_connected: Vec<bool>,
    /// By location, whether it is in the zone or every path to it leads through the zone.
    pub is_past_failure: Vec<bool>,
}

impl Zone {
    pub fn of(model: &Model) -> Self {
        let machine = &model.machine;
        let mut premises = Vec::new();
        let mut incoming = vec![Vec::new(); machine.locations.len()];
        let mut outgoing = incoming.clone();
        for (index, rule) in machine.rules.iter().enumerate() {
            let own = Vec::from_iter(rule.premises());
            own.iter().for_each(|at| outgoing[*at].push(index));
            rule.target.inspect(|at| incoming[*at].push(index));
            premises.push(own);
        }
        let mut zone = Self {
            inside: vec![false; incoming.len()],
            is_connected: Vec::new(),
            is_past_failure: Vec::new(),
            premises,
            incoming,
        };
        zone.close_backwards(model, &outgoing);
        let at_all = zone.connected(model, &outgoing, |_| true);
        let safely = zone.connected(model, &outgoing, |at| !zone.inside[at]);
        let is_past = |at: usize| zone.inside[at] || (at_all[at] && !safely[at]);
        zone.is_past_failure = (0..at_all.len()).map(is_past).collect();
        zone.is_connected = at_all;
        zone
    }

    /// Adds the error states, and each location that is not final and leads only into the zone.
    fn close_backwards(&mut self, model: &Model, outgoing: &[Vec<usize>]) {
        let rules = &model.machine.rules;
        let mut ways_out: Vec<usize> = outgoing.iter().map(Vec::len).collect();
        let into_error = (0..rules.len()).filter(|rule| rules[*rule].target.is_none());
        let mut into_zone: Vec<usize> = into_error.collect();
        for state in &model.outline.states {
            for at in &state.locations {
                // Ending the run is a way out too.
                ways_out[*at] += usize::from(state.is_final);
                if state.is_error {
                    self.inside[*at] = true;
                    into_zone.extend(&self.incoming[*at]);
                }
            }
        }
        while let Some(rule) = into_zone.pop() {
            for at in &self.premises[rule] {
                ways_out[*at] -= 1;
                if ways_out[*at] == 0 && !self.inside[*at] {
                    self.inside[*at] = true;
                    into_zone.extend(&self.incoming[*at]);
                }
            }
        }
    }

    /// The locations that rules lead to from the entry, whatever their formulas say.
    fn connected(
        &self,
        model: &Model,
        outgoing: &[Vec<usize>],
        may_enter: impl Fn(usize) -> bool,
    ) -> Vec<bool> {
        let mut found = vec![false; outgoing.len()];
        let mut missing: Vec<usize> = self.premises.iter().map(Vec::len).collect();
        let mut ready: Vec<usize> = (0..missing.len()).filter(|r| missing[*r] == 0).collect();
        while let Some(rule) = ready.pop() {
            let target = model.machine.rules[rule].target;
            if let Some(at) = target.filter(|at| may_enter(*at) && !found[*at]) {
                found[at] = true;
                for next in &outgoing[at] {
                    missing[*next] -= 1;
                    ready.extend((missing[*next] == 0).then_some(next));
                }
            }
        }
        found
    }

    /// Whether the rule fires only if something fails, or is about to.
    pub fn is_meant_not_to_fire(&self, model: &Model, rule: usize) -> bool {
        let target = model.machine.rules[rule].target;
        let mut premises = self.premises[rule].iter();
        target.is_none_or(|at| self.inside[at]) || premises.any(|at| self.is_past_failure[*at])
    }

    /// The rules that enter the zone on the way to these rules into the error.
    pub fn entrances(&self, rules: &[usize], work: &mut Work) -> Result<Vec<usize>, OverLimit> {
        let (mut entrances, mut seen) = (Vec::new(), BTreeSet::new());
        let mut pending = rules.to_vec();
        while let Some(rule) = pending.pop() {
            let premises = &self.premises[rule];
            work.spend(8 * (1 + premises.len() as u64))?;
            if premises.iter().any(|at| !self.is_connected[*at]) {
                continue;
            }
            if premises.iter().all(|at| !self.inside[*at]) {
                entrances.push(rule);
            }
            for at in premises {
                if self.inside[*at] && seen.insert(*at) {
                    pending.extend(&self.incoming[*at]);
                }
            }
        }
        Ok(entrances)
    }
}
