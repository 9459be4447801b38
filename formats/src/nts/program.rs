//! An NTS file as written: its systems, before calls are inlined.

use std::collections::{HashMap, HashSet};

use super::Reader;
use super::expression::{Constraint, Place};
use super::scope::Scope;
use super::system::System;
use super::tokens::Token;
use crate::syntax::Builder;
use crate::text::{Parsed, Quoted};

#[derive(Default)]
pub struct Program<'a> {
    pub globals: Scope<'a>,
    pub init: Constraint,
    pub systems: Vec<System<'a>>,
    /// The system that `instances` names.
    instance: Option<Token<'a>>,
    system_indices: HashMap<&'a str, usize>,
}

impl<'a> Reader<'a> {
    pub fn program(mut self) -> Parsed<(Program<'a>, Builder)> {
        if !self.tokens.accept("nts") {
            let wanted = "`nts NAME;` to begin an NTS model, or `(` to begin Horn clauses";
            return self.tokens.unexpected(wanted);
        }
        self.tokens.word("the model's name")?;
        self.tokens.expect(";")?;
        let mut program = self.preamble()?;
        while program.systems.is_empty() || !self.tokens.peek().text.is_empty() {
            let system = self.system()?;
            let (name, index) = (system.name, program.systems.len());
            if program.system_indices.insert(name.text, index).is_some() {
                return name.refuse(format!("the system {} is defined twice", Quoted(name.text)));
            }
            program.systems.push(system);
        }
        program.globals = self.scope;
        Ok((program, self.builder))
    }

    fn preamble(&mut self) -> Parsed<Program<'a>> {
        loop {
            if self.tokens.accept("par") {
                let declared = self.declaration()?;
                self.scope.parameters.extend(declared);
            } else if self.starts_declaration() {
                self.declaration()?;
            } else if !self.constants()? {
                break;
            }
        }
        let mut program = Program::default();
        if self.tokens.accept("init") {
            program.init = self.parser(Place::Init).constraint()?;
            self.tokens.expect(";")?;
        }
        let tokens = &mut self.tokens;
        if tokens.accept("instances") {
            let name = tokens.name("a system's name")?;
            if !["[", "1", "]", ";"].iter().all(|text| tokens.accept(text)) {
                return name.refuse("threads are not supported: only `instances NAME[1];` is read");
            }
            program.instance = Some(name);
        }
        Ok(program)
    }
}

impl Program<'_> {
    pub fn system(&self, name: Token) -> Parsed<usize> {
        match self.system_indices.get(name.text) {
            Some(index) => Ok(*index),
            None => name.refuse(format!("there is no system {}", Quoted(name.text))),
        }
    }

    /// The system in which runs start.
    pub fn entry(&self) -> Parsed<usize> {
        match (self.instance, self.system_indices.get("main")) {
            (Some(name), _) => self.system(name),
            (_, Some(main)) => Ok(*main),
            _ if self.systems.len() == 1 => Ok(0),
            _ => self.systems[0].name.refuse(NO_MAIN),
        }
    }

    /// Those that are marked, and the targets of the back edges in a depth-first search of the calls.
    /// Every cycle has one.
    pub fn shared_systems(&self) -> Parsed<HashSet<usize>> {
        let entry = self.entry()?;
        let visit = |system: usize| (system, self.systems[system].calls());
        let mut stack = vec![visit(entry)];
        let mut is_open = HashMap::from([(entry, true)]);
        let is_marked = |system: &usize| self.systems[*system].is_shared;
        let mut shared: HashSet<usize> = (0..self.systems.len()).filter(is_marked).collect();
        while let Some((system, calls)) = stack.last_mut() {
            let Some(call) = calls.next() else {
                is_open.insert(*system, false);
                stack.pop();
                continue;
            };
            let callee = self.system(call.callee)?;
            match is_open.get(&callee) {
                Some(is_open) => shared.extend(is_open.then_some(callee)),
                None => {
                    is_open.insert(callee, true);
                    stack.push(visit(callee));
                }
            }
        }
        Ok(shared)
    }
}

const NO_MAIN: &str =
    "there are several systems and no `main`: name the first to run with `instances NAME[1];`";
