//! The states and transitions of one procedure.

use std::collections::{BTreeMap, BTreeSet};

use super::passages::Passage;
use crate::error::Pos;
use crate::ir::{Call, Failure, Label, Moment, Origin, ProcedureId, RegisterId, Term, Value};

/// The checks of one kind on one line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Property {
    pub file: usize,
    pub line: u32,
    pub failure: Failure,
}

impl Property {
    /// All that is unforeseen is one property, of the whole program.
    pub fn at(failure: Failure, pos: Pos) -> Self {
        let Pos { file, line, .. } = if failure == Failure::Unforeseen {
            Pos::default()
        } else {
            pos
        };
        Self {
            file,
            line,
            failure,
        }
    }

    pub fn pos(self) -> Pos {
        let (file, line) = (self.file, self.line);
        Pos {
            file,
            line,
            column: 1,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum State {
    Start,
    /// An index into the graph's points.
    Point(usize),
    End,
    /// The run is over, and the procedure does not return.
    Stop,
    Error(Property),
    /// The hint at this place is false. No transition leaves it, and it is no failure.
    Hint(Pos),
}

pub struct Point {
    pub pos: Pos,
    pub is_loop: bool,
    /// Here the entry is called again.
    pub is_resumption: bool,
}

#[derive(Clone, Debug)]
pub enum Binding {
    Input(Origin),
    Value(Term),
}

/// Its terms are over the old values of the registers, and over its bindings.
#[derive(Clone, Debug)]
pub struct Transition {
    pub source: State,
    pub target: State,
    /// Registers that are local to the transition. Each may use the earlier ones.
    pub bindings: Vec<(RegisterId, Binding)>,
    pub guards: Vec<Term>,
    pub updates: Vec<(RegisterId, Term)>,
    /// A transition with a call has nothing else.
    pub call: Option<Call>,
    /// The statements that it runs.
    pub places: Vec<Place>,
    pub moments: Vec<(Moment, Pos)>,
}

/// A statement, or the start of a function.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    pub pos: Pos,
    pub enters: Option<ProcedureId>,
}

#[derive(Default)]
pub struct Graph {
    pub points: Vec<Point>,
    pub transitions: Vec<Transition>,
    pub passages: BTreeMap<Label, Passage>,
}

impl Graph {
    pub fn properties(&self) -> impl Iterator<Item = Property> {
        self.transitions.iter().filter_map(|it| match it.target {
            State::Error(property) => Some(property),
            _ => None,
        })
    }

    pub fn add_point(&mut self, pos: Pos) -> State {
        self.points.push(Point {
            pos,
            is_loop: false,
            is_resumption: false,
        });
        State::Point(self.points.len() - 1)
    }
}

impl Transition {
    pub fn between(source: State, target: State) -> Self {
        Self {
            source,
            target,
            bindings: Vec::new(),
            guards: Vec::new(),
            updates: Vec::new(),
            call: None,
            places: Vec::new(),
            moments: Vec::new(),
        }
    }

    pub fn arguments(&self) -> impl Iterator<Item = &Term> {
        let arguments = self.call.iter().flat_map(|call| &call.arguments);
        arguments.filter_map(|argument| match argument {
            Value::Number(term) => Some(term),
            Value::Pointer(_) => None,
        })
    }

    /// Drops the bindings that nothing uses, and gives the other registers that it reads.
    ///
    /// The result of a call, an argument or a `volatile` read stays, since a replay must feed it.
    pub fn drop_unused_bindings(&mut self) -> BTreeSet<RegisterId> {
        let mut read = BTreeSet::new();
        let updates = self.updates.iter().map(|(_, value)| value);
        for term in self.guards.iter().chain(updates).chain(self.arguments()) {
            term.for_each_register(&mut |register| _ = read.insert(register));
        }
        self.bindings.reverse();
        self.bindings
            .retain(|(local, binding)| match (read.remove(local), binding) {
                (true, Binding::Value(term)) => {
                    term.for_each_register(&mut |register| _ = read.insert(register));
                    true
                }
                (is_used, Binding::Input(origin)) => {
                    is_used
                        || matches!(
                            origin,
                            Origin::Call(_) | Origin::Volatile | Origin::Argument(_)
                        )
                }
                (false, Binding::Value(_)) => false,
            });
        self.bindings.reverse();
        read
    }
}
