//! The queries that confirm the facts: one for each step, with the rounds of repeats left free.

use std::mem::replace;

use flatcert_formats::certificate::claims::{Fact, FactItem};
use flatcert_formats::certificate::{Affine, RunItem, Value};
use flatcert_formats::graph::{Expression, Linear, Sort};
use flatcert_formats::machine::Model;
use num_bigint::BigInt;
use num_traits::Zero;

use super::{application, bound, conjunction, constant, equations, negation, query};
use crate::explain::{leap_state, rule_title};
use crate::logic::print::{Names, Notation, smtlib};

/// A location, or the entry or the error, and a term for each of its variables.
#[derive(Clone, Default)]
pub struct State {
    pub location: Option<usize>,
    pub values: Vec<String>,
}

/// Follows the stored items as the checker does, which has seen that all brackets match.
pub struct Replay<'a> {
    model: &'a Model,
    pub text: String,
    /// The state in which each fact so far ends.
    pub ends: Vec<State>,
    /// How many leaps were taken as given.
    pub leaps: usize,
    state: State,
    /// The runs that wait for the present one to answer a call.
    waiting: Vec<State>,
    /// The count and the start of each open repeat.
    repeats: Vec<(String, &'a [Value])>,
}

impl<'a> Replay<'a> {
    pub fn new(model: &'a Model) -> Self {
        Self {
            model,
            text: String::new(),
            ends: Vec::new(),
            leaps: 0,
            state: State::default(),
            waiting: Vec::new(),
            repeats: Vec::new(),
        }
    }

    pub fn fact(&mut self, fact: &'a Fact) {
        self.text += &format!("\n; Fact {}.\n", self.ends.len());
        self.state = self.start(fact.from);
        for item in &fact.items {
            match item {
                FactItem::Run(item) => self.item(item),
                FactItem::Nest { from } => {
                    let nested = self.start(*from);
                    self.waiting.push(replace(&mut self.state, nested));
                }
                FactItem::Fork => self.waiting.push(self.state.clone()),
                FactItem::Join {
                    rule,
                    premise,
                    locals,
                    state,
                } => {
                    let calls = self.model.machine.rules[*rule].calls.len();
                    let mut premises = self.waiting.split_off(self.waiting.len() - calls);
                    premises.push(self.state.clone());
                    premises[..=*premise].rotate_left(1);
                    self.state = premises.remove(0);
                    self.step(*rule, &premises, locals, state);
                }
            }
        }
        self.ends.push(self.state.clone());
    }

    fn start(&self, from: Option<usize>) -> State {
        from.map_or(State::default(), |fact| self.ends[fact].clone())
    }

    fn item(&mut self, item: &'a RunItem) {
        match item {
            RunItem::Step {
                rule,
                locals,
                state,
            } => self.step(*rule, &[], locals, state),
            RunItem::Repeat { count, start, .. } => self.open_repeat(count, start),
            RunItem::End => self.close_repeat(),
            RunItem::Leap(leap) => {
                let end = leap_state(&self.model.machine, leap, leap.cycle.len() - 1, &leap.end);
                self.state.values = self.terms(&end, &[]);
                self.text += &format!("\n; A leap of {} rounds is taken as given.\n", leap.count);
                self.leaps += 1;
            }
        }
    }

    fn step(&mut self, index: usize, answers: &[State], locals: &[Value], state: &[Value]) {
        let (model, rule) = (self.model, &self.model.machine.rules[index]);
        let mut names = Names::new(Notation::SmtLib);
        let variables = names.declare_rule(&model.machine, rule).concat();
        let rounds = self.rounds();
        let (locals, state) = (self.terms(locals, &rounds), self.terms(state, &rounds));
        let values = [&self.state.values[..], &state, &locals].concat();
        let formula = smtlib(&model.graph, &names, &Expression::Bool(rule.formula));
        let mut parts = vec![bound(&variables, &values, &formula)];
        for (call, answer) in model.machine.rules[index].calls.iter().zip(answers) {
            let arguments = Vec::from_iter(call.arguments.iter().map(|it| locals[*it].clone()));
            parts.extend(equations(&arguments, &answer.values));
        }
        self.demand(&format!("a step by {}", rule_title(model, index)), &parts);
        self.state = State {
            location: rule.target,
            values: state,
        };
    }

    fn open_repeat(&mut self, count: &Affine, start: &'a [Value]) {
        let count = self.affine(count, &self.rounds());
        let first = self.terms(start, &[self.rounds(), vec!["0".into()]].concat());
        let mut parts = vec![format!("(>= {count} 1)")];
        parts.extend(equations(&first, &self.state.values));
        self.demand("a repeat starts where the run is", &parts);

        let round = round_name(self.repeats.len());
        self.text += "\n(push 1)\n";
        self.text += &constant((round.clone(), Sort::Int));
        self.text += &format!("(assert (and (<= 0 {round}) (< {round} {count})))\n");
        self.repeats.push((count, start));
        self.state.values = self.terms(start, &self.rounds());
    }

    fn close_repeat(&mut self) {
        let (count, start) = self.repeats.pop().expect("a repeat is open");
        let at_round = |round: String| self.terms(start, &[self.rounds(), vec![round]].concat());
        let next = at_round(format!("(+ {} 1)", round_name(self.repeats.len())));
        let after = at_round(count);
        let parts = Vec::from_iter(equations(&next, &self.state.values));
        self.demand("a round ends where the next one starts", &parts);
        self.text += "(pop 1)\n";
        self.state.values = after;
    }

    fn demand(&mut self, title: &str, parts: &[String]) {
        self.text += &query(title, [], &[negation(&conjunction(parts))]);
    }

    fn rounds(&self) -> Vec<String> {
        (0..self.repeats.len()).map(round_name).collect()
    }

    fn terms(&self, values: &[Value], rounds: &[String]) -> Vec<String> {
        let term = |value: &Value| match value {
            Value::Int(value) => self.affine(value, rounds),
            Value::Bool(value) => value.to_string(),
            Value::Array(_) => crate::base::not_linear(),
        };
        values.iter().map(term).collect()
    }

    fn affine(&self, value: &Affine, rounds: &[String]) -> String {
        let names = Names::new(Notation::SmtLib);
        let numeral = |number: &BigInt| {
            let number = Expression::Int(Linear::number(number.clone()));
            smtlib(&self.model.graph, &names, &number)
        };
        let mut summands = vec![numeral(&value.constant)];
        for (slope, round) in value.slopes.iter().zip(rounds) {
            summands.extend((!slope.is_zero()).then(|| format!("(* {} {round})", numeral(slope))));
        }
        match summands.len() {
            1 => summands.remove(0),
            _ => application("+", &summands),
        }
    }
}

/// A variable of this name does no harm: a `let` binds it, and the rounds stand outside.
fn round_name(depth: usize) -> String {
    format!("round{}", depth + 1)
}
