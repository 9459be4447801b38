//! Rounds of a loop of which only the last state is given.

use flatcert_formats::certificate::{RunItem, Value};
use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::{Fragment, Run};
use crate::Builder;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::leap::{Effort, Rounds, leap};
use crate::loops::folding::{Peeling, Repetition, progressions};
use crate::model::{AcceleratedLoop, TraceItem};

/// Up to this many rounds are written out before anything else is tried,
const FEW_ROUNDS: usize = 3;
/// and up to this many if there is no leap.
const SOME_ROUNDS: usize = 64;
/// A leap is the surer way, so little is spent on a repeat first.
const WORK_ON_A_REPEAT: u64 = 30 * Budget::MILLISECOND;

impl Builder<'_> {
    pub(super) fn open_rounds(
        &mut self,
        run: &mut Run,
        rule: usize,
        count: &BigInt,
        end: &[Value],
        form: Option<&AcceleratedLoop>,
    ) -> Attempt<()> {
        let round = TraceItem::Step {
            rule,
            state: Vec::new(),
        };
        let repetition = Repetition {
            count,
            start: &[],
            body: std::slice::from_ref(&round),
            end,
        };
        let periods = self.periods(repetition.body);
        let (shortest, all) = (Effort::glance(&periods), Effort::search(&periods));
        let mut found = self.written_out(run, &repetition, FEW_ROUNDS)?;
        if found.is_none() {
            found = self.at_a_steady_rate(run, &repetition, shortest.periods)?;
        }
        if found.is_none() {
            found = self.by_a_leap(run, rule, &repetition, shortest)?;
        }
        if found.is_none() {
            found = self.written_out(run, &repetition, SOME_ROUNDS)?;
        }
        if let (None, Some(form)) = (&found, form) {
            found = self.in_progressions(run, rule, form, &repetition)?;
        }
        if found.is_none() {
            found = self.by_a_leap(run, rule, &repetition, all)?;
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
        form: &AcceleratedLoop,
        rounds: &Repetition,
    ) -> Attempt<Option<Fragment>> {
        let head = self.reduction.machine.rules[rule].source;
        let kept = &self.reduction.heads[head.expect("a loop leaves a location")].variables;
        let start: Vec<Value> = kept.iter().map(|at| run.state[*at].clone()).collect();
        self.try_within(u64::MAX, |builder| {
            let Builder { graph, budget, .. } = builder;
            let ends = [&start[..], rounds.end];
            let trace = progressions(graph, rule, form, ends, rounds.count, budget)?;
            let mut rest = Run {
                state: run.state.clone(),
                ..Run::default()
            };
            builder.follow(&mut rest, &trace)?;
            Ok(Fragment {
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
    ) -> Attempt<Option<Fragment>> {
        match rounds.count.to_usize() {
            Some(count) if count <= most => {
                self.fill_in(&run.state, &vec![rounds.body[0].clone(); count], rounds.end)
            }
            _ => Ok(None),
        }
    }

    fn at_a_steady_rate(
        &mut self,
        run: &Run,
        rounds: &Repetition,
        periods: &[usize],
    ) -> Attempt<Option<Fragment>> {
        for peeling in Peeling::all(rounds.count, periods) {
            let mut trace = vec![rounds.body[0].clone(); peeling.head + peeling.tail];
            let repeat = rounds.piece(&BigInt::ZERO, peeling.iterations, peeling.period);
            trace.insert(peeling.head, repeat);
            let attempt = |builder: &mut Builder| builder.fill_in(&run.state, &trace, rounds.end);
            if let Some(fragment) = self.try_within(WORK_ON_A_REPEAT, attempt)?.flatten() {
                return Ok(Some(fragment));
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
    ) -> Attempt<Option<Fragment>> {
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
        self.try_within(u64::MAX, |builder| {
            let Builder { graph, budget, .. } = builder;
            leap(
                graph,
                builder.machine,
                &rounds,
                builder.table,
                builder.log,
                budget,
            )
        })
    }
}
