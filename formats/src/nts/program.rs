//! An NTS file as written: its systems, before calls are inlined.

use std::collections::HashMap;

use super::expression::{Constraint, Parser, Place};
use super::scope::Scope;
use super::tokens::{Token, Tokens};
use crate::graph::Expression;
use crate::machine::Declaration;
use crate::syntax::Builder;
use crate::text::{Quoted, Reading, refuse};

pub struct Program<'a> {
    pub globals: Scope<'a>,
    pub init: Constraint,
    pub systems: Vec<System<'a>>,
    /// The system that `instances` names.
    instance: Option<Token<'a>>,
    system_indices: HashMap<&'a str, usize>,
}

/// Its formulas number the globals first, then its own variables.
pub struct System<'a> {
    pub name: Token<'a>,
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
    pub at: usize,
}

pub enum Action<'a> {
    Constraint(Constraint),
    Call(Call<'a>),
}

pub struct Call<'a> {
    pub callee: Token<'a>,
    pub arguments: Vec<Expression>,
    /// Indices of the caller's variables, each once.
    pub results: Vec<usize>,
}

impl<'a> Program<'a> {
    pub fn parse(tokens: &mut Tokens<'a>, builder: &mut Builder) -> Reading<Self> {
        if !tokens.accept("nts") {
            let wanted = "`nts NAME;` to begin an NTS model, or `(` to begin Horn clauses";
            return tokens.peek().unexpected(wanted);
        }
        tokens.word("the model's name")?;
        tokens.expect(";")?;
        let mut program = Self {
            globals: Scope::default(),
            init: Constraint::default(),
            systems: Vec::new(),
            instance: None,
            system_indices: HashMap::new(),
        };
        program.preamble(tokens, builder)?;
        while program.systems.is_empty() || !tokens.peek().text.is_empty() {
            let system = SystemParser::parse(tokens, &mut program.globals, builder)?;
            let Token { text: name, at } = system.name;
            if program
                .system_indices
                .insert(name, program.systems.len())
                .is_some()
            {
                return refuse(at, format!("the system {} is defined twice", Quoted(name)));
            }
            program.systems.push(system);
        }
        Ok(program)
    }

    fn preamble(&mut self, tokens: &mut Tokens<'a>, builder: &mut Builder) -> Reading<()> {
        while starts_declaration(tokens) || tokens.peek().text == "par" {
            let is_parameter = tokens.accept("par");
            let declared = self.globals.declaration(tokens, builder)?;
            self.globals
                .parameters
                .extend(declared.filter(|_| is_parameter));
        }
        if tokens.accept("init") {
            self.init = Parser::new(tokens, &self.globals, builder, Place::Init).constraint()?;
            tokens.expect(";")?;
        }
        if tokens.accept("instances") {
            let name = tokens.name("a system's name")?;
            if !["[", "1", "]", ";"].iter().all(|text| tokens.accept(text)) {
                return refuse(
                    name.at,
                    "threads are not supported: only `instances NAME[1];` is read",
                );
            }
            self.instance = Some(name);
        }
        Ok(())
    }

    pub fn system(&self, name: Token) -> Reading<usize> {
        match self.system_indices.get(name.text) {
            Some(index) => Ok(*index),
            None => refuse(name.at, format!("there is no system {}", Quoted(name.text))),
        }
    }

    /// The system in which runs start.
    pub fn entry(&self) -> Reading<usize> {
        match (
            self.instance,
            self.system_indices.get("main"),
            &self.systems[..],
        ) {
            (Some(name), ..) => self.system(name),
            (_, Some(main), _) => Ok(*main),
            (.., [_]) => Ok(0),
            _ => refuse(
                self.systems[0].name.at,
                "there are several systems and no `main`: name the first to run with `instances NAME[1];`",
            ),
        }
    }
}

/// Tells `x, y : int` and `x : int` from the labelled transition `t : a -> b`.
fn starts_declaration(tokens: &Tokens) -> bool {
    match tokens.ahead(1).text {
        "," | "[" => true,
        ":" => tokens.ahead(3).text != "->",
        _ => false,
    }
}

struct SystemParser<'a, 'r> {
    tokens: &'r mut Tokens<'a>,
    scope: &'r mut Scope<'a>,
    builder: &'r mut Builder,
    system: System<'a>,
    state_indices: HashMap<&'a str, usize>,
}

