//! Decides whether a draft's error is reachable: by the facts, and then by a race of the methods.
//!
//! On a program the race may end with less than a verdict, and then starts again from that.

use std::sync::Arc;
use std::time::Instant;

use flatcert_check::audit::reachability;
use flatcert_formats::certificate::claims::Question;

use crate::ask::ask_then;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::evidence::{Draft, Finished};
use crate::execution::testing;
use crate::facts::Effort;
use crate::model::{hints, is_program_like};
use crate::passes::Goal;
use crate::schedule::{Guest, Won, is_left_out, obstacle};
use crate::{Engine, Obstacle, Options, groundwork, partitions};

/// The race that includes the user's hints has this share of the time, since one may be beyond it.
const SHARE_WITH_HINTS: f64 = 0.7;

enum Progress {
    Verdict(Box<Finished>),
    /// Some failures are excluded, or a hint is refuted.
    Partial(Box<Draft>),
}

/// Adds to the draft whether its error is reachable. No method runs if the draft says so already.
pub fn add_verdict(
    source: &[u8],
    mut draft: Draft,
    options: &Options,
) -> Result<(Finished, Option<Won<()>>), Vec<Obstacle>> {
    draft.claims.question = Question::Reachability;
    let (start, was_settled) = (Instant::now(), is_settled(&draft));
    let fault = (!was_settled).then(|| groundwork::lay(&mut draft, false, options));
    let mut faults = Vec::from_iter(fault.flatten());
    if is_settled(&draft) {
        let stopped = |stop| vec![obstacle("the certificate", stop)];
        let won = (!was_settled).then(|| Won {
            result: (),
            method: "analysis of ranges",
            loops: Vec::new(),
            faults,
        });
        return Ok((draft.finish(source).map_err(stopped)?, won));
    }
    let (source, mut takes_hints) = (Arc::<[u8]>::from(source), true);
    loop {
        let (mut goal, mut options) = (open_error(&draft), options.left_since(start));
        let hinted = if takes_hints {
            unrefuted_hints(&draft)
        } else {
            Vec::new()
        };
        let spare = (!hinted.is_empty()).then(|| draft.clone());
        if spare.is_some() {
            goal.rules.extend(hinted);
            options.timeout = options.timeout.mul_f64(SHARE_WITH_HINTS);
        }
        let source = Arc::clone(&source);
        let judge = move |draft| progress(draft, &source);
        let (guests, refuted) = (
            guests(&draft, judge.clone(), &options),
            refuted_hints(&draft),
        );
        let finish = move |draft, _| judge(draft);
        draft = match (
            ask_then(draft, &goal, guests, &options, finish).map(Won::split),
            spare,
        ) {
            (Ok((Progress::Verdict(finished), mut won)), _) => {
                won.faults.extend(faults);
                return Ok((*finished, Some(won)));
            }
            (Ok((Progress::Partial(better), won)), _) => {
                faults.extend(won.faults);
                *better
            }
            (Err(_), Some(spare)) => {
                takes_hints = false;
                spare
            }
            (Err(obstacles), None) => return Err([refuted, obstacles].concat()),
        };
    }
}

/// The same search without hints, for a draft that is not to be finished yet. Gives the faults that were met.
pub fn settle_failures(draft: &mut Draft, options: &Options) -> Result<Vec<String>, Vec<Obstacle>> {
    let (start, mut faults) = (Instant::now(), Vec::new());
    loop {
        let (options, goal) = (options.left_since(start), open_error(draft));
        let guests = guests(draft, Ok, &options);
        let won = ask_then(draft.clone(), &goal, guests, &options, |draft, _| Ok(draft))?;
        faults.extend(won.faults);
        *draft = won.result;
        if is_final(draft) {
            return Ok(faults);
        }
    }
}

/// The rules into the error that no claim has excluded.
fn open_error(draft: &Draft) -> Goal {
    let mut goal = Goal::error(&draft.model.machine);
    goal.rules
        .retain(|rule| !draft.established.never.contains(rule));
    goal
}

fn is_settled(draft: &Draft) -> bool {
    let can_fail = draft
        .model
        .machine
        .rules
        .iter()
        .any(|it| it.target.is_none());
    can_fail && reachability(&draft.model, &draft.established).is_some()
}

