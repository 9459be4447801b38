//! A run as a short table.

use std::collections::BTreeSet;
use std::sync::Arc;

use flatcert_formats::certificate::{Affine, Leap};
use flatcert_formats::machine::Declaration;
use num_bigint::BigInt;
use num_traits::Zero;

use super::values::Wording;
use super::{Arrival, Datum, Item, Kind, Run};
use crate::explain::places::{entering_rules, is_users, location_title, rule_line, rule_title};
use crate::logic::print::{
    Names, Notation, columns, counted, first_of, printable, short_number, weighted_sum,
};

/// Of a state with more variables than this, a row gives those that have changed.
const MOST_VARIABLES: usize = 8;
/// Of the state in which a run ends.
const MOST_FINAL_VARIABLES: usize = 64;
const MOST_CELLS: usize = 6;
const MOST_INPUTS: usize = 8;
/// A run of C then fits 100 columns, also where it is indented.
const WIDEST_TABLE: usize = 96;
const NARROWEST_STATE: usize = 24;
/// How the translator describes the value of a local that is not initialised.
const NO_VALUE: &str = "what has no value yet";
const LONGEST_CYCLE: usize = 6;

pub struct Row {
    /// The steps, the rule, and the state after it.
    pub cells: [String; 3],
    /// The first rule that the row is about.
    pub rule: Option<usize>,
    /// How many repeats and calls are around it.
    pub depth: usize,
}

pub(super) fn brief(number: &dyn Fn(&Affine) -> String) -> Wording<'_> {
    let most_cells = MOST_CELLS;
    Wording { number, most_cells }
}

impl Run<'_> {
    pub const HEADINGS: [&'static str; 3] = ["step", "rule", "state after it"];

    /// The first and the last rows, `most` in all, aligned under their headings.
    pub fn table(&self, most: usize) -> Vec<String> {
        let mut rows = vec![Self::HEADINGS.map(String::from)];
        rows.extend(self.rows(most).into_iter().map(|row| row.cells));
        if self.model.outline.translation.is_some() {
            rows = folded(rows);
        }
        columns(&rows)
    }

    /// Where the run ends and with which values, unless it ends at the error.
    pub fn last_state(&self) -> Option<String> {
        let location = self.items.last()?.end(self.machine())?;
        let place = location_title(self.model, location);
        let number = |value: &Affine| short_number(&value.constant);
        let values = self.end.iter().flatten().enumerate();
        let equations = self.equations(Some(location), values, &brief(&number));
        let equations = first_of(
            &equations,
            MOST_FINAL_VARIABLES,
            "more variable",
            String::clone,
        );
        Some(match equations.is_empty() {
            true => format!("It ends at {place}."),
            false => format!("It ends at {place}, with {}.", equations.join(", ")),
        })
    }

    pub fn rows(&self, most: usize) -> Vec<Row> {
        let mut writer = Rows::new(self);
        let last_steps = self.last_steps().unwrap_or_default();
        let mut first = BigInt::zero();
        for (own, last) in writer.sequence(&self.items).into_iter().zip(last_steps) {
            writer.rows[own].cells[0] = match first == last {
                true => short_number(&last),
                false => format!("{}..{}", short_number(&first), short_number(&last)),
            };
            first = last + 1;
        }
        let mut rows = writer.rows;
        if rows.len() > most {
            let left_out = rows.len() - most + 1;
            let gap = Row {
                cells: ["…".into(), counted(left_out, "more row"), String::new()],
                rule: None,
                depth: 0,
            };
            rows.splice(most / 2..most / 2 + left_out, [gap]);
        }
        rows
    }
}

/// Breaks each state after a comma where the table would be too wide.
fn folded(rows: Vec<[String; 3]>) -> Vec<[String; 3]> {
    let length = |text: &str| text.chars().count();
    let width = |column: usize| rows.iter().map(|row| length(&row[column]) + 2).max();
    let taken = width(0).unwrap_or(0) + width(1).unwrap_or(0);
    let room = WIDEST_TABLE.saturating_sub(taken).max(NARROWEST_STATE);
    let mut folded: Vec<[String; 3]> = Vec::new();
    for [steps, rule, state] in rows {
        folded.push([steps, rule, String::new()]);
        for piece in state.split_inclusive(", ") {
            match folded.last_mut().map(|row| &mut row[2]) {
                Some(line) if line.is_empty() || length(line) + length(piece) <= room => {
                    *line += piece
                }
                _ => folded.push([String::new(), String::new(), piece.into()]),
            }
        }
    }
    folded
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
}

impl<'a> Rows<'a> {
    fn new(run: &'a Run<'a>) -> Self {
        let mut names = Names::new(Notation::Infix);
        let lists = run
            .machine()
            .locations
            .chunk_by(|a, b| Arc::ptr_eq(&a.variables, &b.variables));
        let variables = lists.flat_map(|sharing| &*sharing[0].variables);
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
        let title = match &item.kind {
            Kind::Step { rule, .. } => rule_title(model, *rule),
            Kind::Leap(leap) => self.leap_title(leap),
            Kind::Repeat { count, body, .. }
                if let [Item { kind, .. }] = &body[..]
                    && let Kind::Step { rule, answers, .. } = kind
                    && answers.is_empty() =>
            {
                let times = counted(self.affine(count), "time");
                format!("repeat {times}: {}", rule_title(model, *rule))
            }
            Kind::Repeat { count, body, .. } => {
                own = Some(self.rows.len());
                self.rounds_of(count, body);
                "after the last round".into()
            }
            Kind::Arrival(arrival) => {
                self.row(&self.arrival_title(arrival), String::new());
                let goal = item.last_rule().map(|rule| rule_title(model, rule));
                goal.unwrap_or("it comes to the states below".into())
            }
        };
        let mut state = self.inputs(item);
        state.extend(Some(self.state(item)).filter(|it| !it.is_empty()));
        self.row(&title, state.join(", "));
        let last = self.rows.len() - 1;
        self.rows[last].rule = match item.kind {
            Kind::Leap(leap) => Some(leap.cycle[0].rule),
            _ => item.last_rule(),
        };
        own.unwrap_or(last)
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
        self.rows.push(Row {
            cells: [String::new(), title, state],
            rule: None,
            depth: self.brackets.len(),
        });
    }

