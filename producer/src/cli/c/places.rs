//! From lines of a translation to lines of its C code.

use std::path::Path;

use flatcert_check::Checked;
use flatcert_formats::machine::Model;

use crate::Obstacle;
use crate::base::Cause;
use crate::cli::job::{Input, Reply};
use crate::present::diagnostics::{Diagnostic, diagnose, suspects};
use crate::present::explain::{Certified, Check, code_places, in_c_terms, listed};

const UNFORESEEN: &str = "a run does what the translator does not model";
const USUAL_CAUSES: &str = "It may use a pointer that a stub gave: write a body for that function. \
    It may read a `_Bool` that holds another byte than 0 or 1: read that as a `uint8_t`. \
    Or it may call a function by another type than its own.";

/// Those of the checks that fail or are open, if they are checks of C code.
pub fn diagnostics(certified: &Certified, path: &Path, checks: &[Check]) -> Vec<Diagnostic> {
    let all = diagnose(&certified.model, path, checks).into_iter();
    all.map(|(_, it)| it)
        .filter(|it| it.place.file.is_some())
        .collect()
}

/// Why a certificate whose run comes to something unforeseen gives no verdict.
pub fn unforeseen(input: &Input, checked: &Checked) -> Obstacle {
    let mut model = Model::clone(&input.model);
    in_c_terms(&mut model, input.source);
    let property = model
        .outline
        .unforeseen
        .map(|it| &model.outline.properties[it]);
    let mut rules = property.iter().flat_map(|it| &it.rules);
    let fired = rules.find(|it| checked.established.fired[**it].is_some());
    let places = fired.map(|it| code_places(&model, *it)).unwrap_or_default();
    let place = match places.is_empty() {
        true => String::new(),
        false => format!(", at {}", listed(&places)),
    };
    Obstacle::new(None, format!("{UNFORESEEN}{place}. {USUAL_CAUSES}"))
}

/// What stopped a method means nothing to whoever wrote the C code, so only a limit is told.
/// If no check is known to be the open one, the likely ones are named.
pub fn explain_unknown(reply: &mut Reply, input: &Input, names_suspects: bool) {
    let is_explained = (reply.obstacles.iter()).any(|it| it.reason.starts_with(UNFORESEEN));
    if input.model.outline.translation.is_none() || is_explained {
        return;
    }
    reply
        .obstacles
        .retain(|it| !matches!(it.cause, Cause::Model | Cause::Abstraction));
    reply.obstacles.iter_mut().for_each(|it| it.running.clear());
    reply.obstacles.dedup();
    if names_suspects {
        let mut model = Model::clone(&input.model);
        in_c_terms(&mut model, input.source);
        reply.diagnostics = suspects(&model, input.path);
    }
}

/// Gives each obstacle the place in the C code that its line in the model stands for.
pub fn relocate(obstacles: &mut [Obstacle], model: &Model, text: &[u8], main: &str) {
    if obstacles.iter().all(|obstacle| obstacle.line.is_none()) {
        return;
    }
    let mut model = model.clone();
    in_c_terms(&mut model, text);
    for obstacle in obstacles {
        let line = obstacle.line.take();
        let rule = model
            .machine
            .rules
            .iter()
            .position(|rule| Some(rule.line) == line);
        match rule.and_then(|rule| code_places(&model, rule).first().copied()) {
            Some(place) if place.file() == main => obstacle.line = Some(place.line),
            Some(place) => obstacle.reason = format!("{}: {}", listed(&[place]), obstacle.reason),
            None => {}
        }
    }
}