/// What the translator did not foresee can be reached without a verdict, and then nothing is left to do.
fn is_final(draft: &Draft) -> bool {
    let mut rules = draft
        .model
        .machine
        .rules
        .iter()
        .zip(&draft.established.fired);
    let has_failed = rules.any(|(rule, fact)| rule.target.is_none() && fact.is_some());
    has_failed || partitions::open_failures(draft).is_empty()
}

fn progress(draft: Draft, source: &[u8]) -> Attempt<Progress> {
    Ok(match is_final(&draft) {
        true => Progress::Verdict(draft.finish(source)?.into()),
        false => Progress::Partial(draft.into()),
    })
}

/// The rules of the hints that may be true, and that the facts do not say already.
pub fn unrefuted_hints(draft: &Draft) -> Vec<usize> {
    let rules = hints(&draft.model).into_iter().map(|(rule, _)| rule);
    rules
        .filter(|it| draft.established.fired[*it].is_none() && draft.may_fire(*it))
        .collect()
}

fn refuted_hints(draft: &Draft) -> Vec<Obstacle> {
    let refuted = hints(&draft.model)
        .into_iter()
        .filter(|it| draft.established.fired[it.0].is_some());
    let told =
        refuted.map(|(_, at)| format!("the hint at {}:{} is false in some run", at.file, at.line));
    told.map(|reason| Obstacle::new(None, reason)).collect()
}

/// The methods for a program that no view has.
fn guests<T>(
    draft: &Draft,
    finish: impl Fn(Draft) -> Attempt<T> + Clone + Send + Sync + 'static,
    options: &Options,
) -> Vec<Guest<T>> {
    let is_viewed = is_program_like(&draft.model.graph, &draft.model.machine);
    if options.engine == Engine::Sat || (!is_viewed && draft.model.outline.translation.is_none()) {
        return Vec::new();
    }
    let start = Arc::new(draft.clone());
    let guest = |(key, name), weight, run: fn(&mut Draft, &Budget, &dyn Fn()) -> Attempt<()>| {
        let (start, finish) = (Arc::clone(&start), finish.clone());
        let run = move |budget: &Budget, found: &dyn Fn()| {
            let mut draft = Draft::clone(&start);
            run(&mut draft, budget, found).and_then(|()| finish(draft))
        };
        let run = Box::new(run);
        (!is_left_out(key)).then_some(Guest {
            key,
            name,
            weight,
            run,
        })
    };
    // The views' weights are on a larger scale than the methods'.
    let weight = match (is_viewed, &draft.model.outline.translation) {
        (true, Some(_)) => 50,
        (true, None) => 30,
        (false, _) => 6,
    };
    let partition = guest((partitions::KEY, partitions::NAME), weight, partition);
    let test = guest(("test", "coverage-guided testing"), weight, test).filter(|_| !is_viewed);
    partition.into_iter().chain(test).collect()
}

/// The light search ends the race if it gains anything, since the other methods can then leave more out.
fn partition(draft: &mut Draft, budget: &Budget, found: &dyn Fn()) -> Attempt<()> {
    if !draft.has_groundwork() {
        groundwork::analyse(draft, false, u64::MAX, budget)?;
    }
    let has_started = draft.claims.invariants.len() > 1;
    for effort in [Effort::Light, Effort::Heavy]
        .into_iter()
        .skip(has_started.into())
    {
        let proved = partitions::search(draft, effort, &|_| true, budget)?;
        let excluded: usize = proved.iter().map(|it| it.rules.len()).sum();
        if excluded == partitions::open_failures(draft).len() {
            found();
        }
        if partitions::prove(draft, proved, budget)? || partitions::open_failures(draft).is_empty()
        {
            return draft.prove_groundwork(budget).map(drop);
        }
    }
    Err(Stop::Exhausted)
}

fn test(draft: &mut Draft, budget: &Budget, found: &dyn Fn()) -> Attempt<()> {
    let model = Arc::clone(&draft.model);
    let witness = testing::decide(&mut draft.graph, &model.machine, budget)?.witness;
    found();
    draft
        .add_witness(&Goal::error(&model.machine), witness, budget)
        .map(drop)
}
