//! An NTS file as written: its systems, before calls are inlined.

use std::collections::HashMap;

use super::constant::{parse_constants, starts_constants};
use super::expression::{Constraint, Parser, Place};
use super::scope::Scope;
use super::system::{System, SystemParser, starts_declaration};
use super::tokens::{Token, Tokens};
use crate::syntax::Builder;
use crate::text::{Parsed, Quoted, refuse};

#[derive(Default)]
pub struct Program<'a> {
    pub globals: Scope<'a>,
    pub init: Constraint,
    pub systems: Vec<System<'a>>,
    /// The system that `instances` names.
    instance: Option<Token<'a>>,
    system_indices: HashMap<&'a str, usize>,
}

impl<'a> Program<'a> {
    pub fn parse(tokens: &mut Tokens<'a>, builder: &mut Builder) -> Parsed<Self> {
        if !tokens.accept("nts") {
            let wanted = "`nts NAME;` to begin an NTS model, or `(` to begin Horn clauses";
            return tokens.peek().unexpected(wanted);
        }
        tokens.word("the model's name")?;
        tokens.expect(";")?;
        let mut program = Self::default();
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

    fn preamble(&mut self, tokens: &mut Tokens<'a>, builder: &mut Builder) -> Parsed<()> {
        loop {
            if starts_constants(tokens) {
                parse_constants(tokens, &mut self.globals, builder)?;
                continue;
            }
            if !starts_declaration(tokens) && tokens.peek().text != "par" {
                break;
            }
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

    pub fn system(&self, name: Token) -> Parsed<usize> {
        match self.system_indices.get(name.text) {
            Some(index) => Ok(*index),
            None => refuse(name.at, format!("there is no system {}", Quoted(name.text))),
        }
    }

    /// The system in which runs start.
    pub fn entry(&self) -> Parsed<usize> {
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
