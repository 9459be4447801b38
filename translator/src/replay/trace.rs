//! The inputs of a run, in order, from the facts of a certificate.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::mem;
use std::rc::Rc;
use std::sync::Arc;

use flatcert_formats::certificate::claims::{Fact, FactItem};
use flatcert_formats::certificate::{Affine, Leap, RunItem, Value};
use flatcert_formats::machine::Model;
use num_bigint::BigInt;

use crate::Translated;
use crate::ir::{Property, Source};
use crate::model::{Meaning, Sight};

/// Rounds that cannot stay a loop are written out, up to so many steps.
const MOST_STEPS: usize = 1 << 20;
const TOO_LONG: &str = "the run takes too many inputs within recursive calls to be replayed";

/// A constant plus multiples of the rounds of the loops with these numbers.
#[derive(Clone, Default)]
pub struct Amount {
    pub constant: BigInt,
    pub slopes: Vec<(usize, BigInt)>,
}

pub enum Event {
    /// `None` if the value does not matter.
    Input(Source, Option<Amount>),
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

/// The run that ends with one fact.
pub struct Run {
    pub failure: Option<Property>,
    /// What the fact's own steps show.
    pub sights: BTreeSet<Sight>,
    pub trace: Result<Trace, String>,
    /// Some step may have guessed at a cell of a long array.
    pub guesses: bool,
}

/// What is known of a run so far. The run that answers a call has come into the callee from any
/// of its callers, so only the part since then counts.
#[derive(Clone, Default)]
struct History {
    before_call: Trace,
    since_call: Trace,
    /// The loop whose round it has continued without entering a call.
    round_of: Option<usize>,
    failure: Option<Property>,
    has_ended: bool,
    guesses: bool,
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
    meanings: &'a HashMap<usize, Meaning>,
    /// The locations at which a recursive call starts.
    starts: HashSet<usize>,
    /// By location, what a run shows by coming there.
    sights: HashMap<usize, &'a [Sight]>,
    /// Those of the current fact.
    seen: BTreeSet<Sight>,
    facts: Vec<History>,
    stack: Vec<History>,
    rounds: Vec<Round>,
    loops: usize,
    steps: usize,
}

/// One for each fact.
pub(super) fn runs(model: &Model, translated: &Translated, facts: &[Fact]) -> Vec<Run> {
    let mut sights = HashMap::new();
    for state in &model.outline.states {
        if let Some(own) = translated.sights.get(&state.name) {
            sights.extend(state.locations.iter().map(|at| (*at, &own[..])));
        }
    }
    // The locations of one instance share their list of variables.
    let instance =
        |location: usize| Arc::as_ptr(&model.machine.locations[location].variables).cast::<()>();
    let called: HashSet<_> = (model.machine.rules.iter())
        .flat_map(|rule| &rule.calls)
        .map(|call| instance(call.location))
        .collect();
    let starts = model
        .outline
        .states
        .iter()
        .filter(|state| state.name.ends_with(".start"));
    let starts = starts.flat_map(|state| state.locations.iter().copied());
    let mut walker = Walker {
        model,
        meanings: &translated.meanings,
        sights,
        seen: BTreeSet::new(),
        starts: starts
            .filter(|&it| called.contains(&instance(it)))
            .collect(),
        facts: Vec::new(),
        stack: Vec::new(),
        rounds: Vec::new(),
        loops: 0,
        steps: 0,
    };
    let mut runs = Vec::new();
    for fact in facts {
        walker.nest(fact.from);
        walker.items(&fact.items);
        let history = walker.stack.pop().unwrap_or_default();
        let failure = history.failure.filter(|_| history.has_ended);
        walker.seen.extend(failure.map(Sight::Failure));
        runs.push(Run {
            failure,
            sights: mem::take(&mut walker.seen),
            trace: match history.gap {
                Some(gap) => Err(gap.into()),
                None => Ok(both(
                    history.before_call.clone(),
                    history.since_call.clone(),
                )),
            },
            guesses: history.guesses,
        });
        walker.facts.push(history);
    }
    runs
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
                FactItem::Join { rule, premise, .. } => {
                    self.arrive(*rule);
                    let [nested, continued] =
                        [(); 2].map(|()| self.stack.pop().unwrap_or_default());
                    let (caller, callee) = if *premise == 0 {
                        (continued, nested)
                    } else {
                        (nested, continued)
                    };
                    self.stack.push(History {
                        since_call: both(caller.since_call.clone(), callee.since_call),
                        guesses: caller.guesses || callee.guesses,
                        gap: caller.gap.or(callee.gap),
                        ..caller
                    });
                }
                FactItem::Run(RunItem::Step { rule, state, .. }) => self.step(*rule, Some(state)),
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

    fn arrive(&mut self, rule: usize) {
        let target = self.model.machine.rules[rule].target;
        let sights = target.and_then(|at| self.sights.get(&at).copied());
        self.seen.extend(sights.unwrap_or_default());
    }

    fn leap(&mut self, leap: &Leap) {
        let count = Amount {
            constant: leap.count.clone(),
            slopes: Vec::new(),
        };
        self.repeat(count, &|this| {
            leap.cycle.iter().for_each(|it| this.step(it.rule, None))
        });
    }

    /// `state` is `None` within a leap.
    fn step(&mut self, rule: usize, state: Option<&[Value]>) {
        self.arrive(rule);
        let (machine, mut history) = (&self.model.machine, self.stack.pop().unwrap_or_default());
        let rule = &machine.rules[rule];
        history.has_ended = rule.target.is_none();
        if let Some(meaning) = self.meanings.get(&rule.line).filter(|_| !history.has_ended) {
            history.failure = meaning.failure;
            history.guesses |= meaning.guesses;
            for feed in &meaning.feeds {
                let declared = machine.variables(rule.target);
                let index = machine
                    .listed(rule)
                    .position(|(at, _)| Some(&declared[at].name) == feed.variable.as_ref());
                let amount = match index.map(|index| state?.get(index)) {
                    Some(Some(Value::Int(value))) => Some(self.amount(value)),
                    Some(_) => {
                        history.gap = Some(
                            "the certificate leaps over a loop without giving the inputs of its rounds",
                        );
                        None
                    }
                    None => None,
                };
                history.since_call = both(
                    history.since_call,
                    Some(Rc::new(Event::Input(feed.source, amount))),
                );
            }
        }
        if rule
            .target
            .is_some_and(|target| self.starts.contains(&target))
        {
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
            history.guesses |= round.guesses;
            history.gap = history.gap.or(round.gap);
            return self.stack.push(history);
        }
        // The rounds go into calls or out of them. Without inputs there, two are as good as all.
        let has_inputs = self
            .meanings
            .values()
            .any(|it| it.is_in_call && !it.feeds.is_empty());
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