impl<'a, 'r> SystemParser<'a, 'r> {
    fn parse(
        tokens: &'r mut Tokens<'a>,
        scope: &'r mut Scope<'a>,
        builder: &'r mut Builder,
    ) -> Reading<System<'a>> {
        let name = tokens.name("a system, such as `main { ... }`")?;
        tokens.expect("{")?;
        builder.keep_cells(SYSTEM_CELLS, name.at)?;
        let globals = scope.variables.len();
        let system = System {
            name,
            variables: Vec::new(),
            inputs: Vec::new(),
            outputs: Vec::new(),
            states: Vec::new(),
            initials: Vec::new(),
            finals: Vec::new(),
            errors: Vec::new(),
            transitions: Vec::new(),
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
        parser.system.variables = parser.scope.split_off(globals);
        Ok(parser.system)
    }

    fn item(&mut self) -> Reading<()> {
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

    fn declaration(&mut self, kind: &str) -> Reading<()> {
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

    fn state(&mut self, wanted: &str) -> Reading<usize> {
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

    fn marks(&mut self) -> Reading<()> {
        let kind = self.tokens.take().text;
        loop {
            let at = self.tokens.peek().at;
            let mark = Mark {
                state: self.state("a state")?,
                at,
            };
            self.builder.keep_cells(1, at)?;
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

    fn transition(&mut self) -> Reading<()> {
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
            true => Action::Call(self.call()?),
            false => Action::Constraint(self.constraint(at)?),
        };
        self.tokens.expect("}")?;
        self.builder.keep("", &[], at)?;
        self.system.transitions.push(Transition {
            label,
            source,
            target,
            action,
            at,
        });
        Ok(())
    }

    fn constraint(&mut self, at: usize) -> Reading<Constraint> {
        let mut constraint = match self.tokens.peek().text {
            "}" => Constraint::default(),
            _ => Parser::new(self.tokens, self.scope, self.builder, Place::Transition)
                .constraint()?,
        };
        let Scope {
            parameters,
            unchanged,
            ..
        } = &self.scope;
        self.builder.keep_cells(parameters.len() as u64 / 2, at)?;
        constraint
            .conjuncts
            .extend(parameters.iter().map(|index| unchanged[*index]));
        Ok(constraint)
    }

    fn call(&mut self) -> Reading<Call<'a>> {
        let mut results = Vec::new();
        if self.tokens.accept("(") {
            results = self.tokens.list(|tokens| Ok(tokens.take()))?;
            self.tokens.expect(")")?;
            self.tokens.expect("=")?;
        } else if self.tokens.peek().is_primed() {
            results.push(self.tokens.take());
            self.tokens.expect("=")?;
        }
        let callee = self.tokens.name("a system's name")?;
        let arguments = self.arguments(&mut results)?;
        // The call alone decides what changes, so its `havoc` is only checked.
        if self.tokens.accept("and") || self.tokens.accept("&&") {
            if !self.tokens.accept("havoc") {
                return self
                    .tokens
                    .peek()
                    .unexpected("`havoc`, the only thing that may follow a call");
            }
            self.scope.havoc_list(self.tokens)?;
        }
        let results = self.scope.results(&results)?;
        Ok(Call {
            callee,
            arguments,
            results,
        })
    }

    /// If no results came before the call, primed arguments at the end are its results.
    fn arguments(&mut self, results: &mut Vec<Token<'a>>) -> Reading<Vec<Expression>> {
        let mut arguments = Vec::new();
        self.tokens.expect("(")?;
        while !self.tokens.accept(")") {
            if !arguments.is_empty() && !self.tokens.accept(",") {
                return self.tokens.peek().unexpected("`,` or `)`");
            }
            if results.is_empty() && self.tokens.peek().is_primed() {
                *results = self.tokens.list(|tokens| Ok(tokens.take()))?;
                self.tokens.expect(")")?;
                break;
            }
            let parser = Parser::new(self.tokens, self.scope, self.builder, Place::Argument);
            arguments.push(parser.value()?);
        }
        Ok(arguments)
    }
}

/// Whether a call comes next: `f(`, `r' = f(`, `(r') = f(` or `(r',`.
fn starts_call(tokens: &Tokens) -> bool {
    let text = |distance| tokens.ahead(distance).text;
    let is_primed = |distance| tokens.ahead(distance).is_primed();
    let is_callee =
        |distance| tokens.ahead(distance).variable().is_some() && text(distance + 1) == "(";
    if text(0) == "(" && is_primed(1) {
        return text(2) == "," || (text(2) == ")" && text(3) == "=" && is_callee(4));
    }
    is_callee(0) || (is_primed(0) && text(1) == "=" && is_callee(2))
}

/// What a system takes without its variables, states and transitions.
const SYSTEM_CELLS: u64 = 32;
