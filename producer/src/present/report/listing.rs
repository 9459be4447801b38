//! The model's text and the C code, with what is known of each line marked on it.

use std::collections::{BTreeMap, BTreeSet};

use super::markup::{element, escaped};
use super::{Marks, PinnedFile};
use crate::present::explain::{Certified, Coverage, code_places};

/// What the rules of one line do.
#[derive(Clone, Copy)]
struct Mark {
    coverage: Coverage,
    is_on_run: bool,
}

/// By line, from 1.
#[derive(Default)]
struct LineMarks(BTreeMap<usize, Mark>);

impl LineMarks {
    fn add(&mut self, line: usize, rule: usize, marks: &Marks) {
        let (coverage, is_on_run) = (marks.coverage[rule], marks.run.contains(&rule));
        let known = self.0.entry(line).or_insert(Mark {
            coverage,
            is_on_run,
        });
        known.coverage = known.coverage.max(coverage);
        known.is_on_run |= is_on_run;
    }
}

const LEGEND: &str = "<p class=\"note legend\">In the margin: \
    <span class=\"fires\">✓ fires</span> <span class=\"dead\">✗ never fires</span> \
    <span class=\"excluded\">∅ never fires, as meant</span> \
    <span class=\"run with-run\">▶ on a run above</span></p>\n";

pub fn model_text(certified: &Certified, marks: &Marks) -> String {
    let model = &certified.model;
    let mut lines = LineMarks::default();
    for (index, rule) in model.machine.rules.iter().enumerate() {
        lines.add(rule.line, index, marks);
    }
    // A dead transition shows even if it shares its line, or has no rule at all.
    for transition in &model.outline.transitions {
        let copies = transition.rules.iter().map(|rule| marks.coverage[*rule]);
        if copies.max().is_none_or(|it| it == Coverage::Dead) {
            let (coverage, is_on_run) = (Coverage::Dead, false);
            let dead = Mark {
                coverage,
                is_on_run,
            };
            lines.0.insert(transition.line, dead);
        }
    }
    LEGEND.to_owned() + &listing(&certified.text(), "line", "source", &lines)
}

/// The pinned files in which some rule has its place. Empty unless the model is a translation.
pub fn code(certified: &Certified, pins: &[PinnedFile], marks: &Marks) -> String {
    let model = &certified.model;
    let mut files: BTreeMap<String, LineMarks> = BTreeMap::new();
    for rule in 0..model.machine.rules.len() {
        for place in code_places(model, rule) {
            let lines = files.entry(place.file()).or_default();
            lines.add(place.line, rule, marks);
        }
    }
    let mut html = String::new();
    let mut seen = BTreeSet::new();
    for (index, pin) in pins.iter().enumerate() {
        if let Some(lines) = files.get(&pin.path).filter(|_| seen.insert(&pin.path)) {
            html += &element("h3", &pin.path);
            html += &match &pin.text {
                Some(text) => listing(text, &format!("code-{index}"), "source code", lines),
                None => element("p", "This file is no longer as it was translated."),
            };
        }
    }
    match html.is_empty() {
        true => html,
        false => LEGEND.to_owned() + &html,
    }
}

fn listing(text: &str, anchor: &str, class: &str, marks: &LineMarks) -> String {
    let line = |(line, number): (&str, usize)| {
        let class = match marks.0.get(&number) {
            Some(mark) if mark.is_on_run => " class=\"run\"".into(),
            Some(mark) => format!(" class=\"{}\"", mark.coverage.word()),
            None => String::new(),
        };
        let text = Vec::from_iter(line.split('\t').map(escaped)).join("\t");
        format!("<span{class} id=\"{anchor}-{number}\" data-line=\"{number}\">{text}</span>")
    };
    let lines = String::from_iter(text.lines().zip(1..).map(line));
    format!("<pre class=\"{class}\">{lines}</pre>\n")
}
