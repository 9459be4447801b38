//! From a model's text to a checked answer to whether its runs end.

mod answers;
mod questions;
mod rounds;
mod settle;
mod stutter;
mod trap;

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Instant;

use flatcert_check::audit::{Loop, reachability, termination};
use flatcert_check::{Answer, Checked};
use flatcert_formats::certificate::claims::Question;
use flatcert_formats::machine::{Language, Model};
use flatcert_formats::outline::Property;
use flatcert_formats::{ReadError, Reading, misleading, read_model_in};

pub use self::answers::{LoopAnswer, loop_answers};
use super::decision::Decision;
use super::groundwork;
use super::schedule::obstacle;
use crate::evidence::{Draft, Finished};
use crate::verdict::settle_failures;
use crate::{Obstacle, Options};
pub use settle::{Unsettled, Wanted, settle_loops};

/// The answer for one loop.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LoopEnding {
    /// The model's name for the location at which a round starts.
    pub location: String,
    /// The line of the first rule that leaves it within the loop, from 1.
    pub line: usize,
    /// `Terminating` if no run stays in the loop for ever, and `Nonterminating` if one does.
    pub answer: Option<Answer>,
}

/// Decides whether every run of the model in `source` ends. A run that reaches the error has.
///
/// The answer is `Partial` if neither is known. The certificate then holds the loops that end.
/// `source` is a whole file of Horn clauses or NTS. Of the options, only time and memory count.
///
/// ```
/// let model = b"nts count; main {
///     i : int; initial start;
///     start -> counting { i' = 0 }
///     counting -> counting { i <= 255 and i' = (i + 1) % 256 }
/// }";
/// let found = flatcert::terminates(model, &flatcert::Options::default())?;
/// assert_eq!(found.answer, Some(flatcert_check::Answer::Nonterminating));
/// assert_eq!(found.loops[0].location, "counting");
/// # Ok::<(), flatcert::ReadError>(())
/// ```
///
/// # Errors
///
/// If the model is refused, with the place and the cause. So is a Horn clause with two
/// predicates in its body.
pub fn terminates(source: &[u8], options: &Options) -> Result<Decision, ReadError> {
    let start = Instant::now();
    let model = Arc::new(read_model_in(source, Reading::Three)?);
    misleading(source, &model).map_or(Ok(()), Err)?;
    refuse_calls(&model)?;
    let options = options.left_since(start);
    let decided = decide(source, Draft::new(Arc::clone(&model)), None, &options);
    let (mut obstacles, mut loops) = (Vec::new(), Vec::new());
    for LoopAnswer { shape, answer, .. } in &decided.loops {
        loops.push(LoopEnding {
            location: model.machine.locations[shape.head].name.clone(),
            line: model.machine.rules[first_rule(&model, shape)].line,
            answer: *answer,
        });
        let own = decided.unsettled.loops.get(&shape.head);
        obstacles.extend(own.filter(|_| answer.is_none()).cloned());
    }
    obstacles.extend(decided.unsettled.general);
    Ok(Decision {
        loops,
        obstacles,
        faults: decided.unsettled.faults,
        ..decided.finished.map(Decision::from).unwrap_or_default()
    })
}

/// The first rule of a loop that leaves its head.
pub fn first_rule(model: &Model, shape: &Loop) -> usize {
    let leaves_head = |rule: &usize| model.machine.rules[*rule].source == Some(shape.head);
    let first = shape.rules.iter().copied().find(leaves_head);
    first.expect("a loop leads on from its head")
}

/// A run of Horn clauses with calls is a tree, to which ranks do not apply.
pub fn refuse_calls(model: &Model) -> Result<(), ReadError> {
    let calling = model.machine.rules.iter().find(|it| !it.calls.is_empty());
    let Some(rule) = calling.filter(|_| model.language == Language::Horn) else {
        return Ok(());
    };
    let callee = &model.machine.locations[rule.calls[0].location].name;
    Err(ReadError {
        line: rule.line,
        column: 1,
        cause: format!(
            "termination is not decided for recursion: this clause has `{callee}` as a further predicate in its body"
        ),
    })
}

pub struct Decided {
    /// For the loops that were asked about, together.
    pub answer: Option<Answer>,
    /// All loops, or none if the checker could not confirm the draft.
    pub loops: Vec<LoopAnswer>,
    pub finished: Option<Finished>,
    pub has_new_claims: bool,
    /// Whether it has new claims, or the checker now answers another question first.
    pub is_changed: bool,
    pub unsettled: Unsettled,
}

