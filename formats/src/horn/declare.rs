//! The commands that declare predicates, variables, functions and other names for sorts.

use super::Reader;
use super::datatype::{Leaf, Type};
use super::expand::Context;
use super::scope::{Declared, Function, Meaning};
use super::sexp::Sexp;
use crate::limits::VARIABLES;
use crate::machine::{Declaration, Location};
use crate::text::{At, Parsed, Quoted, refuse};

impl<'a> Reader<'a> {
    pub fn declare(&mut self, name: Sexp<'a>, takes: Vec<Type>, is: Meaning<'a>) -> Parsed<()> {
        self.builder.keep("", &[], name.at())?;
        let (from, declarations) = (self.next_command, &mut self.declarations);
        declarations.declare(name, Declared { takes, is, from })
    }

    pub(super) fn declare_variable(&mut self, command: Sexp<'a>) -> Parsed<()> {
        let [_, name, sort] = command.exactly("`(declare-var name sort)`")?;
        self.declare(name, Vec::new(), Meaning::Variable(self.types.get(sort)?))
    }

    pub(super) fn predicate(&mut self, keyword: &str, command: Sexp<'a>) -> Parsed<()> {
        let (name, arguments, result) = match keyword {
            "declare-fun" => {
                let [_, name, arguments, result] =
                    command.exactly("`(declare-fun name (sorts) Bool)`")?;
                (name, Some(arguments), Some(result))
            }
            "declare-const" => {
                let [_, name, result] = command.exactly("`(declare-const name Bool)`")?;
                (name, None, Some(result))
            }
            _ => {
                // Symbols at the end tell z3 how to store the relation, and mean nothing.
                let is_hint = |it: Sexp| !self.builder.is_first() && it.symbol().is_some();
                let mut items = command.items().skip(1);
                let (Some(name), Some(arguments), true) =
                    (items.next(), items.next(), items.all(is_hint))
                else {
                    return refuse(command.at(), "expected `(declare-rel name (sorts))`");
                };
                self.relations.insert(self.machine.locations.len());
                (name, Some(arguments), None)
            }
        };
        let sort = |sexp| self.types.get(sexp);
        let arguments = match arguments {
            Some(list) => list.list("sorts")?.map(sort).collect::<Parsed<_>>()?,
            None => Vec::new(),
        };
        if let Some(result) = result.map(sort).transpose()?
            && result != Type::Bool
        {
            let (name, sort) = (Quoted(name.name()?), self.types.name(result));
            let cause = format!(
                "{name} is an uninterpreted {sort} constant or function: only predicates may be \
                 declared. Define it with `define-fun`, or make it an argument of each predicate"
            );
            return refuse(command.at(), cause);
        }
        self.add_location(name, arguments)
    }

    fn add_location(&mut self, name: Sexp<'a>, arguments: Vec<Type>) -> Parsed<()> {
        let unnamed = |leaf: &Leaf| Declaration {
            name: String::new(),
            sort: leaf.variable.sort,
            notes: leaf.variable.notes.clone(),
        };
        let mut variables = Vec::new();
        for argument in &arguments {
            let leaves = self.types.leaves(*argument);
            variables.extend(leaves.iter().map(unnamed));
            VARIABLES.check(variables.len()).at(name.at())?;
        }
        self.builder.keep(name.name()?, &variables, name.at())?;
        let location = self.machine.locations.len();
        self.machine.locations.push(Location {
            name: name.name()?.to_owned(),
            variables: variables.into(),
            line: self.text.line(name.at()),
        });
        self.declare(name, arguments, Meaning::Predicate(location))
    }

    pub(super) fn define(&mut self, command: Sexp<'a>) -> Parsed<()> {
        let form = "`(define-fun name (parameters) sort term)`";
        let [_, name, parameters, result, body] = command.exactly(form)?;
        let parameters = self.types.sorted_names(parameters)?;
        let result = self.types.get(result)?;
        let expander = self.expander(Context::Definition);
        expander.expand(&parameters, body, result)?;
        let (parameters, sorts) = parameters.into_iter().unzip();
        let function = Function {
            parameters,
            result,
            body,
        };
        self.declare(name, sorts, Meaning::Function(function))
    }

    pub(super) fn define_sort(&mut self, command: Sexp<'a>) -> Parsed<()> {
        let [_, name, parameters, meaning] = command.exactly("`(define-sort name () sort)`")?;
        if parameters.list("parameters")?.next().is_some() {
            return refuse(parameters.at(), super::datatype::PARAMETRIC);
        }
        self.builder.keep("", &[], name.at())?;
        let meaning = self.types.get(meaning)?;
        self.types.define(name, meaning)
    }
}