    fn leap_title(&self, leap: &Leap) -> String {
        let model = self.run.model;
        let rounds = counted(short_number(&leap.count), "round");
        if let [only] = &leap.cycle[..] {
            return format!("leap: {rounds} of {}", rule_title(model, only.rule));
        }
        let head = model.machine.rules[leap.cycle[0].rule].source;
        let head = head.map_or(String::new(), |head| location_title(model, head));
        let lines = self.lines(leap.cycle.iter().map(|it| it.rule));
        format!("leap: {rounds} of the loop at {head} (lines {lines})")
    }

    fn arrival_title(&self, arrival: &Arrival) -> String {
        let moves = arrival.set.iter().flat_map(|it| &it.moves);
        let lines = self.lines(moves.map(|it| it.way.rule));
        format!("and so on, while a rank falls (lines {lines})")
    }

    fn lines(&self, rules: impl Iterator<Item = usize>) -> String {
        let lines = rules.filter_map(|rule| rule_line(self.run.model, rule));
        let mut lines: Vec<String> = lines.map(|line| line.to_string()).collect();
        lines.dedup();
        if lines.len() > LONGEST_CYCLE {
            lines.splice(LONGEST_CYCLE - 2..lines.len() - 1, ["…".into()]);
        }
        lines.join(", ")
    }

    /// What a step takes from outside, each with where it comes from: `adc() on line 7 = 1023`.
    fn inputs(&self, item: &Item) -> Vec<String> {
        let (rule, locals) = match &item.kind {
            Kind::Step { rule, locals, .. } => (*rule, locals),
            // Such a repeat has one row, and no name for its round.
            Kind::Repeat { body, .. }
                if let [only] = &body[..]
                    && let Kind::Step {
                        rule,
                        locals,
                        answers,
                    } = &only.kind
                    && answers.is_empty() =>
            {
                (*rule, locals)
            }
            _ => return Vec::new(),
        };
        let number = |it: &Affine| match it
            .slopes
            .iter()
            .skip(self.depth(Bracket::Repeat))
            .all(Zero::is_zero)
        {
            true => self.affine(it),
            false => format!("{} at first", short_number(&it.constant)),
        };
        let input = |(declared, value): (&Declaration, &Datum)| {
            let notes = declared.notes.as_ref()?;
            let (origin, place) = (notes.source_name.as_deref()?, notes.place.as_ref()?);
            let is_blank = match value {
                Datum::Int(it) => it.constant.is_zero(),
                Datum::Array(it) => it.cells.is_empty(),
                _ => true,
            };
            let name = format!("{} on line {}", printable(origin), place.line);
            brief(&number)
                .equation(&name, value)
                .filter(|_| !(is_blank && origin == NO_VALUE))
        };
        let declared = &self.run.machine().rules[rule].locals;
        let inputs = Vec::from_iter(declared.iter().zip(locals).filter_map(input));
        first_of(&inputs, MOST_INPUTS, "more input", String::clone)
    }

    /// All of a small state after the item, and otherwise what has changed.
    pub fn state(&self, item: &Item) -> String {
        let (model, entries) = (self.run.model, &item.after.entries);
        let Some(rule) = item.last_rule().map(|rule| &model.machine.rules[rule]) else {
            return String::new();
        };
        // A translation's variables have no meaning until its first transition has set them.
        if model.outline.translation.is_some() && rule.source.is_none() {
            return String::new();
        }
        let declared = model.machine.variables(rule.target);
        let known = entries
            .iter()
            .filter(|it| is_users(model, &declared[it.variable]));
        let is_small = item.after.is_whole() && known.clone().count() <= MOST_VARIABLES;
        let shown = known
            .filter(|it| is_small || it.is_changed)
            .take(MOST_VARIABLES + 1);
        let shown = shown.map(|it| (it.variable, &it.value));
        let number = |it: &Affine| self.affine(it);
        let mut equations = self.run.equations(rule.target, shown, &brief(&number));
        match equations.len() {
            _ if is_small => {}
            0 if model.outline.translation.is_none() => equations.push("as before".into()),
            count if count > MOST_VARIABLES => equations[MOST_VARIABLES] = "…".into(),
            _ if model.outline.translation.is_none() => equations.push("the rest as before".into()),
            _ => {}
        }
        equations.join(", ")
    }

    pub fn affine(&self, value: &Affine) -> String {
        let rounds = self.rounds.iter().map(String::as_str);
        let summands = value.slopes.iter().cloned().zip(rounds);
        weighted_sum(summands.chain([(value.constant.clone(), "")]), short_number)
    }
}
