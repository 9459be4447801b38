mod models;
mod random;

use std::sync::Arc;

use flatcert_check::Answer;
use flatcert_formats::{Reading, read_model_in};

use super::{Question, ask_within};
use crate::ask::Goal;
use crate::base::budget::{Attempt, Budget};
use crate::engines::{DecideWithCalls, analysis, pdr, saturation};
use crate::evidence::Draft;
use crate::model::calls::Slicing;

const METHODS: [(&str, DecideWithCalls); 3] = [
    ("pdr", pdr::decide_with_calls),
    ("analysis", analysis::decide_with_calls),
    ("saturation", saturation::decide),
];

/// Far more work than any test needs, so that one that diverges fails instead of hanging.
fn ample() -> Budget {
    Budget::unlimited().share(2_000 * Budget::MILLISECOND)
}

fn draft(text: &str) -> (Draft, Goal) {
    let model = read_model_in(text.as_bytes(), Reading::Two).unwrap();
    let goal = Goal::error(&model.machine);
    (Draft::new(Arc::new(model)), goal)
}

fn is_linear(text: &str) -> bool {
    let (mut draft, goal) = draft(text);
    let question = Question::inlined(&mut draft, &goal, &ample()).unwrap();
    question.inlining.is_linear
}

/// What the checker makes of the certificate.
fn certified(text: &str) -> Attempt<Answer> {
    let (mut draft, goal) = draft(text);
    ask_within(&mut draft, &goal, &ample())?;
    Ok(draft.finish(text.as_bytes())?.checked.answer)
}

/// The same, with one method for summaries.
fn by_method(decide: DecideWithCalls, text: &str) -> Attempt<Answer> {
    let ((mut draft, goal), budget) = (draft(text), &ample());
    let question = Question::inlined(&mut draft, &goal, budget)?;
    let slicing = Slicing::of(&mut draft.graph, &question.inlining.machine, budget)?;
    let verdict = decide(&mut draft.graph, &slicing.machine, budget)?;
    question.record_sliced(&mut draft, &slicing, verdict, budget)?;
    Ok(draft.finish(text.as_bytes())?.checked.answer)
}
