//! The queries that confirm the facts: one for each step, with the rounds of repeats left free.

use std::collections::BTreeMap;
use std::mem::replace;
use std::rc::Rc;

use flatcert_formats::certificate::claims::{Fact, FactItem};
use flatcert_formats::certificate::{Affine, RunItem, Value};
use flatcert_formats::graph::{Expression, Linear, Role, Sort};
use flatcert_formats::machine::Model;
use num_bigint::BigInt;
use num_traits::Zero;

use super::invariant::Values;
use super::{application, bound, conjunction, constant, definition, negation, query};
use crate::explain::rule_title;
use crate::logic::print::{Names, Notation, smtlib};
use crate::logic::{GraphExt, Meanings};
use crate::model::leap_values;

type Term = Rc<str>;

/// Terms for the variables of a step that are no old values, by role and index.
type Given = BTreeMap<(Role, usize), Term>;

/// A location, or the entry or the error, and a term for each of its variables.
#[derive(Clone, Default)]
pub struct State {
    pub location: Option<usize>,
    pub values: Vec<Term>,
}

struct OpenRepeat<'a> {
    count: String,
    /// The variables that move, and their values at the start of a round.
    start: Vec<(usize, &'a Value)>,
    before: State,
}

/// Follows the stored items as the checker does, which has seen that all brackets match.
pub struct Replay<'a> {
    model: &'a Model,
    meanings: Meanings<'a>,
    /// How many arrays have been defined.
    arrays: usize,
    pub text: String,
    /// The state in which each fact so far ends.
    pub ends: Vec<State>,
    /// How many leaps were taken as given.
    pub leaps: usize,
    state: State,
    /// The runs that wait for the present one to answer a call.
    waiting: Vec<State>,
    repeats: Vec<OpenRepeat<'a>>,
}

impl<'a> Replay<'a> {
    pub fn new(model: &'a Model, meanings: Meanings<'a>) -> Self {
        Self {
            model,
            meanings,
            arrays: 0,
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
            RunItem::Repeat {
                count,
                variables,
                start,
            } => {
                let variable = |place: usize| variables.as_ref().map_or(place, |it| it[place]);
                self.open_repeat(count, (0..start.len()).map(variable).zip(start).collect());
            }
            RunItem::End => self.close_repeat(),
            RunItem::Leap(leap) => {
                let end = leap_values(&self.model.machine, leap, leap.cycle.len() - 1, &leap.end);
                for (variable, value) in end {
                    self.state.values[variable] = self.scalar(&value, &[]);
                }
                self.text += &format!("\n; A leap of {} rounds is taken as given.\n", leap.count);
                self.leaps += 1;
            }
        }
    }

    fn step(&mut self, index: usize, answers: &[State], locals: &[Value], state: &[Value]) {
        let (model, rule) = (self.model, &self.model.machine.rules[index]);
        let mut arguments = Vec::new();
        for (call, answer) in rule.calls.iter().zip(answers) {
            arguments.extend(
                call.arguments
                    .iter()
                    .map(|it| (Role::Local, *it))
                    .zip(answer.values.clone()),
            );
        }
        let is_array =
            |((_, local), _): &((Role, usize), Term)| rule.locals[*local].sort == Sort::Array;
        let mut given = Given::from_iter(arguments.iter().filter(|it| is_array(it)).cloned());
        let listed = Vec::from_iter(model.machine.listed(rule).map(|(it, _)| (Role::New, it)));
        let stored = (0..).map(|it| (Role::Local, it)).zip(locals);
        self.give(
            &mut given,
            stored.chain(listed.iter().copied().zip(state)).collect(),
        );

        let mut parts = vec![self.instance(&Expression::Bool(rule.formula), &given)];
        parts.extend(
            arguments
                .iter()
                .filter_map(|(local, it)| equation(&given[local], it)),
        );
        self.demand(&format!("a step by {}", rule_title(model, index)), &parts);
        self.state.location = rule.target;
        let width = model.machine.variables(rule.target).len();
        self.state.values.resize(width, Term::default());
        for key in listed {
            self.state.values[key.1] = Rc::clone(&given[&key]);
        }
    }

    /// The first values of an arrival's ghosts.
    pub fn ghosts(&mut self, fact: usize, values: &[Value]) -> Values {
        self.state = self.start(Some(fact));
        let mut given = Given::new();
        self.give(
            &mut given,
            (0..).map(|it| (Role::Ghost, it)).zip(values).collect(),
        );
        given
            .into_iter()
            .map(|(key, it)| (key, it.to_string()))
            .collect()
    }

