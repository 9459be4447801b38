//! The model's text and the C code, with what is known of each line marked on it.

use std::collections::{BTreeMap, BTreeSet};

use flatcert_check::Answer;

use super::markup::{element, escaped};
use super::{Marks, PinnedFile};
use crate::explain::{Certified, Coverage, code_places};

/// What the rules of one line do.
#[derive(Clone, Copy)]
struct Mark {
    coverage: Coverage,
    is_on_run: bool,
}

/// Lines count from 1.
#[derive(Default)]
struct LineMarks {
    by_line: BTreeMap<usize, Mark>,
    /// The lines of C at which a check fails.
    failing: BTreeSet<usize>,
}

impl LineMarks {
    fn add(&mut self, line: usize, rule: usize, marks: &Marks) {
        let (coverage, is_on_run) = (marks.coverage[rule], marks.run.contains(&rule));
        let known = self.by_line.entry(line).or_insert(Mark {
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
    <span class=\"run with-run\">▶ on a run of this page</span></p>\n";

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
            lines.by_line.insert(transition.line, dead);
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
    let properties = certified.audit.iter().flat_map(|audit| &audit.properties);
    for property in properties.filter(|it| it.answer == Some(Answer::Reachable)) {
        if let Some((file, line)) = place_of(&property.name) {
            files.entry(file.into()).or_default().failing.insert(line);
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

/// A translation names a check `FILE:LINE KIND`.
fn place_of(check: &str) -> Option<(&str, usize)> {
    let (file, line) = check.rsplit_once(' ')?.0.rsplit_once(':')?;
    Some((file, line.parse().ok()?))
}

/// The line of C that a check is about.
pub fn code_of<'a>(check: &str, pins: &'a [PinnedFile]) -> Option<&'a str> {
    let (file, line) = place_of(check)?;
    let text = pins.iter().find(|pin| pin.path == file)?.text.as_ref()?;
    text.lines().nth(line.checked_sub(1)?).map(str::trim)
}

fn listing(text: &str, anchor: &str, class: &str, marks: &LineMarks) -> String {
    let line = |(line, number): (&str, usize)| {
        let class = match marks.by_line.get(&number) {
            _ if marks.failing.contains(&number) => " class=\"run fails\"".into(),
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