/// Adds to the draft whether the loops with these heads end, or else all, and has it checked.
///
/// A loop of translated code ends only if no check fails, so that is asked too.
pub fn decide(
    source: &[u8],
    mut draft: Draft,
    heads: Option<&BTreeSet<usize>>,
    options: &Options,
) -> Decided {
    let (claims, question) = (draft.claims.claims.len(), draft.claims.question);
    let start = Instant::now();
    draft.claims.audits_loops |= options.audits_loops;
    let fault = groundwork::lay(&mut draft, false, &options.lasting(options.timeout / 2));
    let mut unsettled = settle_loops(
        &mut draft,
        Wanted { heads, each: false },
        &options.left_since(start),
    );
    unsettled.faults.extend(fault);
    if draft.model.outline.translator.is_some() {
        settle_checks(
            &mut draft,
            heads,
            &options.left_since(start),
            &mut unsettled,
        );
    }
    // The checker's first line keeps an answer rather than lose one.
    let is_answered = termination(&draft.model, &draft.established).is_ok_and(|it| it.is_some());
    if is_answered || reachability(&draft.model, &draft.established).is_none() {
        draft.claims.question = Question::Termination;
    }
    let has_new_claims = draft.claims.claims.len() > claims;
    let is_changed = has_new_claims || draft.claims.question != question;
    let stopped = |stop| unsettled.general.push(obstacle("the certificate", stop));
    let finished = draft.finish(source).map_err(stopped).ok();
    let checked = finished.as_ref().map(|finished| &finished.checked);
    let loops = checked.and_then(|it| loop_answers(&it.model, &it.established).ok());
    let is_sound = |answer: &Answer| {
        let checks_hold = |it: &Checked| {
            it.model.outline.translator.is_none()
                || reachability(&it.model, &it.established) == Some(Answer::Unreachable)
        };
        *answer == Answer::Nonterminating || checked.is_some_and(checks_hold)
    };
    Decided {
        answer: (loops.as_deref().and_then(|loops| together(loops, heads))).filter(is_sound),
        loops: loops.unwrap_or_default(),
        finished,
        has_new_claims,
        is_changed,
        unsettled,
    }
}

/// Asks whether a check can fail. That gets little time unless the verdict hangs on it.
fn settle_checks(
    draft: &mut Draft,
    heads: Option<&BTreeSet<usize>>,
    options: &Options,
    unsettled: &mut Unsettled,
) {
    let loops = loop_answers(&draft.model, &draft.established).unwrap_or_default();
    let is_decisive = asked(&loops, heads).all(|it| it.is_ranked);
    let is_wanted = is_decisive || loops.iter().any(|it| it.is_ranked);
    if is_wanted && reachability(&draft.model, &draft.established).is_none() {
        let share = if is_decisive { 0.9 } else { 0.05 };
        let options = options.lasting(options.timeout.mul_f64(share));
        match settle_failures(draft, &options) {
            Ok(faults) => unsettled.faults.extend(faults),
            Err(obstacles) => unsettled.general.extend(obstacles),
        }
    }
    let fails = |it: &&Property| {
        it.rules
            .iter()
            .any(|rule| draft.established.fired[*rule].is_some())
    };
    if let Some(property) = draft.model.outline.properties.iter().find(fails) {
        let reason = format!(
            "{} may fail, and then the compiled program need not end: `flatcert prove` shows the run",
            property.name()
        );
        unsettled.general.push(Obstacle::new(None, reason));
    }
}

fn asked<'a>(
    loops: &'a [LoopAnswer],
    heads: Option<&BTreeSet<usize>>,
) -> impl Iterator<Item = &'a LoopAnswer> {
    loops.iter().filter(move |it| match heads {
        Some(heads) => heads.contains(&it.shape.head),
        None => it.shape.parent.is_none(),
    })
}

fn together(loops: &[LoopAnswer], heads: Option<&BTreeSet<usize>>) -> Option<Answer> {
    let answers = Vec::from_iter(asked(loops, heads).map(|it| it.answer));
    match answers.contains(&Some(Answer::Nonterminating)) {
        true => Some(Answer::Nonterminating),
        false => (!answers.contains(&None)).then_some(Answer::Terminating),
    }
}
