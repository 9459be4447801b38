//! The loops of a machine, with their prefix, period and closed form.
//!
//! A certificate does not hold them, so they are worked out again from its model.

use flatcert_formats::graph::Graph;
use flatcert_formats::machine::{Machine, Model};
use num_traits::{One, Zero};
use serde_json::{Value, json};

use super::closed_form::form_lines;
use super::translation::{CodePlace, code_places, listed};
use super::{Paragraph, Section};
use crate::base::allowance;
use crate::base::budget::Budget;
use crate::engines::flat::{LoopForm, loop_forms};
use crate::logic::print::{counted, printable, short_number};
use crate::model::{LoopNote, is_linear};
use crate::passes::Pass;
use crate::passes::frames::Frames;
use crate::passes::reduce::reduce;

/// `prove` prints these beside a kept certificate, so they take little work.
pub fn loop_notes(model: &Model) -> Vec<LoopNote> {
    let mut notes = each_form(model, allowance::SMALL, |_, _, form| form.note);
    notes.dedup();
    notes
}

/// Each loop whose closed form is found with little work, with the lines of that form.
pub fn loops(model: &Model, most_lines: usize) -> Vec<(LoopNote, Vec<String>)> {
    each_form(model, allowance::HUGE, |graph, machine, form| {
        let lines = form_lines(graph, machine, &form, most_lines);
        (form.note, lines)
    })
}

fn each_form<T>(
    model: &Model,
    work: u64,
    describe: impl Fn(&mut Graph, &Machine, LoopForm) -> T,
) -> Vec<T> {
    // A closed form knows no calls, arrays, bits or products.
    if model.machine.has_calls() || !is_linear(&model.graph, &model.machine) {
        return Vec::new();
    }
    let mut graph = model.graph.clone();
    let budget = Budget::unlimited().share(work);
    let frames = Frames::of(&mut graph, &model.machine, &budget);
    let Ok(reduction) = frames.and_then(|it| reduce(&mut graph, it.machine(), &budget)) else {
        return Vec::new();
    };
    let forms = loop_forms(&mut graph, &reduction.machine, &budget);
    let describe = |form| describe(&mut graph, &reduction.machine, form);
    forms.into_iter().map(describe).collect()
}

pub fn loop_section(model: &Model, most_lines: usize) -> Section {
    let paragraph = |(note, lines): (LoopNote, Vec<String>)| Paragraph {
        title: loop_title(model, &note),
        line: Some(note.line),
        lines,
    };
    let about = "Worked out from the model, on the variables that bear on the error. \
                 The verdict does not rest on them.";
    let loops = loops(model, most_lines).into_iter();
    Section::new(["loops", "Loops", about], loops.map(paragraph).collect())
}

/// `loop at busy (line 7): prefix 1, period 2`.
pub fn loop_title(model: &Model, note: &LoopNote) -> String {
    let rhythm = match &note.period {
        Some(period) => format!("period {}", short_number(period)),
        None if note.prefix.is_zero() || note.prefix.is_one() => {
            "no period: it cannot make a round".into()
        }
        None => {
            let rounds = counted(short_number(&(&note.prefix - 1)), "round");
            format!("no period: it makes at most {rounds}")
        }
    };
    let place = match in_code(model, note) {
        Some(place) => listed(&[place]),
        None => format!("{} (line {})", printable(&note.location), note.line),
    };
    format!(
        "loop at {place}: prefix {}, {rhythm}",
        short_number(&note.prefix)
    )
}

/// For a translation, the line of C at which the loop's head stands.
fn in_code<'a>(model: &'a Model, note: &LoopNote) -> Option<CodePlace<'a>> {
    model.outline.translation.as_ref()?;
    let rules = &model.machine.rules;
    let rule = rules.iter().position(|rule| rule.line == note.line)?;
    code_places(model, rule).first().copied()
}

pub fn loop_json(model: &Model, note: &LoopNote) -> Value {
    let place = in_code(model, note);
    json!({
        "location": place.map_or(note.location.clone(), |place| listed(&[place])),
        "line": place.map_or(note.line, |place| place.line),
        "prefix": note.prefix.to_string(),
        "period": note.period.as_ref().map(ToString::to_string),
    })
}
