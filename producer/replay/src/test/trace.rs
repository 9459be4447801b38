//! The inputs of a run, in order, from the facts of a certificate.

use std::collections::{HashMap, HashSet};
use std::mem;
use std::rc::Rc;

use flatcert_formats::certificate::claims::{Claim, Claims, FactItem, Goal};
use flatcert_formats::certificate::{Affine, Leap, Operand, RunItem, Value};
use flatcert_formats::machine::{Declaration, Model, Notes};
use num_bigint::BigInt;

/// Rounds that cannot stay a loop are written out, up to so many steps.
const MOST_STEPS: usize = 1 << 20;
const TOO_LONG: &str = "the run takes too many inputs within recursive calls to be replayed";

const LEAPS: &str = "the certificate leaps over a loop without giving the inputs of its rounds";
const ARRIVES: &str = "the certificate shows that a run fails without listing that run's inputs";

/// Where inputs come from, as the model's notes say.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Source {
    pub origin: String,
    /// For a point at which handlers may run: 0 in the entry, or else the number of a handler.
    pub context: Option<usize>,
    /// The file, the line and the column.
    pub place: (String, usize, usize),
}

impl Source {
    fn of(local: &Declaration) -> Option<Self> {
        Self::noted(local.notes.as_ref()?)
    }

    fn noted(notes: &Notes) -> Option<Self> {
        let place = notes.place.as_ref()?;
        Some(Self {
            origin: notes.source_name.clone()?,
            context: None,
            place: (place.file.to_string(), place.line, place.column),
        })
    }
}

/// A constant plus multiples of the rounds of the loops with these numbers.
#[derive(Clone, Default)]
pub struct Amount {
    pub constant: BigInt,
    pub slopes: Vec<(usize, BigInt)>,
}

pub enum Event {
    /// `None` for an array.
    Input(Source, Option<Amount>),
    /// A point at which handlers may run, or the start or the end of one.
    Moment(Source),
    Loop {
        number: usize,
        count: Amount,
        body: Trace,
    },
    Both(Trace, Trace),
}

/// `None` if there are no inputs.
pub type Trace = Option<Rc<Event>>;

fn both(first: Trace, second: Trace) -> Trace {
    match (first, second) {
        (first @ Some(_), second @ Some(_)) => Some(Rc::new(Event::Both(first, second))),
        (first, second) => first.or(second),
    }
}

/// The inputs and loops at the top level, in order.
pub fn events(trace: &Trace) -> impl Iterator<Item = &Event> {
    let mut pending = Vec::from_iter(trace.as_deref());
    std::iter::from_fn(move || {
        loop {
            match pending.pop()? {
                Event::Both(first, second) => {
                    pending.extend(second.as_deref().into_iter().chain(first.as_deref()))
                }
                event => return Some(event),
            }
        }
    })
}

/// What is known of a run so far. The run that answers a call has come into the callee from any
/// of its callers, so only the part since then counts.
#[derive(Clone, Default)]
struct History {
    before_call: Trace,
    since_call: Trace,
    /// The loop whose round it has continued without entering a call.
    round_of: Option<usize>,
    /// The rule into the error, if it has ended with one.
    failure: Option<usize>,
    /// Why some inputs are missing.
    gap: Option<&'static str>,
}

#[derive(Clone)]
enum Round {
    Of(usize),
    Fixed(BigInt),
}

struct Walker<'a> {
    model: &'a Model,
    /// The rules from a call into the callee's start.
    entering: HashSet<usize>,
    /// By rule, what its transition notes of interrupts.
    moments: HashMap<usize, Vec<Source>>,
    /// Whether a procedure that is not inlined takes inputs.
    has_inputs_in_calls: bool,
    facts: Vec<History>,
    stack: Vec<History>,
    rounds: Vec<Round>,
    loops: usize,
    steps: usize,
}

