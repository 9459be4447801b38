//! The reader for Horn clauses in SMT-LIB. See `spec/horn.md`.

mod cases;
mod clause;
mod datatype;
mod declare;
mod expand;
mod names;
mod questions;
mod rules;
mod scope;
mod sexp;
mod swallowed;
mod theory;

use std::collections::HashSet;

use crate::Reading;
use crate::machine::{Language, Machine, Model};
use crate::outline::{Outline, State};
use crate::syntax::Builder;
use crate::text::{Parsed, Quoted, Text, refuse};
use datatype::Types;
use expand::Context;
use names::ArgumentNames;
use questions::Questions;
use scope::Declarations;
use sexp::{Script, Sexp};
pub use theory::OPERATORS;

pub fn read(text: &Text, reading: Reading) -> Parsed<Model> {
    let script = Script::parse(&text.content)?;
    let mut reader = Reader {
        text,
        outline: Outline::default(),
        declarations: Declarations::default(),
        types: Types::new(reading, &script),
        relations: HashSet::new(),
        names: ArgumentNames::default(),
        builder: Builder::new(reading),
        machine: Machine::default(),
        dialect: None,
        questions: Questions::default(),
        next_command: 0,
    };
    let mut commands = script.commands().peekable();
    while let Some(command) = commands.next() {
        reader.next_command = commands.peek().map_or(usize::MAX, |next| next.at());
        reader.command(command)?;
        if let Some((at, cause)) = swallowed::find(command, &reader.declarations) {
            reader.builder.doubt(at, cause);
        }
    }
    reader.finish()
}

struct Reader<'a> {
    text: &'a Text,
    outline: Outline,
    declarations: Declarations<'a>,
    types: Types<'a>,
    /// The locations that `declare-rel` made.
    relations: HashSet<usize>,
    names: ArgumentNames<'a>,
    builder: Builder,
    machine: Machine,
    /// Whether the file asks with `check-sat` or with `query`, once that is clear.
    dialect: Option<Context>,
    questions: Questions,
    next_command: usize,
}

impl<'a> Reader<'a> {
    fn command(&mut self, command: Sexp<'a>) -> Parsed<()> {
        let at = command.at();
        let Some(keyword) = command.keyword() else {
            return refuse(at, "expected a command, such as `(assert ...)`");
        };
        match keyword {
            "declare-fun" | "declare-const" | "declare-rel" => self.predicate(keyword, command),
            "declare-var" => self.declare_variable(command),
            "define-fun" => self.define(command),
            "assert" => self.assert(command),
            "rule" => self.rule(command),
            "query" => self.query(command),
            "check-sat" => {
                let [_] = command.exactly("`(check-sat)`")?;
                self.check_sat(at)
            }
            "get-model" if let Some(question) = self.outline.questions.last_mut() => {
                question.wants_model = true;
                Ok(())
            }
            "set-logic" | "set-info" | "set-option" | "get-proof" | "get-info" | "get-option"
            | "get-value" | "get-unsat-core" | "get-assertions" | "get-assignment" | "echo"
            | "get-model" | "exit" => Ok(()),
            _ if self.builder.is_first() => {
                let cause = "is not supported in reading 1";
                refuse(at, format!("the command {} {cause}", Quoted(keyword)))
            }
            "check-sat-using" => self.check_sat(at),
            "push" => self.push(command),
            "pop" => self.pop(command),
            "define-sort" => self.define_sort(command),
            "declare-datatype" | "declare-datatypes" => self.declare_datatypes(keyword, command),
            _ => {
                let (name, advice) = (Quoted(keyword), theory::instead_of_command(keyword));
                refuse(at, format!("the command {name} is not supported{advice}"))
            }
        }
    }

    fn finish(mut self) -> Parsed<Model> {
        let end = self.text.content.trim_end().len();
        self.check_all_is_asked(end)?;
        for (index, location) in self.machine.locations.iter_mut().enumerate() {
            self.names.assign(index, location);
            self.outline.has_datatypes |= location.variables.iter().any(|it| it.notes.is_some());
            self.builder.keep_names(&location.variables, end)?;
            self.outline.states.push(State {
                name: location.name.clone(),
                line: location.line,
                locations: vec![index],
                ..State::default()
            });
        }
        let is_first = self.builder.is_first();
        let mut model = self.builder.finish(Language::Horn, self.machine, self.text);
        match is_first {
            true => model.outline.questions = self.outline.questions,
            false => model.outline = self.outline,
        }
        Ok(model)
    }
}
