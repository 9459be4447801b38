//! The several questions of one Horn file, each with its own answer.

use std::time::Instant;

use flatcert_check::Established;
use flatcert_formats::machine::Model;
use flatcert_formats::outline::Question;

use super::ask::ask;
use crate::Options;
use crate::evidence::Draft;
use crate::passes::Goal;

/// Whether one of the question's queries is reachable, if that is established.
pub fn is_reachable(question: &Question, model: &Model, known: &Established) -> Option<bool> {
    if rules(question, model).any(|rule| known.fired[rule].is_some()) {
        return Some(true);
    }
    let is_excluded = rules(question, model).all(|rule| known.never.contains(&rule));
    is_excluded.then_some(false)
}

/// Adds as many answers to the draft as time allows, and gives the faults that were met.
///
/// Each open question gets an equal share of the time that is left, so that a hard one
/// starves no other. A second pass spends what the easy ones have left over.
pub fn answer_each(draft: &mut Draft, options: &Options) -> Vec<String> {
    let (start, model) = (Instant::now(), draft.model.clone());
    let is_open = |draft: &Draft, it| is_reachable(it, &model, &draft.established).is_none();
    let mut open = Vec::from_iter(&model.outline.questions);
    let mut faults = Vec::new();
    for _pass in 0..2 {
        open.retain(|question| is_open(draft, question));
        for (done, question) in open.iter().enumerate() {
            let mut share = options.left_since(start);
            share.timeout = share.timeout.div_f64((open.len() - done) as f64);
            if share.timeout.is_zero() || !is_open(draft, question) {
                continue;
            }
            let never = &draft.established.never;
            let rules = rules(question, &model).filter(|rule| !never.contains(rule));
            let goal = Goal {
                rules: rules.collect(),
                states: Vec::new(),
            };
            faults.extend(
                ask(draft, &goal, &share)
                    .into_iter()
                    .flat_map(|it| it.faults),
            );
        }
    }
    faults
}

fn rules(question: &Question, model: &Model) -> impl Iterator<Item = usize> {
    let properties = question.properties.iter();
    properties.flat_map(|it| model.outline.properties[*it].rules.iter().copied())
}