/// For each run that ends at the error, its last rule and its inputs.
pub fn failing_runs(model: &Model, claims: &Claims) -> Vec<(usize, Result<Trace, String>)> {
    let (rules, outline) = (&model.machine.rules, &model.outline);
    let is_called = |state: usize| !outline.entry_states.contains(&state);
    let called = outline
        .transitions
        .iter()
        .filter(|it| it.source.is_some_and(is_called));
    let mut locals = called
        .flat_map(|it| &it.rules)
        .filter(|it| rules[**it].calls.is_empty())
        .flat_map(|it| &rules[*it].locals);
    let mut moments = HashMap::new();
    for transition in &outline.transitions {
        let notes = transition.notes.iter().filter_map(|it| Source::noted(it));
        let own = Vec::from_iter(notes.filter(|it| it.origin.starts_with('(')));
        if !own.is_empty() {
            moments.extend(transition.rules.iter().map(|rule| (*rule, own.clone())));
        }
    }
    let mut walker = Walker {
        model,
        entering: model.entering_rules.iter().copied().collect(),
        has_inputs_in_calls: locals.any(|it| Source::of(it).is_some()) || !moments.is_empty(),
        moments,
        facts: Vec::new(),
        stack: Vec::new(),
        rounds: Vec::new(),
        loops: 0,
        steps: 0,
    };
    for fact in &claims.facts {
        walker.nest(fact.from);
        walker.items(&fact.items);
        let history = walker.stack.pop().unwrap_or_default();
        walker.facts.push(history);
    }
    let run = |it: History| {
        let trace = it
            .gap
            .map_or(Ok(both(it.before_call, it.since_call)), |gap| {
                Err(gap.into())
            });
        Some((it.failure?, trace))
    };
    let arrivals = claims.claims.iter().filter_map(|claim| match claim {
        Claim::Arrives {
            goal: Goal::Rule(rule),
            ..
        } => Some((*rule, Err(ARRIVES.into()))),
        _ => None,
    });
    walker
        .facts
        .into_iter()
        .filter_map(run)
        .chain(arrivals)
        .collect()
}

