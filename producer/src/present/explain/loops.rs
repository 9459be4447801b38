//! The loops of a machine, with their prefix, period and closed form.
//!
//! A certificate does not hold them, so they are worked out again from its model.

use flatcert_formats::graph::Graph;
use flatcert_formats::machine::{Machine, Model};
use num_traits::{One, Zero};
use serde_json::{Value, json};

use super::closed_form::form_lines;
use super::{Paragraph, Section};
use crate::base::budget::Budget;
use crate::engines::flat::{LoopForm, loop_forms};
use crate::logic::print::{counted, printable, short_number};
use crate::model::LoopNote;
use crate::model::reduce::reduce;

const WORK_FOR_FORMS: u64 = 1500 * Budget::MILLISECOND;
/// `prove` prints the notes beside a kept certificate, and must stay quick.
const WORK_FOR_NOTES: u64 = 20 * Budget::MILLISECOND;

pub fn loop_notes(model: &Model) -> Vec<LoopNote> {
    let mut notes = each_form(model, WORK_FOR_NOTES, |_, _, form| form.note);
    notes.dedup();
    notes
}

/// Each loop whose closed form is found with little work, with the lines of that form.
pub fn loops(model: &Model, most_lines: usize) -> Vec<(LoopNote, Vec<String>)> {
    each_form(model, WORK_FOR_FORMS, |graph, machine, form| {
        let lines = form_lines(graph, machine, &form, most_lines);
        (form.note, lines)
    })
}

fn each_form<T>(
    model: &Model,
    work: u64,
    describe: impl Fn(&mut Graph, &Machine, LoopForm) -> T,
) -> Vec<T> {
    // A closed form knows no calls, and its lines would be those of a translation.
    if !model.calls.is_empty() || model.outline.translation.is_some() {
        return Vec::new();
    }
    let mut graph = model.graph.clone();
    let budget = Budget::unlimited().share(work);
    let Ok(reduction) = reduce(&mut graph, &model.machine, &budget) else {
        return Vec::new();
    };
    let forms = loop_forms(&mut graph, &reduction.machine, &budget);
    let describe = |form| describe(&mut graph, &reduction.machine, form);
    forms.into_iter().map(describe).collect()
}

pub fn loop_section(model: &Model, most_lines: usize) -> Section {
    let paragraph = |(note, lines): (LoopNote, Vec<String>)| Paragraph {
        title: loop_title(&note),
        line: Some(note.line),
        lines,
    };
    let about = "Worked out from the model, on the variables that bear on the error. \
                 The verdict does not rest on them.";
    let loops = loops(model, most_lines).into_iter();
    Section {
        paragraphs: loops.map(paragraph).collect(),
        ..Section::new("loops", "Loops", about)
    }
}

/// `loop at busy (line 7): prefix 1, period 2`.
pub fn loop_title(note: &LoopNote) -> String {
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
    let (place, prefix) = (printable(&note.location), short_number(&note.prefix));
    format!(
        "loop at {place} (line {}): prefix {prefix}, {rhythm}",
        note.line
    )
}

pub fn loop_json(note: &LoopNote) -> Value {
    json!({
        "location": note.location,
        "line": note.line,
        "prefix": note.prefix.to_string(),
        "period": note.period.as_ref().map(ToString::to_string),
    })
}
