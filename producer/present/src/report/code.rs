//! What one or more proofs say about C code, file by file: its checks, and the state of each line.

use std::collections::BTreeMap;

use flatcert_formats::graph::Formula;

use super::listing::{LEGEND, LineMarks, listing};
use super::markup::{element, escaped, table};
use super::{Marks, Proof};
use crate::explain::{CheckState, Coverage, code_places};
use crate::logic::print::counted;

/// Of the checks that are not proved. The summary counts all, and the code marks them.
const MOST_LISTED: usize = 1000;

#[derive(Default)]
pub struct Code<'a> {
    files: BTreeMap<String, File<'a>>,
}

#[derive(Default)]
struct File<'a> {
    /// Its place among the pins of all proofs, which its anchors have.
    number: usize,
    /// `None` if it has changed since some proof's translation.
    text: Option<&'a str>,
    marks: LineMarks,
    /// By line and kind, with the anchor of a run that fails it.
    checks: BTreeMap<(usize, String), (CheckState, Option<String>)>,
}

impl<'a> Code<'a> {
    /// Each proof has its marks.
    pub fn of(proofs: &[(&'a Proof<'a>, &Marks)]) -> Self {
        let (mut code, mut number) = (Self::default(), 0..);
        for (proof, marks) in proofs {
            let mut names = BTreeMap::new();
            for (pin, number) in proof.provenance.pins.iter().zip(&mut number) {
                let name = if proofs.len() > 1 {
                    &pin.location
                } else {
                    &pin.path
                };
                let text = pin.text.as_deref();
                let file = code.files.entry(name.clone()).or_insert(File {
                    number,
                    text,
                    ..File::default()
                });
                file.text = file.text.and(text);
                names.insert(&*pin.path, name);
            }
            code.add(proof, marks, &|path| {
                names.get(path).map_or(path, |it| it).to_owned()
            });
        }
        code.files
            .retain(|_, it| !(it.marks.by_line.is_empty() && it.checks.is_empty()));
        code
    }

    fn add(&mut self, proof: &Proof, marks: &Marks, name: &dyn Fn(&str) -> String) {
        let (certified, mut own) = (proof.certified, BTreeMap::<String, LineMarks>::new());
        for (index, rule) in certified.model.machine.rules.iter().enumerate() {
            let coverage = match marks.coverage[index] {
                Coverage::Open if rule.formula == Formula::FALSE => Coverage::Dead,
                known => known,
            };
            for place in code_places(&certified.model, index) {
                own.entry(place.file()).or_default().add(
                    place.line,
                    coverage,
                    marks.run.contains(&index),
                );
            }
        }
        for (file, line) in certified.dead_lines() {
            own.entry(file)
                .or_default()
                .by_line
                .insert(line, (Coverage::Dead, false));
        }
        for (path, lines) in own {
            let file = self.files.entry(name(&path)).or_default();
            for (line, (coverage, is_on_run)) in lines.by_line {
                file.marks.add(line, coverage, is_on_run);
            }
        }
        for check in certified.checks() {
            let Some(path) = &check.place.file else {
                continue;
            };
            let (file, line) = (self.files.entry(name(path)).or_default(), check.place.line);
            let run = check.run.and_then(|run| marks.anchors.get(&run).cloned());
            let known = file
                .checks
                .entry((line, check.kind))
                .or_insert((check.state, None));
            *known = (check.state, run).max(known.clone());
            let worst = file.marks.checks.entry(line).or_insert(check.state);
            *worst = check.state.max(*worst);
        }
    }

    /// How many checks are in each state: by file, and by kind.
    pub fn summary(&self) -> String {
        let (mut by_file, mut by_kind) = (Vec::new(), BTreeMap::<&str, Vec<CheckState>>::new());
        for (name, file) in &self.files {
            for ((_, kind), (state, _)) in &file.checks {
                by_kind.entry(kind).or_default().push(*state);
            }
            let states = Vec::from_iter(file.checks.values().map(|(state, _)| *state));
            by_file.push((
                format!("<a href=\"#file-{}\">{}</a>", file.number, escaped(name)),
                states,
            ));
        }
        if by_kind.is_empty() {
            return String::new();
        }
        let by_kind = by_kind
            .into_iter()
            .map(|(kind, states)| (escaped(kind), states));
        tally("file", by_file) + &tally("check", by_kind.collect())
    }

