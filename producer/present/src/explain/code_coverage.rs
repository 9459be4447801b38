//! How much of the C code ran, by what a certificate establishes.

use std::collections::{BTreeMap, BTreeSet};

use flatcert_check::audit::{Audit, Zone, of_the_program};
use flatcert_check::shell::{Warning, audit_text};
use flatcert_check::{Answer, Established};
use flatcert_formats::graph::Formula;
use flatcert_formats::machine::{Model, SourcePlace};
use flatcert_formats::outline::Transition;
use serde_json::{Value, json};

use crate::logic::print::{counted, printable};
use crate::model::Digraph;

/// Of the transitions that have a line, or that enter a function, the greatest stands for all.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reach {
    Never,
    Open,
    Runs,
}

/// A file and a line in it.
pub type Line<'a> = (&'a str, usize);

pub struct CodeCoverage<'a> {
    model: &'a Model,
    lines: BTreeMap<Line<'a>, Reach>,
    /// By where each is declared, and its name.
    functions: BTreeMap<(Line<'a>, &'a str), Reach>,
    /// The functions that nothing calls, which the model's assumptions name, and their lines.
    uncalled: BTreeSet<&'a str>,
    uncalled_lines: BTreeSet<Line<'a>>,
}

impl<'a> CodeCoverage<'a> {
    /// `None` unless the model is a translation that gives its places.
    pub fn of(model: &'a Model, known: &Established) -> Option<Self> {
        model.outline.translation.as_ref()?;
        let mut coverage = Self {
            model,
            lines: BTreeMap::new(),
            functions: BTreeMap::new(),
            uncalled: BTreeSet::new(),
            uncalled_lines: BTreeSet::new(),
        };
        let reaches = reaches(model, &of_the_program(model, known));
        for (transition, reach) in model.outline.transitions.iter().zip(reaches) {
            reach.inspect(|reach| coverage.add(transition, *reach));
        }
        (!coverage.lines.is_empty()).then_some(coverage)
    }

    fn add(&mut self, transition: &'a Transition, reach: Reach) {
        let is_false = |rule: &usize| self.model.machine.rules[*rule].formula == Formula::FALSE;
        let is_whole_function = transition.source == transition.target
            && transition.rules.iter().all(is_false)
            && (transition.notes.first()).is_some_and(|it| it.source_name.is_some());
        for note in &transition.notes {
            let Some(line) = note.place.as_ref().map(line_of) else {
                continue;
            };
            let known = match note.source_name.as_deref() {
                // It notes an interrupt.
                Some(name) if name.starts_with('(') => continue,
                Some(name) => {
                    self.uncalled.extend(is_whole_function.then_some(name));
                    self.functions.entry((line, name)).or_insert(reach)
                }
                None => {
                    self.uncalled_lines
                        .extend(is_whole_function.then_some(line));
                    self.lines.entry(line).or_insert(reach)
                }
            };
            *known = reach.max(*known);
        }
    }

