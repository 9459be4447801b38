//! The states and transitions of the model.

use std::collections::{BTreeMap, BTreeSet};

use num_traits::{One, Signed};

use crate::error::Pos;
use crate::ir::{Action, Cond, Expr, Landmark, Property, Range, Relation, Source, Var};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum State {
    Start,
    /// The system returns.
    End,
    /// The run ends without returning.
    Stop,
    /// By its index among the system's points.
    Point(usize),
    Error(Property),
}

/// A state between two statements.
pub struct Point {
    pub pos: Pos,
    pub is_loop: bool,
}

/// A value that is chosen within a transition.
#[derive(Clone)]
pub struct Input {
    pub symbol: Var,
    pub range: Range,
    pub source: Option<Source>,
}

impl Input {
    pub fn bounds(&self) -> Cond {
        match self.range.only() {
            Some(only) => Cond::is(&self.symbol.into(), only.clone()),
            None => Cond::within(&self.symbol.into(), &self.range),
        }
    }
}

/// Its expressions are over the old values of variables, and over its symbols.
#[derive(Clone)]
pub struct Transition {
    pub source: State,
    pub target: State,
    pub inputs: Vec<Input>,
    /// Each may use the symbols before it.
    pub definitions: Vec<(Var, Expr)>,
    pub guards: Vec<Cond>,
    /// The inputs whose range a guard has narrowed.
    pub confined: BTreeSet<Var>,
    pub updates: BTreeMap<Var, Expr>,
    /// An `Action::Call`, in a transition that does nothing else.
    pub call: Option<Action>,
    /// The files and lines that it runs, in order.
    pub places: Vec<(usize, u32)>,
}

impl Transition {
    pub fn from(source: State) -> Self {
        Self {
            source,
            target: source,
            inputs: Vec::new(),
            definitions: Vec::new(),
            guards: Vec::new(),
            confined: BTreeSet::new(),
            updates: BTreeMap::new(),
            call: None,
            places: Vec::new(),
        }
    }

    pub fn is_idle(&self) -> bool {
        self.guards.is_empty() && self.updates.is_empty()
    }

    pub fn visit(&mut self, pos: Pos) {
        if pos.line > 0 && self.places.last() != Some(&(pos.file, pos.line)) {
            self.places.push((pos.file, pos.line));
        }
    }

    pub fn now(&self, test: &Cond) -> Cond {
        test.substitute(&|var| self.updates.get(&var).cloned())
    }

    /// Makes a bound on one input part of its range, if the test is that. Gives whether a value is left.
    fn confine_input(&mut self, test: &Cond) -> Option<bool> {
        let Cond::Test(relation, value) = test else {
            return None;
        };
        let (constant, terms) = value.parts();
        let [(factor, term)] = &terms[..] else {
            return None;
        };
        let symbol = term.as_var().filter(|_| factor.magnitude().is_one())?;
        let range = &mut self.inputs.iter_mut().find(|it| it.symbol == symbol)?.range;
        let (bound, mut wanted) = (-constant * factor, range.clone());
        match relation {
            Relation::AtMost if factor.is_positive() => wanted.high = bound,
            Relation::AtMost => wanted.low = bound,
            Relation::Equal => wanted = Range::point(bound),
            Relation::Unequal if bound == range.low => wanted.low += 1,
            Relation::Unequal if bound == range.high => wanted.high -= 1,
            Relation::Unequal => return None,
        }
        let Some(left) = range.meet(&wanted) else {
            return Some(false);
        };
        *range = left;
        self.confined.insert(symbol);
        Some(true)
    }

    pub fn is_guarded(&self) -> bool {
        !self.guards.is_empty() || !self.confined.is_empty()
    }

    /// Returns whether the path can go on.
    pub fn require(&mut self, test: Cond) -> bool {
        match test {
            Cond::Constant(holds) => return holds,
            Cond::All(parts) => return parts.iter().all(|part| self.require(part.clone())),
            _ if let Some(can_hold) = self.confine_input(&test) => return can_hold,
            _ if self.guards.contains(&test) => {}
            _ => self.guards.push(test),
        }
        true
    }
}

#[derive(Default)]
pub struct Graph {
    pub points: Vec<Point>,
    pub transitions: Vec<Transition>,
    /// A run that comes to the state comes to the landmark.
    pub landmarks: BTreeSet<(Landmark, State)>,
}

impl Graph {
    pub fn states_at(&self, landmark: Landmark) -> impl Iterator<Item = State> {
        let from_first = self.landmarks.range((landmark, State::Start)..);
        from_first.map_while(move |(found, state)| (*found == landmark).then_some(*state))
    }
}
