//! From lines of a translation to lines of its C code.

use std::path::Path;

use flatcert_formats::machine::Model;

use crate::Obstacle;
use crate::base::Cause;
use crate::cli::job::{Input, Reply};
use crate::present::diagnostics::{Diagnostic, diagnose, suspects};
use crate::present::explain::{Certified, Check, code_places, in_c_terms, listed};

/// Those of the checks that fail or are open, if they are checks of C code.
pub fn diagnostics(certified: &Certified, path: &Path, checks: &[Check]) -> Vec<Diagnostic> {
    let all = diagnose(&certified.model, path, checks).into_iter();
    all.map(|(_, it)| it)
        .filter(|it| it.place.file.is_some())
        .collect()
}

/// What stopped a method means nothing to whoever wrote the C code, so only a limit is told.
/// If no check is known to be the open one, the likely ones are named.
pub fn explain_unknown(reply: &mut Reply, input: &Input, names_suspects: bool) {
    if input.model.outline.translation.is_none() {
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
