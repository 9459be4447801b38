//! Rounds of a loop of which only the last state is given.

use flatcert_formats::certificate::Value;
use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::{Filler, Prefix};
use crate::base::allowance;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::loops::folding::{Peeling, Repetition, progressions};
use crate::loops::leap::{Effort, Wanted, leap};
use crate::model::{AcceleratedLoop, Form, Item, Rounds};

/// Up to this many rounds are written out before anything else is tried,
const FEW_ROUNDS: usize = 3;
/// and up to this many if there is no leap.
const SOME_ROUNDS: usize = 64;

/// The original's items for the rounds, if one way to find them succeeds.
type Filled = Attempt<Option<Vec<Item>>>;

impl Filler<'_> {
    pub(super) fn open_rounds(&mut self, run: &mut Prefix, rounds: &Rounds) -> Attempt<()> {
        let (start, periods) = (&run.state, self.periods(&steps(rounds, 1)));
        let (quick, thorough) = (Effort::quick(&periods), Effort::thorough(&periods));
        let mut found = self.written_out(start, rounds, FEW_ROUNDS)?;
        if found.is_none() {
            found = self.at_a_steady_rate(start, rounds, quick.periods)?;
        }
        if found.is_none() {
            found = self.by_a_leap(start, rounds, quick)?;
        }
        if found.is_none() {
            found = self.written_out(start, rounds, SOME_ROUNDS)?;
        }
        if let (None, Form::Closed(form)) = (&found, &rounds.form) {
            found = self.in_progressions(start, rounds, form)?;
        }
        if found.is_none() {
            found = self.by_a_leap(start, rounds, thorough)?;
        }
        let reason = format!(
            "a run reaches the error after {} rounds of a loop, but its variables change \
             neither within one octagon nor at a steady rate, so it is too long to certify",
            rounds.count
        );
        let line = self.reduction.machine.rules[rounds.cycle[0]].line;
        run.extend(found.ok_or_else(|| Stop::gave_up(Some(line), reason))?);
        Ok(())
    }

    fn written_out(&mut self, start: &[Value], rounds: &Rounds, most: usize) -> Filled {
        match rounds.count.to_usize() {
            Some(count) if count <= most => {
                self.fill_in(start, &steps(rounds, count), &rounds.state)
            }
            _ => Ok(None),
        }
    }

    fn at_a_steady_rate(&mut self, start: &[Value], rounds: &Rounds, periods: &[usize]) -> Filled {
        let repetition = Repetition {
            count: &rounds.count,
            start: &[],
            body: &steps(rounds, 1),
        };
        // A leap is the surer way, so little is spent on a repeat first.
        for peeling in Peeling::all(&rounds.count, periods) {
            let mut items = steps(rounds, peeling.head);
            items.push(repetition.piece(&BigInt::ZERO, peeling.iterations, peeling.period));
            items.extend(steps(rounds, peeling.tail));
            let attempt = |filler: &mut Filler| filler.fill_in(start, &items, &rounds.state);
            if let Some(filled) = self.try_within(allowance::SMALL, attempt)?.flatten() {
                return Ok(Some(filled));
            }
        }
        Ok(None)
    }

    /// Leaps along the path that the solver takes for one round.
    fn by_a_leap(&mut self, start: &[Value], rounds: &Rounds, effort: Effort) -> Filled {
        let Some(round) = self.fill_in(start, &steps(rounds, 1), &[])? else {
            return Ok(None);
        };
        let mut end = vec![None; start.len()];
        for (index, value) in self.kept_by(rounds).iter().zip(&rounds.state) {
            end[*index] = Some(value.clone());
        }
        let wanted = Wanted {
            cycle: &Vec::from_iter(round.iter().map(Item::last_rule)),
            start,
            count: &rounds.count,
            end: &end,
            effort,
        };
        let search = |budget: &Budget| leap(self.graph, self.machine, &wanted, budget);
        self.budget.try_within(u64::MAX, search)
    }

    /// Works out every state from the closed form, which is of one rule, and then follows those.
    fn in_progressions(
        &mut self,
        start: &[Value],
        rounds: &Rounds,
        form: &AcceleratedLoop,
    ) -> Filled {
        let first = Vec::from_iter(self.kept_by(rounds).iter().map(|at| start[*at].clone()));
        self.try_within(u64::MAX, |filler| {
            let (rule, ends) = (rounds.cycle[0], [&first[..], &rounds.state]);
            let items = progressions(filler.graph, rule, form, ends, &rounds.count, filler.budget)?;
            let mut rest = Prefix::at(start);
            filler.follow(&mut rest, &items)?;
            Ok(rest.items)
        })
    }

    /// The indices of the original variables that the rounds' state has.
    fn kept_by(&self, rounds: &Rounds) -> &[usize] {
        self.reduction
            .kept(self.reduction.machine.rules[rounds.cycle[0]].source)
    }
}

/// So many rounds, as steps without values.
fn steps(rounds: &Rounds, count: usize) -> Vec<Item> {
    let rules = rounds.cycle.repeat(count).into_iter();
    rules.map(|rule| Item::step(rule, Vec::new())).collect()
}