    /// The checks that fail, and then the open ones.
    pub fn unsettled(&self) -> String {
        let mut rows = Vec::new();
        for (name, file) in &self.files {
            let lines = Vec::from_iter(file.text.unwrap_or_default().lines());
            let checks = file
                .checks
                .iter()
                .filter(|(_, it)| it.0 >= CheckState::Open);
            rows.extend(checks.map(|((line, kind), (state, run))| {
                let place = file.link(&format!("{name}:{line}"), *line);
                let run = run
                    .as_ref()
                    .map_or(String::new(), |it| format!(" (<a href=\"#{it}\">run</a>)"));
                let code = element(
                    "code",
                    lines.get(line.wrapping_sub(1)).map_or("", |it| it.trim()),
                );
                let (kind, word) = (escaped(kind), marked(*state, state.word()));
                (
                    *state,
                    format!(
                        "<tr><th>{place} {kind}</th><td>{word}{run}</td><td>{code}</td></tr>\n"
                    ),
                )
            }));
        }
        if rows.is_empty() {
            return String::new();
        }
        rows.sort_by_key(|(state, _)| *state != CheckState::Fails);
        let more = rows.len().saturating_sub(MOST_LISTED);
        let more = (more > 0)
            .then(|| element("p", &format!("Left out: {}.", counted(more, "more check"))));
        let rows = String::from_iter(rows.into_iter().take(MOST_LISTED).map(|(_, row)| row));
        format!(
            "<h3>Not proved</h3>\n<table class=\"rows properties\">\n{rows}</table>\n{}",
            more.unwrap_or_default()
        )
    }

    /// The lines that run in none of the proofs.
    pub fn never_ran(&self) -> String {
        let mut items = String::new();
        for (name, file) in &self.files {
            let lines = Vec::from_iter(&file.marks.by_line);
            let stretches = lines
                .chunk_by(|a, b| a.1.0 == b.1.0)
                .filter(|it| it[0].1.0 == Coverage::Dead);
            let stretches = Vec::from_iter(stretches.map(|it| {
                let (first, last) = (*it[0].0, *it[it.len() - 1].0);
                let end = (last > first).then(|| format!("–{last}"));
                file.link(&format!("{first}{}", end.unwrap_or_default()), first)
            }));
            if !stretches.is_empty() {
                items += &format!(
                    "<li>{}: {}</li>\n",
                    element("code", name),
                    stretches.join(", ")
                );
            }
        }
        match items.is_empty() {
            true => items,
            false => format!(
                "<p class=\"note\">No run of any proof comes to these lines, so nothing on them is tested.</p>\n<ul>\n{items}</ul>\n"
            ),
        }
    }

    pub fn listings(&self) -> String {
        let listings = self.files.iter().map(|(name, file)| {
            let (anchor, name) = (format!("code-{}", file.number), escaped(name));
            format!("<div id=\"file-{}\"><h3>{name}</h3></div>", file.number)
                + &match file.text {
                    Some(text) => listing(text, &anchor, "source code", &file.marks),
                    None => element("p", "This file is no longer as it was translated."),
                }
        });
        match String::from_iter(listings) {
            html if html.is_empty() => html,
            html => LEGEND.to_owned() + &html,
        }
    }
}

impl File<'_> {
    fn link(&self, text: &str, line: usize) -> String {
        match self.text {
            Some(_) => format!(
                "<a href=\"#code-{}-{line}\">{}</a>",
                self.number,
                escaped(text)
            ),
            None => escaped(text),
        }
    }
}

fn marked(state: CheckState, text: &str) -> String {
    match state {
        CheckState::Fails => format!("<b class=\"bad\">{text}</b>"),
        CheckState::Open => format!("<b class=\"doubtful\">{text}</b>"),
        CheckState::NeverReached | CheckState::Proved => text.into(),
    }
}

/// Each row has its heading as HTML, and the states of its checks.
fn tally(heading: &str, mut rows: Vec<(String, Vec<CheckState>)>) -> String {
    let all = rows.iter().flat_map(|(_, states)| states.clone()).collect();
    rows.extend((rows.len() > 1).then(|| ("all".to_owned(), all)));
    let row = |(name, states): &(String, Vec<CheckState>)| {
        let cell = |state| match states.iter().filter(|it| **it == state).count() {
            0 => "<td></td>".into(),
            count => format!("<td>{}</td>", marked(state, &count.to_string())),
        };
        format!(
            "<tr><th>{name}</th>{}</tr>\n",
            CheckState::WORST_FIRST.map(cell).concat()
        )
    };
    let headings = [heading]
        .into_iter()
        .chain(CheckState::WORST_FIRST.map(CheckState::word));
    table("tally", headings, &String::from_iter(rows.iter().map(row)))
}