impl Walker<'_> {
    fn nest(&mut self, from: Option<usize>) {
        self.stack.push(
            from.and_then(|fact| self.facts.get(fact))
                .cloned()
                .unwrap_or_default(),
        );
    }

    fn amount(&self, value: &Affine) -> Amount {
        let mut amount = Amount {
            constant: value.constant.clone(),
            slopes: Vec::new(),
        };
        for (slope, round) in value
            .slopes
            .iter()
            .zip(&self.rounds)
            .filter(|it| *it.0 != BigInt::ZERO)
        {
            match round {
                Round::Of(number) => amount.slopes.push((*number, slope.clone())),
                Round::Fixed(round) => amount.constant += slope * round,
            }
        }
        amount
    }

    fn items(&mut self, mut items: &[FactItem]) {
        while let Some((item, rest)) = items.split_first() {
            items = rest;
            self.steps += 1;
            match item {
                FactItem::Nest { from } => self.nest(*from),
                FactItem::Fork => self.stack.extend(self.stack.last().cloned()),
                // The model's rules have one call at most.
                FactItem::Join { premise, .. } => {
                    let [nested, continued] =
                        [(); 2].map(|()| self.stack.pop().unwrap_or_default());
                    let (caller, callee) = if *premise == 0 {
                        (continued, nested)
                    } else {
                        (nested, continued)
                    };
                    self.stack.push(History {
                        since_call: both(caller.since_call.clone(), callee.since_call),
                        gap: caller.gap.or(callee.gap),
                        ..caller
                    });
                }
                FactItem::Run(RunItem::Step { rule, locals, .. }) => {
                    let value = |local: &Value| match local {
                        Value::Int(value) => Ok(Some(self.amount(value))),
                        _ => Ok(None),
                    };
                    self.step(*rule, locals.iter().map(value).collect());
                }
                FactItem::Run(RunItem::Leap(leap)) => self.leap(leap),
                FactItem::Run(RunItem::Repeat { count, .. }) => {
                    let mut depth = 1;
                    let length = items.iter().position(|item| {
                        depth += i32::from(matches!(item, FactItem::Run(RunItem::Repeat { .. })));
                        depth -= i32::from(matches!(item, FactItem::Run(RunItem::End)));
                        depth == 0
                    });
                    let (body, rest) = items.split_at(length.unwrap_or(items.len()));
                    self.repeat(self.amount(count), &|this| this.items(body));
                    items = rest;
                }
                FactItem::Run(RunItem::End) => {}
            }
        }
    }

    fn leap(&mut self, leap: &Leap) {
        let number = |constant: &BigInt| Amount {
            constant: constant.clone(),
            slopes: Vec::new(),
        };
        let value = |operand: &Operand| match operand {
            Operand::Int(term) if term.summands.is_empty() => Ok(Some(number(&term.constant))),
            _ => Err(LEAPS),
        };
        self.repeat(number(&leap.count), &|this| {
            for position in &leap.cycle {
                this.step(position.rule, position.locals.iter().map(value).collect());
            }
        });
    }

    /// `locals` has the value of each, or why it is not known.
    fn step(&mut self, index: usize, locals: Vec<Result<Option<Amount>, &'static str>>) {
        let (rule, mut history) = (
            &self.model.machine.rules[index],
            self.stack.pop().unwrap_or_default(),
        );
        history.failure = rule.target.is_none().then_some(index);
        for (local, value) in rule.locals.iter().zip(locals) {
            match (Source::of(local), value) {
                (None, _) => {}
                (Some(source), _) if source.origin.ends_with(" strikes") => {}
                (Some(_), Err(gap)) => history.gap = Some(gap),
                (Some(source), Ok(amount)) => {
                    let input = Rc::new(Event::Input(source, amount));
                    history.since_call = both(history.since_call, Some(input));
                }
            }
        }
        for moment in self.moments.get(&index).into_iter().flatten() {
            let event = Rc::new(Event::Moment(moment.clone()));
            history.since_call = both(history.since_call, Some(event));
        }
        if self.entering.contains(&index) {
            history.before_call = both(history.before_call, history.since_call.take());
            history.round_of = None;
        }
        self.stack.push(history);
    }

    fn repeat(&mut self, count: Amount, body: &dyn Fn(&mut Self)) {
        let number = self.loops;
        self.loops += 1;
        self.stack.push(History {
            round_of: Some(number),
            ..History::default()
        });
        self.round(Round::Of(number), body);
        let [round, mut history] = [(); 2].map(|()| self.stack.pop().unwrap_or_default());
        if round.round_of == Some(number) {
            let looped = round.since_call.map(|body| {
                Rc::new(Event::Loop {
                    number,
                    count,
                    body: Some(body),
                })
            });
            history.since_call = both(history.since_call, looped);
            history.gap = history.gap.or(round.gap);
            return self.stack.push(history);
        }
        // The rounds go into calls or out of them. Without inputs there, two are as good as all.
        let has_inputs = self.has_inputs_in_calls;
        if has_inputs && !count.slopes.is_empty() {
            history.gap = Some(TOO_LONG);
        }
        let rounds = if has_inputs { count.constant } else { 2.into() };
        self.stack.push(history);
        let mut round = BigInt::ZERO;
        while round < rounds && (self.steps < MOST_STEPS || !has_inputs) {
            let next = &round + 1;
            self.round(Round::Fixed(mem::replace(&mut round, next)), body);
        }
        if let Some(history) = self.stack.last_mut().filter(|_| round < rounds) {
            history.gap = Some(TOO_LONG);
        }
    }

    fn round(&mut self, round: Round, body: &dyn Fn(&mut Self)) {
        self.rounds.push(round);
        body(self);
        self.rounds.pop();
    }
}
