//! A run as a short table.

use std::collections::BTreeSet;

use flatcert_formats::certificate::claims::Fact;
use flatcert_formats::certificate::{Affine, Leap};
use flatcert_formats::machine::Model;
use num_bigint::BigInt;
use num_traits::Zero;

use super::calls::entering_rules;
use super::{Item, Run, TOO_DEEP};
use crate::explain::places::{location_title, rule_line, rule_title};
use crate::logic::print::{Names, Notation, columns, counted, short_number, weighted_sum};

/// Of a state with more variables than this, a row gives those that have changed.
const MOST_VARIABLES: usize = 8;
const LONGEST_CYCLE: usize = 6;

/// The steps, the rule, and the state after it.
pub type Row = [String; 3];

/// The run to a fact as a table, and then the state in which it ends, unless that is the error.
pub fn fact_lines(model: &Model, facts: &[Fact], fact: usize, most_rows: usize) -> Vec<String> {
    let Some(run) = Run::to_fact(model, facts, fact) else {
        return vec![TOO_DEEP.into()];
    };
    let mut lines = run.table(most_rows);
    lines.extend(run.last_state());
    lines
}

impl Run<'_> {
    pub const HEADINGS: [&'static str; 3] = ["step", "rule", "state after it"];

    /// The first and the last rows, `most` in all, aligned under their headings.
    pub fn table(&self, most: usize) -> Vec<String> {
        columns(&[vec![Self::HEADINGS.map(String::from)], self.rows(most)].concat())
    }

    /// Where the run ends and with which values, unless it ends at the error.
    pub fn last_state(&self) -> Option<String> {
        let last = self.items.last()?;
        let rule = Self::last_rule(last);
        let place = location_title(self.model, self.machine().rules[rule].target?);
        let print = |value: &Affine| short_number(&value.constant);
        Some(match self.equations(rule, &self.state_after(last), print) {
            equations if equations.is_empty() => format!("It ends at {place}."),
            equations => format!("It ends at {place}, with {}.", equations.join(", ")),
        })
    }

    pub fn rows(&self, most: usize) -> Vec<Row> {
        let mut writer = Rows::new(self);
        let last_steps = self.last_steps().unwrap_or_default();
        let mut first = BigInt::zero();
        for (own, last) in writer.sequence(&self.items).into_iter().zip(last_steps) {
            writer.rows[own][0] = match first == last {
                true => short_number(&last),
                false => format!("{}..{}", short_number(&first), short_number(&last)),
            };
            first = last + 1;
        }
        let mut rows = writer.rows;
        if rows.len() > most {
            let left_out = rows.len() - most + 1;
            let gap = ["…".into(), counted(left_out, "more row"), String::new()];
            rows.splice(most / 2..most / 2 + left_out, [gap]);
        }
        rows
    }
}

/// What stands around a row, and indents it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Bracket {
    Repeat,
    Call,
}

pub(super) struct Rows<'a> {
    pub run: &'a Run<'a>,
    pub rows: Vec<Row>,
    pub brackets: Vec<Bracket>,
    /// The rules by which a run enters a recursive procedure.
    pub entering: BTreeSet<usize>,
    /// The branches that have their rows already.
    pub shown: BTreeSet<usize>,
    /// Holds the names of all variables, so that no round is named like one.
    names: Names<'a>,
    rounds: Vec<String>,
    /// The equations of the state before.
    previous: Vec<String>,
}

impl<'a> Rows<'a> {
    fn new(run: &'a Run<'a>) -> Self {
        let mut names = Names::new(Notation::Infix);
        let variables = run.machine().locations.iter().flat_map(|it| &*it.variables);
        for declared in variables.filter(|declared| declared.name.starts_with("round")) {
            names.reserve(&declared.name);
        }
        Self {
            run,
            rows: Vec::new(),
            entering: entering_rules(run.model),
            brackets: Vec::new(),
            shown: run.own_branches().collect(),
            names,
            rounds: Vec::new(),
            previous: Vec::new(),
        }
    }

