//! Rounds of a loop of which only the last state is given.

use flatcert_formats::certificate::{RunItem, Value};
use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::Run;
use super::repeats::Repetition;
use super::sketch::Stretch;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::evidence::Builder;
use crate::evidence::leap::{Effort, Rounds, leap, progressions};
use crate::model::{Leg, Summarised};

/// Up to this many rounds are written out before anything else is tried,
const FEW_ROUNDS: usize = 3;
/// and up to this many if there is no leap.
const SOME_ROUNDS: usize = 64;
/// Rounds written out before and after a repeat, and rounds taken as one within it.
const SHAPES: [(usize, usize, usize); 3] = [(0, 0, 1), (1, 1, 1), (2, 1, 2)];
/// A leap is the surer way, so little is spent on a repeat first.
const WORK_ON_A_SHAPE: u64 = 30 * Budget::MILLISECOND;

impl Builder<'_> {
    pub(super) fn open_rounds(
        &mut self,
        run: &mut Run,
        rule: usize,
        count: &BigInt,
        end: &[Value],
        form: Option<&Summarised>,
    ) -> Attempt<()> {
        let round = Leg::Step {
            rule,
            state: Vec::new(),
        };
        let repetition = Repetition {
            count,
            start: &[],
            body: std::slice::from_ref(&round),
            end,
        };
        let mut found = self.written_out(run, &repetition, FEW_ROUNDS)?;
        if found.is_none() {
            found = self.at_a_steady_rate(run, &repetition)?;
        }
        if found.is_none() {
            found = self.by_a_leap(run, rule, &repetition, Effort::Glance)?;
        }
        if found.is_none() {
            found = self.written_out(run, &repetition, SOME_ROUNDS)?;
        }
        if let (None, Some(form)) = (&found, form) {
            found = self.in_progressions(run, rule, form, &repetition)?;
        }
        if found.is_none() {
            found = self.by_a_leap(run, rule, &repetition, Effort::Search)?;
        }
        let reason = format!(
            "a run reaches the error after {count} rounds of a loop, but its variables change \
             neither within one octagon nor at a steady rate, so it is too long to certify"
        );
        let line = self.reduction.machine.rules[rule].line;
        run.extend(found.ok_or_else(|| Stop::gave_up(Some(line), reason))?);
        Ok(())
    }

    /// Works out every state from the closed form, and then follows those.
    fn in_progressions(
        &mut self,
        run: &Run,
        rule: usize,
        form: &Summarised,
        rounds: &Repetition,
    ) -> Attempt<Option<Stretch>> {
        let head = self.reduction.machine.rules[rule].source;
        let kept = &self.reduction.heads[head.expect("a loop leaves a location")].variables;
        let start: Vec<Value> = kept.iter().map(|at| run.state[*at].clone()).collect();
        self.try_within(u64::MAX, |builder| {
            let ends = [&start[..], rounds.end];
            let legs = progressions(
                builder.graph,
                rule,
                form,
                ends,
                rounds.count,
                builder.budget,
            )?;
            let mut rest = Run {
                state: run.state.clone(),
                ..Run::default()
            };
            builder.follow(&mut rest, &legs)?;
            Ok(Stretch {
                items: rest.items,
                end: rest.state,
            })
        })
    }

    fn written_out(
        &mut self,
        run: &Run,
        rounds: &Repetition,
        most: usize,
    ) -> Attempt<Option<Stretch>> {
        match rounds.count.to_usize() {
            Some(count) if count <= most => {
                self.fill_in(&run.state, &vec![rounds.body[0].clone(); count], rounds.end)
            }
            _ => Ok(None),
        }
    }

    fn at_a_steady_rate(&mut self, run: &Run, rounds: &Repetition) -> Attempt<Option<Stretch>> {
        for (before, after, stride) in SHAPES {
            let between = rounds.count - (before + after);
            let odd = (&between % stride).to_usize().unwrap_or(0);
            let mut legs = vec![rounds.body[0].clone(); before + odd + after];
            let repeat = rounds.piece(&BigInt::ZERO, between / stride, stride);
            legs.insert(before + odd, repeat);
            let attempt = |builder: &mut Builder| builder.fill_in(&run.state, &legs, rounds.end);
            if let Some(stretch) = self.try_within(WORK_ON_A_SHAPE, attempt)?.flatten() {
                return Ok(Some(stretch));
            }
        }
        Ok(None)
    }

    /// Leaps along the path that the solver takes for one round.
    fn by_a_leap(
        &mut self,
        run: &Run,
        rule: usize,
        rounds: &Repetition,
        effort: Effort,
    ) -> Attempt<Option<Stretch>> {
        let Some(round) = self.fill_in(&run.state, rounds.body, &[])? else {
            return Ok(None);
        };
        let rule_of = |item: &RunItem| match item {
            RunItem::Step { rule, .. } => Some(*rule),
            _ => None,
        };
        let cycle: Vec<usize> = round.items.iter().filter_map(rule_of).collect();
        let mut end = vec![None; run.state.len()];
        if let Some(head) = self.reduction.machine.rules[rule].target {
            for (index, value) in self.reduction.heads[head].variables.iter().zip(rounds.end) {
                end[*index] = Some(value.clone());
            }
        }
        let rounds = Rounds {
            cycle: &cycle,
            start: &run.state,
            count: rounds.count,
            end: &end,
            effort,
        };
        let found = self.try_within(u64::MAX, |builder| {
            let Builder {
                graph,
                machine,
                table,
                log,
                budget,
                ..
            } = builder;
            leap(graph, machine, &rounds, table, log, budget)
        })?;
        Ok(found.map(|(items, end)| Stretch { items, end }))
    }
}
