//! The loops that a user means by a line or a state.

use std::collections::BTreeSet;
use std::path::Path;

use flatcert_check::audit::{Loop, allowance, loops};
use flatcert_formats::machine::Model;

use super::{code_places, in_c_terms, location_title};
use crate::driver::termination::first_rule;
use crate::logic::print::{first_of, printable};

const MOST_SUGGESTIONS: usize = 12;

/// The heads of the innermost loops around a state or a line, in all their inlined copies.
/// For a translation the line is one of C, and may be given as `FILE:LINE`.
pub fn heads_at(model: &Model, source: &[u8], wanted: &str) -> Result<BTreeSet<usize>, String> {
    let all = loops(model, &mut allowance()).map_err(|limit| limit.to_string())?;
    let states = model.outline.states.iter().filter(|it| it.name == wanted);
    let copies = BTreeSet::from_iter(states.flat_map(|it| it.locations.iter().copied()));
    let mut told = model.clone();
    in_c_terms(&mut told, source);
    let (file, line) = wanted.rsplit_once(':').unwrap_or(("", wanted));
    let line: Option<usize> = line.parse().ok().filter(|_| copies.is_empty());
    let is_meant = |index: &usize| {
        let rule = &model.machine.rules[*index];
        let is_named = |at| copies.contains(&at) || model.machine.locations[at].name == wanted;
        let is_on_line = match model.outline.translation {
            Some(_) => code_places(&told, *index)
                .iter()
                .any(|place| Some(place.line) == line && Path::new(&place.file()).ends_with(file)),
            None => Some(rule.line) == line && file.is_empty(),
        };
        rule.source.is_some_and(is_named) || is_on_line
    };
    let has_it = Vec::from_iter(all.iter().map(|shape| shape.rules.iter().any(is_meant)));
    let mut is_innermost = has_it.clone();
    for (shape, _) in all.iter().zip(&has_it).filter(|(_, has_it)| **has_it) {
        shape.parent.inspect(|parent| is_innermost[*parent] = false);
    }
    let meant = all
        .iter()
        .zip(is_innermost)
        .filter(|(_, is_meant)| *is_meant);
    let heads = BTreeSet::from_iter(meant.map(|(shape, _)| shape.head));
    if !heads.is_empty() {
        return Ok(heads);
    }
    let mut places = first_of(&all, MOST_SUGGESTIONS, "more", |it| loop_place(&told, it));
    places.dedup();
    let others = match places.is_empty() {
        true => "it has no loops".into(),
        false => format!("its loops are at {}", places.join(", ")),
    };
    Err(format!("no loop is at `{}`: {others}", printable(wanted)))
}

/// `busy (line 7)`, or `timer.c:12` if the model is `in_c_terms`.
pub fn loop_place(model: &Model, shape: &Loop) -> String {
    let title = location_title(model, shape.head);
    let line = model.machine.rules[first_rule(model, shape)].line;
    match model.outline.translation {
        Some(_) => title,
        None => format!("{title} (line {line})"),
    }
}