    /// Returns for each item the row that bears its step numbers.
    pub fn sequence<'i>(&mut self, items: impl IntoIterator<Item = &'i Item<'i>>) -> Vec<usize> {
        let outside = self.brackets.len();
        let own_rows = items.into_iter().map(|item| {
            self.call_rows(item, outside);
            self.item(item)
        });
        let own_rows = own_rows.collect();
        self.brackets.truncate(outside);
        own_rows
    }

    fn item(&mut self, item: &Item) -> usize {
        let (model, mut own) = (self.run.model, None);
        let title = match item {
            Item::Step { rule, .. } => rule_title(model, *rule),
            Item::Leap(leap) => self.leap_title(leap),
            Item::Repeat { count, body, .. }
                if let [Item::Step { rule, answers, .. }] = &body[..]
                    && answers.is_empty() =>
            {
                let times = counted(self.affine(count), "time");
                format!("repeat {times}: {}", rule_title(model, *rule))
            }
            Item::Repeat { count, body, .. } => {
                own = Some(self.rows.len());
                self.rounds_of(count, body);
                "after the last round".into()
            }
        };
        let state = self.state(item);
        self.row(&title, state);
        own.unwrap_or(self.rows.len() - 1)
    }

    fn rounds_of(&mut self, count: &Affine, body: &[Item]) {
        let depth = self.depth(Bracket::Repeat);
        if self.rounds.len() == depth {
            self.rounds.push(self.names.reserve("round"));
        }
        let (times, round) = (self.affine(count), &self.rounds[depth]);
        let title = format!("repeat {}, {round} = 0, 1, …", counted(times, "time"));
        self.row(&title, String::new());
        self.brackets.push(Bracket::Repeat);
        self.sequence(body);
        self.brackets.pop();
    }

    pub fn depth(&self, kind: Bracket) -> usize {
        self.brackets.iter().filter(|it| **it == kind).count()
    }

    pub fn row(&mut self, title: &str, state: String) {
        let indent = self.brackets.iter().map(|bracket| match bracket {
            Bracket::Repeat => "  ",
            Bracket::Call => "│ ",
        });
        let title = String::from_iter(indent) + title;
        self.rows.push([String::new(), title, state]);
    }

    fn leap_title(&self, leap: &Leap) -> String {
        let model = self.run.model;
        let rounds = counted(short_number(&leap.count), "round");
        if let [only] = &leap.cycle[..] {
            return format!("leap: {rounds} of {}", rule_title(model, only.rule));
        }
        let head = model.machine.rules[leap.cycle[0].rule].source;
        let head = head.map_or(String::new(), |head| location_title(model, head));
        let lines = leap.cycle.iter().filter_map(|it| rule_line(model, it.rule));
        let mut lines: Vec<String> = lines.map(|line| line.to_string()).collect();
        lines.dedup();
        if lines.len() > LONGEST_CYCLE {
            lines.splice(LONGEST_CYCLE - 2..lines.len() - 1, ["…".into()]);
        }
        let lines = lines.join(", ");
        format!("leap: {rounds} of the loop at {head} (lines {lines})")
    }

    pub fn state(&mut self, item: &Item) -> String {
        let (rule, values) = (Run::last_rule(item), self.run.state_after(item));
        let model = self.run.model;
        // A translation's variables have no meaning until its first transition has set them.
        if model.outline.translation.is_some() && model.machine.rules[rule].source.is_none() {
            return String::new();
        }
        let equations = self.run.equations(rule, &values, |it| self.affine(it));
        let text = abridged(&equations, &self.previous);
        self.previous = equations;
        text
    }

    pub fn affine(&self, value: &Affine) -> String {
        let rounds = self.rounds.iter().map(String::as_str);
        let summands = value.slopes.iter().cloned().zip(rounds);
        weighted_sum(summands.chain([(value.constant.clone(), "")]), short_number)
    }
}

fn abridged(equations: &[String], previous: &[String]) -> String {
    if equations.len() <= MOST_VARIABLES {
        return equations.join(", ");
    }
    let indexed = equations.iter().enumerate();
    let changed = indexed.filter(|(place, it)| previous.get(*place) != Some(it));
    let mut shown: Vec<String> = changed.map(|(_, it)| it.clone()).collect();
    if shown.is_empty() {
        return "as before".into();
    } else if shown.len() > MOST_VARIABLES {
        shown.truncate(MOST_VARIABLES);
        shown.push("…".into());
    } else {
        shown.push("the rest as before".into());
    }
    shown.join(", ")
}
