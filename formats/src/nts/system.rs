//! One system as written: its variables, states and transitions.

use std::collections::HashMap;
use std::sync::Arc;

use super::call::{Call, starts_call};
use super::constant::{parse_constants, starts_constants};
use super::expression::{Constraint, Parser, Place};
use super::scope::Scope;
use super::tokens::{Token, Tokens};
use crate::machine::{Declaration, Notes, SourcePlace};
use crate::syntax::Builder;
use crate::text::{Parsed, refuse};

/// Its formulas number the globals first, then its own variables.
#[derive(Default)]
pub struct System<'a> {
    pub name: Token<'a>,
    pub is_shared: bool,
    /// Where it begins and ends in a source.
    pub places: [Option<SourcePlace>; 2],
    /// By state, where it is in a source.
    pub state_places: HashMap<usize, SourcePlace>,
    pub variables: Vec<Declaration>,
    pub inputs: Vec<usize>,
    pub outputs: Vec<usize>,
    /// Each state's first mention.
    pub states: Vec<Token<'a>>,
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

/// Tells `x, y : int` and `x : int` from the labelled transition `t : a -> b`.
pub fn starts_declaration(tokens: &Tokens) -> bool {
    match tokens.ahead(1).text {
        "," | "[" => true,
        ":" => tokens.ahead(3).text != "->",
        _ => false,
    }
}

pub struct SystemParser<'a, 'r> {
    tokens: &'r mut Tokens<'a>,
    scope: &'r mut Scope<'a>,
    builder: &'r mut Builder,
    system: System<'a>,
    state_indices: HashMap<&'a str, usize>,
}

impl<'a, 'r> SystemParser<'a, 'r> {
    pub fn parse(
        tokens: &'r mut Tokens<'a>,
        scope: &'r mut Scope<'a>,
        builder: &'r mut Builder,
    ) -> Parsed<System<'a>> {
        // A system may itself be called `shared`.
        let has_two_names = tokens.ahead(1).is_word() && !tokens.ahead(2).text.starts_with('"');
        let is_shared = tokens.is_third() && has_two_names && tokens.accept("shared");
        let name = tokens.name("a system, such as `main { ... }`")?;
        let places = [tokens.place()?, None];
        tokens.expect("{")?;
        builder.keep_cells(SYSTEM_CELLS, name.at)?;
        let globals = scope.extent();
        let system = System {
            name,
            is_shared,
            places,
            ..System::default()
        };
        let state_indices = HashMap::new();
        let mut parser = Self {
            tokens,
            scope,
            builder,
            system,
            state_indices,
        };
        while !parser.tokens.accept("}") {
            parser.item()?;
        }
        parser.system.places[1] = parser.tokens.place()?;
        parser.system.variables = parser.scope.split_off(globals);
        Ok(parser.system)
    }

    fn item(&mut self) -> Parsed<()> {
        if starts_constants(self.tokens) {
            return parse_constants(self.tokens, self.scope, self.builder);
        }
        if starts_declaration(self.tokens) {
            return self.declaration("");
        }
        if matches!(self.tokens.ahead(1).text, "->" | ":") {
            return self.transition();
        }
        match self.tokens.peek().text {
            kind @ ("par" | "in" | "out") => {
                self.tokens.take();
                self.declaration(kind)
            }
            "states" | "initial" | "final" | "error" => self.marks(),
            _ => self.transition(),
        }
    }

    fn declaration(&mut self, kind: &str) -> Parsed<()> {
        // A transition's `havoc` has already spoken of every variable.
        if !self.system.transitions.is_empty() {
            return refuse(
                self.tokens.peek().at,
                "variables are declared before the first transition",
            );
        }
        let declared = self.scope.declaration(self.tokens, self.builder)?;
        match kind {
            "par" => self.scope.parameters.extend(declared),
            "in" => self.system.inputs.extend(declared),
            "out" => self.system.outputs.extend(declared),
            _ => {}
        }
        Ok(())
    }

    fn state(&mut self, wanted: &str) -> Parsed<usize> {
        let name = self.tokens.word(wanted)?;
        let index = *self
            .state_indices
            .entry(name.text)
            .or_insert(self.system.states.len());
        if index == self.system.states.len() {
            self.builder.keep_cells(2, name.at)?;
            self.system.states.push(name);
        }
        Ok(index)
    }

    fn marks(&mut self) -> Parsed<()> {
        let kind = self.tokens.take().text;
        loop {
            let at = self.tokens.peek().at;
            let mark = Mark {
                state: self.state("a state")?,
                at,
            };
            self.builder.keep_cells(1, at)?;
            let place = self.tokens.place()?.map(|place| (mark.state, place));
            self.system.state_places.extend(place);
            match kind {
                "initial" => self.system.initials.push(mark),
                "final" => self.system.finals.push(mark),
                "error" => self.system.errors.push(mark),
                _ => {}
            }
            if !self.tokens.accept(",") {
                return self.tokens.expect(";");
            }
        }
    }

    fn transition(&mut self) -> Parsed<()> {
        let at = self.tokens.peek().at;
        let mut label = None;
        if self.tokens.ahead(1).text == ":" {
            label = Some(self.tokens.word("a label")?.text);
            self.tokens.take();
        }
        let source = self.state("a transition or `}`")?;
        self.tokens.expect("->")?;
        let target = self.state("a state")?;
        self.tokens.expect("{")?;
        let action = match starts_call(self.tokens) {
            true => Action::Call(Call::parse(self.tokens, self.scope, self.builder)?),
            false => Action::Constraint(self.constraint(at)?),
        };
        self.tokens.expect("}")?;
        self.builder.keep("", &[], at)?;
        let mut notes = Vec::new();
        while let Some(next) = self.tokens.notes(Notes::default())? {
            self.builder.keep_cells(1, at)?;
            notes.push(next);
        }
        self.system.transitions.push(Transition {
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
            _ => Parser::new(self.tokens, self.scope, self.builder, Place::Transition)
                .constraint()?,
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