    /// The lines that never run, in the functions that are called somewhere.
    pub fn dead_lines(&self) -> Vec<Line<'a>> {
        let dead = self.lines.iter().filter(|(_, it)| **it == Reach::Never);
        let dead = dead.map(|(line, _)| *line);
        dead.filter(|it| !self.uncalled_lines.contains(it))
            .collect()
    }

    /// The audit, in which each check on a line that never runs reads "never reached".
    pub fn refined(&self, audit: &Audit) -> Audit {
        let (outline, mut audit) = (&self.model.outline, audit.clone());
        for (property, written) in audit.properties.iter_mut().zip(&outline.properties) {
            let place = written
                .state
                .and_then(|it| outline.states[it].place.as_ref());
            let reach = place.and_then(|it| self.lines.get(&line_of(it)));
            property.is_never_reached |=
                reach == Some(&Reach::Never) && property.answer == Some(Answer::Unreachable);
        }
        audit
    }

    /// How many lines never run, may run, and do.
    fn line_counts(&self) -> [usize; 3] {
        let mut counts = [0; 3];
        self.lines.values().for_each(|it| counts[*it as usize] += 1);
        counts
    }

    fn functions_that(&self, reach: Reach) -> impl Iterator<Item = &'a str> {
        let found = self.functions.iter().filter(move |(_, it)| **it == reach);
        found.map(|((_, name), _)| *name)
    }

    /// `code: 12 of 15 lines ran, in 3 of 4 functions`, and what never runs.
    pub fn summary(&self) -> Vec<String> {
        let [never, open, ran] = self.line_counts();
        let all = counted(never + open + ran, "line");
        let functions = counted(self.functions.len(), "function");
        let [possible, entered] =
            [Reach::Open, Reach::Runs].map(|it| self.functions_that(it).count());
        let mut lines = vec![match (ran, open) {
            (0, 1..) => {
                format!("code: at most {open} of {all} can run, in {possible} of {functions}")
            }
            (_, 0) => format!("code: {ran} of {all} ran, in {entered} of {functions}"),
            _ => format!("code: {ran} of {all} ran, in {entered} of {functions}; {open} more may"),
        }];
        let names = |functions: Vec<&str>| {
            let names = Vec::from_iter(functions.iter().map(|it| printable(it) + "()"));
            (!names.is_empty()).then(|| names.join(", "))
        };
        let dead = self
            .functions_that(Reach::Never)
            .filter(|it| !self.uncalled.contains(it));
        lines.extend(names(dead.collect()).map(|it| format!("never runs: {it}")));
        for in_file in self.dead_lines().chunk_by(|a, b| a.0 == b.0) {
            let numbers = Vec::from_iter(in_file.iter().map(|(_, line)| line.to_string()));
            let file = printable(in_file[0].0);
            lines.push(format!("never runs: {file}:{}", numbers.join(", ")));
        }
        let unseen = names(self.functions_that(Reach::Open).collect()).filter(|_| ran > 0);
        lines.extend(unseen.map(|it| format!("not shown to run: {it}")));
        lines
    }

    pub fn json(&self) -> Value {
        let [never, open, ran] = self.line_counts();
        let names = |reach| Value::from_iter(self.functions_that(reach));
        json!({
            "lines": { "ran": ran, "never": never, "open": open },
            "functions": {
                "ran": names(Reach::Runs),
                "never": names(Reach::Never),
                "open": names(Reach::Open),
            },
        })
    }
}

fn line_of(place: &SourcePlace) -> Line<'_> {
    (&place.file, place.line)
}

/// By transition, how far runs get with it. `None` for one that only leads to a failure which
/// cannot happen: the transition that passes the check speaks for those lines.
fn reaches(model: &Model, known: &Established) -> Vec<Option<Reach>> {
    let (zone, open) = (Zone::of(model), possible_rules(model, known));
    let (rules, states) = (&model.machine.rules, &model.outline.states);
    let leaving = rules.iter().zip(&open).filter(|(_, is_open)| **is_open);
    let left = BTreeSet::from_iter(leaving.map(|(rule, _)| rule.source));
    let of_rule = |rule: &usize| match known.fired[*rule] {
        Some(_) => Some(Reach::Runs),
        None if zone.is_meant_not_to_fire(model, *rule) => {
            (open[*rule] && left.contains(&rules[*rule].target)).then_some(Reach::Open)
        }
        None if open[*rule] => Some(Reach::Open),
        None => Some(Reach::Never),
    };
    let of_transition = |transition: &Transition| {
        // A call's rules are those that return, and its line has run before they do.
        if transition
            .rules
            .iter()
            .any(|it| !rules[*it].calls.is_empty())
        {
            let copies = transition
                .source
                .iter()
                .flat_map(|it| &states[*it].locations);
            return copies
                .flat_map(|at| &zone.incoming[*at])
                .filter_map(of_rule)
                .max();
        }
        transition.rules.iter().filter_map(of_rule).max()
    };
    model
        .outline
        .transitions
        .iter()
        .map(of_transition)
        .collect()
}

/// By rule, whether a path of rules that may fire leads from the entry through it.
fn possible_rules(model: &Model, known: &Established) -> Vec<bool> {
    let rules = &model.machine.rules;
    let entry = model.machine.locations.len();
    let may_fire = |it: &usize| rules[*it].formula != Formula::FALSE && !known.never.contains(it);
    let source = |rule: usize| rules[rule].source.unwrap_or(entry);
    let arc = |rule: usize| Some([source(rule), rules[rule].target?]);
    let arcs = (0..rules.len()).filter(may_fire).filter_map(arc);
    let order = Digraph::new(entry + 1, arcs).order([entry]);
    Vec::from_iter((0..rules.len()).map(|it| may_fire(&it) && order[source(it)].is_some()))
}

/// The checker's table of an audit, and for C how much of the code ran.
pub fn audit_table(
    model: &Model,
    audit: &Audit,
    coverage: Option<&CodeCoverage>,
    warnings: &[Warning],
    run_to: &dyn Fn(usize) -> String,
) -> String {
    let Some(coverage) = coverage else {
        return audit_text(model, audit, warnings, run_to);
    };
    audit_text(model, &coverage.refined(audit), warnings, run_to)
        + &coverage.summary().join("\n")
        + "\n"
}
