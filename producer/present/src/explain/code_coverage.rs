//! How much of the C code ran, by what a certificate establishes.

use std::collections::{BTreeMap, BTreeSet};

use flatcert_check::Established;
use flatcert_check::audit::{Audit, Zone};
use flatcert_check::shell::{Warning, audit_text};
use flatcert_formats::graph::Formula;
use flatcert_formats::machine::Model;
use flatcert_formats::model_text;
use serde_json::{Value, json};

use super::translation::{CodePlace, code_functions, code_places, listed, property_place};
use crate::logic::print::{counted, printable};

/// Of the transitions that have a line, or the lines of a function, the greatest stands for all.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reach {
    Never,
    Open,
    Runs,
}

struct Function {
    name: String,
    reach: Reach,
    /// For one that nothing calls, how many lines it has.
    uncalled_lines: Option<usize>,
}

pub struct CodeCoverage<'a> {
    lines: BTreeMap<CodePlace<'a>, Reach>,
    functions: Vec<Function>,
}

impl<'a> CodeCoverage<'a> {
    /// `None` unless the model is a translation. It is `in_c_terms`, and was read from `source`.
    pub fn of(model: &'a Model, source: &[u8], known: &Established) -> Option<Self> {
        // A model that cuts runs short says nothing of what never runs.
        let options = model.outline.translation.as_ref();
        options.filter(|it| it.split(' ').all(|word| word != "--exact-arrays"))?;
        let (zone, open) = (Zone::of(model), possible_rules(model, known));
        let rules = &model.machine.rules;
        let leaving = rules.iter().zip(&open).filter(|(_, is_open)| **is_open);
        let left = BTreeSet::from_iter(leaving.map(|(rule, _)| rule.source));
        let mut lines = BTreeMap::new();
        for transition in &model.outline.transitions {
            let reach_of = |rule: &usize| match known.fired[*rule] {
                Some(_) => Some(Reach::Runs),
                // If the check cannot fail, the transition that passes it speaks for the line.
                None if zone.is_meant_not_to_fire(model, *rule) => {
                    (open[*rule] && left.contains(&rules[*rule].target)).then_some(Reach::Open)
                }
                None if open[*rule] => Some(Reach::Open),
                None => Some(Reach::Never),
            };
            let mut reach = transition.rules.iter().filter_map(reach_of).max();
            // A call's rules are those that return, and its line has run before they do.
            if transition
                .rules
                .iter()
                .any(|it| !rules[*it].calls.is_empty())
            {
                let copies = transition
                    .source
                    .iter()
                    .flat_map(|it| &model.outline.states[*it].locations);
                let arrivals = copies.flat_map(|at| &zone.incoming[*at]);
                reach = arrivals.filter_map(reach_of).max();
            }
            let places = transition.rules.first().map(|it| code_places(model, *it));
            for (place, reach) in places.into_iter().flatten().zip(reach.into_iter().cycle()) {
                let known = lines.entry(place).or_insert(reach);
                *known = reach.max(*known);
            }
        }

        let text = model_text(source).unwrap_or_default();
        let mut by_file: BTreeMap<String, BTreeMap<usize, Reach>> = BTreeMap::new();
        for (place, reach) in &lines {
            by_file
                .entry(place.file())
                .or_default()
                .insert(place.line, *reach);
        }
        let functions = code_functions(&text).map(|it| {
            let in_file = by_file.get(&it.start.file()).into_iter();
            let own = in_file
                .flat_map(|lines| lines.range(it.start.line..=it.last_line.max(it.start.line)));
            let reach = match it.uncalled_lines {
                Some(_) => Some(Reach::Never),
                None => own.map(|(_, reach)| *reach).max(),
            };
            // An empty function has no code to run.
            Some(Function {
                name: it.name.into(),
                reach: reach?,
                uncalled_lines: it.uncalled_lines,
            })
        });
        let functions = functions.flatten().collect();
        Some(Self { lines, functions })
    }

    /// The lines that never run, in the functions that are called somewhere.
    pub fn dead_lines(&self) -> Vec<CodePlace<'a>> {
        let dead = self.lines.iter().filter(|(_, it)| **it == Reach::Never);
        dead.map(|(place, _)| *place).collect()
    }

    /// The audit, in which each check on a line that never runs reads "never reached".
    pub fn refined(&self, audit: &Audit) -> Audit {
        let dead = self.dead_lines().into_iter();
        let dead = BTreeSet::from_iter(dead.map(|place| (place.file(), place.line)));
        let mut audit = audit.clone();
        for property in &mut audit.properties {
            let is_dead = property_place(&property.name).is_some_and(|it| dead.contains(&it));
            property.is_never_reached |= is_dead && property.word() == "unreachable";
        }
        audit
    }

    /// How many lines never run, may run, and do.
    fn line_counts(&self) -> [usize; 3] {
        let mut counts = [0; 3];
        self.lines.values().for_each(|it| counts[*it as usize] += 1);
        counts[0] += self
            .functions
            .iter()
            .filter_map(|it| it.uncalled_lines)
            .sum::<usize>();
        counts
    }

    fn functions_that(&self, reach: Reach) -> impl Iterator<Item = &Function> {
        self.functions.iter().filter(move |it| it.reach == reach)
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
        let names = |functions: Vec<&Function>| {
            let names = Vec::from_iter(functions.iter().map(|it| printable(&it.name) + "()"));
            (!names.is_empty()).then(|| names.join(", "))
        };
        // The model's assumptions name those that nothing calls.
        let dead = self
            .functions_that(Reach::Never)
            .filter(|it| it.uncalled_lines.is_none());
        lines.extend(names(dead.collect()).map(|it| format!("never runs: {it}")));
        for places in self.dead_lines().chunk_by(|a, b| a.file() == b.file()) {
            lines.push(format!("never runs: {}", listed(places)));
        }
        let unseen = names(self.functions_that(Reach::Open).collect()).filter(|_| ran > 0);
        lines.extend(unseen.map(|it| format!("not shown to run: {it}")));
        lines
    }

    pub fn json(&self) -> Value {
        let [never, open, ran] = self.line_counts();
        let names = |reach| Value::from_iter(self.functions_that(reach).map(|it| &*it.name));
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

/// By rule, whether a path of rules that may fire leads from the entry through it.
fn possible_rules(model: &Model, known: &Established) -> Vec<bool> {
    let rules = &model.machine.rules;
    let mut leaving: BTreeMap<Option<usize>, Vec<usize>> = BTreeMap::new();
    for (index, rule) in rules.iter().enumerate() {
        if rule.formula != Formula::FALSE && !known.never.contains(&index) {
            leaving.entry(rule.source).or_default().push(index);
        }
    }
    let (mut possible, mut pending) = (vec![false; rules.len()], vec![None]);
    while let Some(location) = pending.pop() {
        for rule in leaving.remove(&location).unwrap_or_default() {
            possible[rule] = true;
            pending.push(rules[rule].target);
        }
    }
    possible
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
