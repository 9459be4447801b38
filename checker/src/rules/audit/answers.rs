//! Whether the error is reachable, and whether the loops end. See "The answer" in `spec/audit.md`.

use std::borrow::Cow;

use flatcert_formats::limits::{OverLimit, Work};
use flatcert_formats::machine::{Language, Model};

use super::loops::callers_of;
use super::status::{all, never};
use super::{Loop, Status, allowance, loops, resumptions};
use crate::{Answer, Established};

/// What is established of the translated program. Until no run of the model can come to something
/// unforeseen, the model may lack runs, and coming there is no failure of the program.
pub fn of_the_program<'a>(model: &Model, known: &'a Established) -> Cow<'a, Established> {
    let outline = &model.outline;
    let rules = (outline.unforeseen).map_or(&[][..], |it| &outline.properties[it].rules);
    if rules.iter().all(|rule| known.never.contains(rule)) {
        return Cow::Borrowed(known);
    }
    let mut known = known.clone();
    known.never.clear();
    rules.iter().for_each(|rule| known.fired[*rule] = None);
    Cow::Owned(known)
}

/// Whether the error is reachable, if that is established.
pub fn reachability(model: &Model, known: &Established) -> Option<Answer> {
    let known = &*of_the_program(model, known);
    let rules = model.machine.rules.iter().enumerate();
    let into_error = rules.filter(|(_, rule)| rule.target.is_none());
    all(into_error.map(|(rule, _)| never(rule, known)))
        .choose(Answer::Unreachable, Answer::Reachable)
}

/// What each ending loop needs besides. A run of a translation ends where a check fails, but the
/// compiled program goes on, so no check may fail. And the calls of Horn clauses have no rules
/// into their starts, so their loops do not show all endless executions.
pub fn proviso(model: &Model, known: &Established) -> Status {
    match model.outline.translator {
        Some(_) if reachability(model, known) != Some(Answer::Unreachable) => Status::Open,
        _ if model.language != Language::Nts && model.machine.has_calls() => Status::Open,
        _ => Status::Met,
    }
}

/// Whether all runs end, if that is established. An endless run stays in one outermost loop.
pub fn termination(model: &Model, known: &Established) -> Result<Option<Answer>, OverLimit> {
    let resumptions = resumptions(model);
    let mut endless = known.diverging.iter();
    if endless.any(|(_, rules)| !rules.iter().any(|rule| resumptions.contains(rule))) {
        return Ok(Some(Answer::Nonterminating));
    }
    let endings = endings(model, known, &mut allowance())?;
    let mut outermost = endings.iter().filter(|(found, _)| found.parent.is_none());
    let all_end =
        outermost.all(|(_, ends)| *ends == Status::Met) && proviso(model, known) == Status::Met;
    Ok(all_end.then_some(Answer::Terminating))
}

/// Each loop, and whether it ends. One claim must cover all of a loop: two do not add up.
/// And all that the loop may call must end too.
pub fn endings(
    model: &Model,
    known: &Established,
    work: &mut Work,
) -> Result<Vec<(Loop, Status)>, OverLimit> {
    let mut endings = Vec::new();
    for found in loops(model, work)? {
        let mut live = found.rules.clone();
        live.retain(|rule| !known.never.contains(rule));
        let mut ends = if live.is_empty() {
            Status::Met
        } else {
            Status::Open
        };
        for ranked in &known.terminating {
            let covered = live.iter().take_while(|rule| ranked.contains(rule)).count();
            work.spend(1 + 4 * covered as u64)?;
            if covered == live.len() {
                ends = Status::Met;
            }
        }
        for (fact, rules) in &known.diverging {
            let is_inside = |rule: &&usize| found.rules.binary_search(rule).is_ok();
            let inside = rules.iter().take_while(is_inside).count();
            work.spend(1 + 4 * inside as u64)?;
            if inside == rules.len() {
                ends = Status::Violated(Some(*fact));
            }
        }
        endings.push((found, ends));
    }

    let open = endings.iter().filter(|(_, ends)| *ends != Status::Met);
    let rules = open.flat_map(|(found, _)| &found.rules);
    let locations = rules.filter_map(|rule| model.machine.rules[*rule].source);
    let callers = callers_of(locations, model, &known.never);
    for (found, ends) in &mut endings {
        let mut rules = found.rules.iter().map(|rule| &model.machine.rules[*rule]);
        if rules.any(|rule| !rule.calls.is_empty() && callers.contains(&rule.source)) {
            *ends = all([*ends, Status::Open]);
        }
    }
    Ok(endings)
}