    /// Adds the numbers and the Booleans, and then defines each array that is not given yet.
    fn give(&mut self, given: &mut Given, stored: Vec<((Role, usize), &Value)>) {
        let rounds = self.rounds();
        for (key, value) in stored
            .iter()
            .filter(|(_, it)| !matches!(it, Value::Array(_)))
        {
            given.insert(*key, self.scalar(value, &rounds));
        }
        for (key, value) in stored {
            if let (Value::Array(entry), false) = (value, given.contains_key(&key)) {
                self.arrays += 1;
                let name = format!("$array{}", self.arrays);
                let body = self.instance(&self.meanings.0[*entry], given);
                self.text += &definition(&name, &[], Sort::Array, &body);
                given.insert(key, name.into());
            }
        }
    }

    /// The expression, with the values of the variables that it mentions.
    fn instance(&self, expression: &Expression, given: &Given) -> String {
        let (graph, mut names) = (&self.model.graph, Names::new(Notation::SmtLib));
        let (mut bound_names, mut values) = (Vec::new(), Vec::new());
        for (_, variable) in graph.mentioned(expression.nodes()) {
            let old = self
                .state
                .values
                .get(variable.index)
                .filter(|_| variable.role == Role::Old);
            let value = given.get(&(variable.role, variable.index)).or(old);
            let any = match variable.sort {
                Sort::Int => "0",
                Sort::Bool => "false",
                Sort::Array => "((as const (Array Int Int)) 0)",
            };
            let wanted = format!("{:?}{}", variable.role, variable.index).to_lowercase();
            bound_names.push(names.variable(variable, &wanted));
            values.push(value.map_or(any.into(), ToString::to_string));
        }
        bound(&bound_names, &values, &smtlib(graph, &names, expression))
    }

    fn open_repeat(&mut self, count: &Affine, start: Vec<(usize, &'a Value)>) {
        let count = self.affine(count, &self.rounds());
        let before = self.state.clone();
        let repeat = OpenRepeat {
            count,
            start,
            before,
        };
        let mut parts = vec![format!("(>= {} 1)", repeat.count)];
        parts.extend(self.differences(&self.in_round(&repeat, "0")));
        self.demand("a repeat starts where the run is", &parts);

        let round = round_name(self.repeats.len());
        self.text += "\n(push 1)\n";
        self.text += &constant((round.clone(), Sort::Int));
        self.text += &format!(
            "(assert (and (<= 0 {round}) (< {round} {})))\n",
            repeat.count
        );
        self.state = self.in_round(&repeat, &round);
        self.repeats.push(repeat);
    }

    fn close_repeat(&mut self) {
        let repeat = self.repeats.pop().expect("a repeat is open");
        let next = self.in_round(
            &repeat,
            &format!("(+ {} 1)", round_name(self.repeats.len())),
        );
        self.demand(
            "a round ends where the next one starts",
            &self.differences(&next),
        );
        self.text += "(pop 1)\n";
        self.state = self.in_round(&repeat, &repeat.count);
    }

    /// The state at the start of a round of a repeat that is not among the open ones.
    fn in_round(&self, repeat: &OpenRepeat, round: &str) -> State {
        let (mut state, rounds) = (
            repeat.before.clone(),
            [self.rounds(), vec![round.into()]].concat(),
        );
        for (variable, value) in &repeat.start {
            state.values[*variable] = self.scalar(value, &rounds);
        }
        state
    }

    /// The equations with the present state that do not go without saying.
    fn differences(&self, other: &State) -> Vec<String> {
        let pairs = other.values.iter().zip(&self.state.values);
        pairs.filter_map(|(a, b)| equation(a, b)).collect()
    }

    fn demand(&mut self, title: &str, parts: &[String]) {
        self.text += &query(title, [], &[negation(&conjunction(parts))]);
    }

    fn rounds(&self) -> Vec<String> {
        (0..self.repeats.len()).map(round_name).collect()
    }

    fn scalar(&self, value: &Value, rounds: &[String]) -> Term {
        match value {
            Value::Int(value) => self.affine(value, rounds).into(),
            Value::Bool(value) => value.to_string().into(),
            Value::Array(_) => unreachable!("an array is computed, and stands still in rounds"),
        }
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

fn equation(left: &Term, right: &Term) -> Option<String> {
    (left != right).then(|| format!("(= {left} {right})"))
}

/// A variable of this name does no harm: a `let` binds it, and the rounds stand outside.
fn round_name(depth: usize) -> String {
    format!("round{}", depth + 1)
}
