//! A run as a short table.

use flatcert_formats::certificate::{Affine, Leap, Value};
use num_bigint::BigInt;
use num_traits::Zero;

use super::{Item, Run};
use crate::logic::print::{Names, Notation, columns, counted, short_number, weighted_sum};
use crate::present::explain::places::{place_name, rule_title};

/// Of a state with more variables than this, a row gives those that have changed.
const MOST_VARIABLES: usize = 8;
const LONGEST_CYCLE: usize = 6;

/// The steps, the rule, and the state after it.
pub type Row = [String; 3];

impl Run<'_> {
    pub const HEADINGS: [&'static str; 3] = ["step", "rule", "state after it"];

    /// The first and the last rows, `most` in all, aligned under their headings.
    pub fn table(&self, most: usize) -> Vec<String> {
        columns(&[vec![Self::HEADINGS.map(String::from)], self.rows(most)].concat())
    }

    pub fn rows(&self, most: usize) -> Vec<Row> {
        let mut writer = Rows::new(self);
        let last_steps = self.last_steps().unwrap_or_default();
        let mut first = BigInt::zero();
        for (place, item) in self.items.iter().enumerate() {
            let top = writer.rows.len();
            writer.item(item, 0);
            if let Some(last) = last_steps.get(place) {
                writer.rows[top][0] = match first == *last {
                    true => short_number(last),
                    false => format!("{}..{}", short_number(&first), short_number(last)),
                };
                first = last + 1;
            }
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

struct Rows<'a> {
    run: &'a Run<'a>,
    rows: Vec<Row>,
    /// Holds the names of all variables, so that no round is named like one.
    names: Names<'a>,
    rounds: Vec<String>,
    /// The equations of the state before.
    previous: Vec<String>,
}

impl<'a> Rows<'a> {
    fn new(run: &'a Run<'a>) -> Self {
        let mut names = Names::new(Notation::Infix);
        let variables = run.machine.locations.iter().flat_map(|it| &*it.variables);
        for declared in variables.filter(|declared| declared.name.starts_with("round")) {
            names.reserve(&declared.name);
        }
        Self {
            run,
            rows: Vec::new(),
            names,
            rounds: Vec::new(),
            previous: Vec::new(),
        }
    }

    fn item(&mut self, item: &Item, depth: usize) {
        let title = match item {
            Item::Step { rule, .. } => rule_title(self.run.machine, *rule),
            Item::Leap(leap) => self.leap_title(leap),
            Item::Repeat { count, body, .. } if let [Item::Step { rule, .. }] = body[..] => {
                let times = counted(self.affine(count), "time");
                format!("repeat {times}: {}", rule_title(self.run.machine, rule))
            }
            Item::Repeat { count, body, .. } => {
                if self.rounds.len() == depth {
                    self.rounds.push(self.names.reserve("round"));
                }
                let times = counted(self.affine(count), "time");
                let title = format!("repeat {times}, {} = 0, 1, …", self.rounds[depth]);
                self.row(depth, &title, String::new());
                body.iter().for_each(|it| self.item(it, depth + 1));
                "after the last round".into()
            }
        };
        let state = self.state(item);
        self.row(depth, &title, state);
    }

    fn row(&mut self, depth: usize, title: &str, state: String) {
        let title = "  ".repeat(depth) + title;
        self.rows.push([String::new(), title, state]);
    }

    fn leap_title(&self, leap: &Leap) -> String {
        let machine = self.run.machine;
        let rounds = counted(short_number(&leap.count), "round");
        if let [only] = &leap.cycle[..] {
            return format!("leap: {rounds} of {}", rule_title(machine, only.rule));
        }
        let rules = leap.cycle.iter().map(|it| &machine.rules[it.rule]);
        let head = place_name(machine, machine.rules[leap.cycle[0].rule].source, "");
        let mut lines: Vec<String> = rules.map(|rule| rule.line.to_string()).collect();
        if lines.len() > LONGEST_CYCLE {
            lines.splice(LONGEST_CYCLE - 2..lines.len() - 1, ["…".into()]);
        }
        let lines = lines.join(", ");
        format!("leap: {rounds} of the loop at {head} (lines {lines})")
    }

    fn state(&mut self, item: &Item) -> String {
        let machine = self.run.machine;
        let variables = machine.variables(machine.rules[Run::last_rule(item)].target);
        let mut names = Names::new(Notation::Infix);
        let values = variables.iter().zip(self.run.state_after(item));
        let equations = values.map(|(declared, value)| {
            let value = match value {
                Value::Int(value) => self.affine(&value),
                Value::Bool(value) => value.to_string(),
            };
            format!("{} = {value}", names.reserve(&declared.name))
        });
        let equations: Vec<String> = equations.collect();
        let text = abridged(&equations, &self.previous);
        self.previous = equations;
        text
    }

    fn affine(&self, value: &Affine) -> String {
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
