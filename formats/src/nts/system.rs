//! One system as written: its variables, states and transitions.

use std::collections::HashMap;
use std::sync::Arc;

use super::Reader;
use super::call::Call;
use super::expression::{Constraint, Place};
use super::tokens::Token;
use crate::machine::{Declaration, Notes, SourcePlace};
use crate::text::Parsed;

/// Its formulas number the globals first, then its own variables.
#[derive(Default)]
pub struct System<'a> {
    pub name: Token<'a>,
    pub is_shared: bool,
    /// By state, where it is in a source.
    pub state_places: HashMap<usize, SourcePlace>,
    pub variables: Vec<Declaration>,
    pub inputs: Vec<usize>,
    pub outputs: Vec<usize>,
    /// Each state's first mention.
    pub states: Vec<Token<'a>>,
    state_indices: HashMap<&'a str, usize>,
    pub initials: Vec<Mark>,
    pub finals: Vec<Mark>,
    pub errors: Vec<Mark>,
    pub transitions: Vec<Transition<'a>>,
}

impl<'a> System<'a> {
    pub fn calls(&self) -> impl Iterator<Item = &Call<'a>> {
        self.transitions.iter().filter_map(|it| match &it.action {
            Action::Call(call) => Some(call),
            Action::Constraint(_) => None,
        })
    }
}

#[derive(Clone, Copy)]
pub struct Mark {
    pub state: usize,
    pub at: usize,
}

pub struct Transition<'a> {
    pub label: Option<&'a str>,
    pub source: usize,
    pub target: usize,
    pub action: Action<'a>,
    pub notes: Vec<Arc<Notes>>,
    pub at: usize,
}

pub enum Action<'a> {
    Constraint(Constraint),
    Call(Call<'a>),
}

impl<'a> Reader<'a> {
    pub fn system(&mut self) -> Parsed<System<'a>> {
        let (tokens, mut system) = (&mut self.tokens, System::default());
        // A system may itself be called `shared`.
        let has_two_names = tokens.ahead(1).is_word() && !tokens.ahead(2).text.starts_with('"');
        system.is_shared = tokens.is_third() && has_two_names && tokens.accept("shared");
        system.name = tokens.name("a system, such as `main { ... }`")?;
        tokens.place()?;
        tokens.expect("{")?;
        self.builder.keep_cells(SYSTEM_CELLS, system.name.at)?;
        let globals = self.scope.defined.len();
        while !self.tokens.accept("}") {
            self.item(&mut system)?;
        }
        self.tokens.place()?;
        system.variables = self.scope.split_off(globals);
        Ok(system)
    }

    fn item(&mut self, system: &mut System<'a>) -> Parsed<()> {
        match self.tokens.peek().text {
            _ if self.constants()? => Ok(()),
            _ if self.starts_declaration() => self.own_declaration("", system),
            _ if matches!(self.tokens.ahead(1).text, "->" | ":") => self.transition(system),
            kind @ ("par" | "in" | "out") => {
                self.tokens.take();
                self.own_declaration(kind, system)
            }
            "states" | "initial" | "final" | "error" => self.marks(system),
            _ => self.transition(system),
        }
    }

    fn own_declaration(&mut self, kind: &str, system: &mut System) -> Parsed<()> {
        // A transition's `havoc` has already spoken of every variable.
        if !system.transitions.is_empty() {
            let cause = "variables are declared before the first transition";
            return self.tokens.peek().refuse(cause);
        }
        let declared = self.declaration()?;
        match kind {
            "par" => self.scope.parameters.extend(declared),
            "in" => system.inputs.extend(declared),
            "out" => system.outputs.extend(declared),
            _ => {}
        }
        Ok(())
    }

    fn state(&mut self, wanted: &str, system: &mut System<'a>) -> Parsed<usize> {
        let (name, count) = (self.tokens.word(wanted)?, system.states.len());
        let index = *system.state_indices.entry(name.text).or_insert(count);
        if index == count {
            self.builder.keep_cells(2, name.at)?;
            system.states.push(name);
        }
        Ok(index)
    }

    fn marks(&mut self, system: &mut System<'a>) -> Parsed<()> {
        let kind = self.tokens.take().text;
        let marks = self.list(|reader| {
            let (at, state) = (reader.tokens.peek().at, reader.state("a state", system)?);
            reader.builder.keep_cells(1, at)?;
            let place = reader.tokens.place()?;
            system.state_places.extend(place.map(|it| (state, it)));
            Ok(Mark { state, at })
        })?;
        match kind {
            "initial" => system.initials.extend(marks),
            "final" => system.finals.extend(marks),
            "error" => system.errors.extend(marks),
            _ => {}
        }
        self.tokens.expect(";")
    }

    fn transition(&mut self, system: &mut System<'a>) -> Parsed<()> {
        let at = self.tokens.peek().at;
        let mut label = None;
        if self.tokens.ahead(1).text == ":" {
            label = Some(self.tokens.word("a label")?.text);
            self.tokens.take();
        }
        let source = self.state("a transition or `}`", system)?;
        self.tokens.expect("->")?;
        let target = self.state("a state", system)?;
        self.tokens.expect("{")?;
        let action = match self.starts_call() {
            true => Action::Call(self.call()?),
            false => Action::Constraint(self.constraint(at)?),
        };
        self.tokens.expect("}")?;
        self.builder.keep("", &[], at)?;
        let mut notes = Vec::new();
        while let Some(next) = self.tokens.notes(Notes::default())? {
            self.builder.keep_cells(1, at)?;
            notes.push(next);
        }
        system.transitions.push(Transition {
            label,
            source,
            target,
            action,
            notes,
            at,
        });
        Ok(())
    }

    fn constraint(&mut self, at: usize) -> Parsed<Constraint> {
        let mut constraint = match self.tokens.peek().text {
            "}" => Constraint::default(),
            _ => self.parser(Place::Transition).constraint()?,
        };
        if self.tokens.is_third() {
            let all = || self.scope.changeable(0..self.scope.variables.len());
            let changes = constraint.changes.get_or_insert_with(all);
            self.builder.keep_cells(changes.len() as u64 / 4, at)?;
            return Ok(constraint);
        }
        let parameters = &self.scope.parameters;
        self.builder.keep_cells(parameters.len() as u64 / 2, at)?;
        let kept = parameters.iter().map(|index| self.scope.unchanged[*index]);
        constraint.conjuncts.extend(kept);
        Ok(constraint)
    }
}

/// What a system takes without its variables, states and transitions.
const SYSTEM_CELLS: u64 = 32;
