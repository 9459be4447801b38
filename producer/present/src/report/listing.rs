//! The model's text and the C code, with what is known of each line marked on it.

use std::collections::BTreeMap;

use super::markup::escaped;
use super::{Marks, PinnedFile};
use crate::explain::{Certified, CheckState, Coverage, Place};

/// A longer text is cut into blocks of so many lines, which a browser lays out only when they show.
const BLOCK: usize = 400;

/// Lines count from 1.
#[derive(Default)]
pub struct LineMarks {
    /// What the rules of each line do, and whether one is on a run of the page.
    pub by_line: BTreeMap<usize, (Coverage, bool)>,
    /// The worst state of each line's checks.
    pub checks: BTreeMap<usize, CheckState>,
}

impl LineMarks {
    pub fn add(&mut self, line: usize, coverage: Coverage, is_on_run: bool) {
        let known = self.by_line.entry(line).or_insert((coverage, is_on_run));
        *known = (known.0.max(coverage), known.1 || is_on_run);
    }
}

pub const LEGEND: &str = "<p class=\"note legend\">In the margin: \
    <span class=\"fires\">✓ fires</span> <span class=\"dead\">✗ never fires</span> \
    <span class=\"excluded\">∅ never fires, as meant</span> \
    <span class=\"unsettled\">? has an open check</span> \
    <span class=\"run with-run\">! fails</span> \
    <span class=\"run with-run\">▶ on a run of this page</span></p>\n";

pub fn model_text(certified: &Certified, marks: &Marks) -> String {
    let model = &certified.model;
    let mut lines = LineMarks::default();
    for (index, rule) in model.machine.rules.iter().enumerate() {
        lines.add(rule.line, marks.coverage[index], marks.run.contains(&index));
    }
    // A dead transition shows even if it shares its line, or has no rule at all.
    for transition in &model.outline.transitions {
        let copies = transition.rules.iter().map(|rule| marks.coverage[*rule]);
        if copies.max().is_none_or(|it| it == Coverage::Dead) {
            lines
                .by_line
                .insert(transition.line, (Coverage::Dead, false));
        }
    }
    LEGEND.to_owned() + &listing(&certified.text(), "line", "source", &lines)
}

/// The line of C at a place.
pub fn code_of<'a>(place: &Place, pins: &'a [PinnedFile]) -> Option<&'a str> {
    let pin = pins
        .iter()
        .find(|pin| Some(&pin.path) == place.file.as_ref())?;
    pin.text
        .as_ref()?
        .lines()
        .nth(place.line.checked_sub(1)?)
        .map(str::trim)
}

pub fn listing(text: &str, anchor: &str, class: &str, marks: &LineMarks) -> String {
    let line = |(line, number): (&str, usize)| {
        let class = match (marks.checks.get(&number), marks.by_line.get(&number)) {
            (Some(CheckState::Fails), _) => " class=\"run fails\"".into(),
            (Some(CheckState::Open), _) => " class=\"unsettled\"".into(),
            (_, Some((_, true))) => " class=\"run\"".into(),
            (_, Some((coverage, _))) => format!(" class=\"{}\"", coverage.word()),
            (_, None) => String::new(),
        };
        let text = Vec::from_iter(line.split('\t').map(escaped)).join("\t");
        format!("<span{class} id=\"{anchor}-{number}\" data-line=\"{number}\">{text}</span>")
    };
    let lines = Vec::from_iter(text.lines().zip(1..).map(line));
    let block = |lines: &[String]| {
        let (count, lines) = (lines.len(), lines.concat());
        format!("<pre class=\"{class}\" style=\"--lines: {count}\">{lines}</pre>\n")
    };
    lines.chunks(BLOCK).map(block).collect()
}
