//! The reader for linear Horn clauses in SMT-LIB. See `spec/horn.md`.

mod clause;
mod expand;
mod names;
mod scope;
mod sexp;
mod theory;

use crate::Reading;
use crate::graph::{Formula, Sort};
use crate::limits::VARIABLES;
use crate::machine::{Calls, Declaration, Language, Location, Machine, Model, Rule};
use crate::outline::{Outline, Property, State, Transition};
use crate::syntax::{Builder, Claim};
use crate::text::{At, Parsed, Quoted, Text, refuse};
use clause::Clause;
use expand::{Context, Expander};
use names::ArgumentNames;
use scope::{Declarations, Declared, Function, sorted_names};
use sexp::{Script, Sexp};

pub fn read(text: &Text, reading: Reading) -> Parsed<Model> {
    let script = Script::parse(&text.content)?;
    let mut reader = Reader {
        text,
        reading,
        calls: Calls::default(),
        outline: Outline::default(),
        declarations: Declarations::default(),
        names: ArgumentNames::default(),
        builder: Builder::default(),
        machine: Machine::default(),
        dialect: None,
        is_asked: false,
        next_command: 0,
    };
    let mut commands = script.commands().peekable();
    while let Some(command) = commands.next() {
        reader.next_command = commands.peek().map_or(usize::MAX, |next| next.at());
        reader.command(command)?;
    }
    reader.finish()
}

struct Reader<'a> {
    text: &'a Text,
    reading: Reading,
    calls: Calls,
    outline: Outline,
    declarations: Declarations<'a>,
    names: ArgumentNames<'a>,
    builder: Builder,
    machine: Machine,
    /// Whether the clauses so far were assertions or rules.
    dialect: Option<Context>,
    /// Whether the dialect's `check-sat` or `query` has come.
    is_asked: bool,
    next_command: usize,
}

impl<'a> Reader<'a> {
    fn command(&mut self, command: Sexp<'a>) -> Parsed<()> {
        let at = command.at();
        let Some(keyword) = command.keyword() else {
            return refuse(at, "expected a command, such as `(assert ...)`");
        };
        match keyword {
            "declare-fun" | "declare-const" | "declare-rel" => {
                self.declare_predicate(keyword, command)
            }
            "declare-var" => {
                let [_, name, sort] = command.exactly("`(declare-var name sort)`")?;
                self.declare(name, Declared::Variable(theory::sort(sort)?))
            }
            "define-fun" => self.define(command),
            "assert" => {
                let [_, clause] = command.exactly("`(assert clause)`")?;
                self.state(Context::Assertion, clause, annotated_name(clause), at)
            }
            "rule" => match command.items().skip(1).take(3).collect::<Vec<_>>()[..] {
                [clause] => self.state(Context::Rule, clause, annotated_name(clause), at),
                [clause, name] => self.state(Context::Rule, clause, Some(name.name()?), at),
                _ => refuse(at, "expected `(rule clause)` or `(rule clause name)`"),
            },
            "query" => self.query(command),
            "check-sat" => {
                let [_] = command.exactly("`(check-sat)`")?;
                self.is_asked |=
                    *self.dialect.get_or_insert(Context::Assertion) == Context::Assertion;
                Ok(())
            }
            "set-logic" | "set-info" | "set-option" | "get-model" | "get-proof" | "get-info"
            | "get-option" | "get-value" | "get-unsat-core" | "get-assertions"
            | "get-assignment" | "echo" | "exit" => Ok(()),
            "declare-datatype" | "declare-datatypes" => refuse(at, "datatypes are not supported"),
            _ => refuse(
                at,
                format!("the command {} is not supported", Quoted(keyword)),
            ),
        }
    }

    fn declare(&mut self, name: Sexp<'a>, declared: Declared<'a>) -> Parsed<()> {
        self.builder.keep("", &[], name.at())?;
        self.declarations.declare(name, declared, self.next_command)
    }

    fn declare_predicate(&mut self, keyword: &str, command: Sexp<'a>) -> Parsed<()> {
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
                let [_, name, arguments] = command.exactly("`(declare-rel name (sorts))`")?;
                (name, Some(arguments), None)
            }
        };
        let sorts = match arguments {
            Some(list) => list
                .list("sorts")?
                .map(theory::sort)
                .collect::<Parsed<_>>()?,
            None => Vec::new(),
        };
        if result.map(theory::sort).transpose()? == Some(Sort::Int) {
            let name = Quoted(name.name()?);
            let cause = format!(
                "{name} is an uninterpreted Int constant or function: only predicates may be declared"
            );
            return refuse(command.at(), cause);
        }
        self.add_location(name, sorts)
    }

    fn add_location(&mut self, name: Sexp<'a>, sorts: Vec<Sort>) -> Parsed<()> {
        VARIABLES.check(sorts.len()).at(name.at())?;
        let unnamed = |sort: &Sort| Declaration {
            name: String::new(),
            sort: *sort,
        };
        let declared = Location {
            name: name.name()?.to_owned(),
            variables: sorts.iter().map(unnamed).collect(),
            line: self.text.line(name.at()),
        };
        self.builder
            .keep(&declared.name, &declared.variables, name.at())?;
        let location = self.machine.locations.len();
        self.machine.locations.push(declared);
        self.declare(name, Declared::Predicate { location, sorts })
    }

    fn define(&mut self, command: Sexp<'a>) -> Parsed<()> {
        let form = "`(define-fun name (parameters) sort term)`";
        let [_, name, parameters, sort, body] = command.exactly(form)?;
        let (parameters, sort) = (sorted_names(parameters)?, theory::sort(sort)?);
        Expander::new(&self.declarations, &mut self.builder, Context::Definition).expand(
            &parameters,
            body,
            sort,
        )?;
        self.declare(
            name,
            Declared::Function(Function {
                parameters,
                sort,
                body,
            }),
        )
    }

    fn enter(&mut self, dialect: Context, at: usize) -> Parsed<()> {
        if *self.dialect.get_or_insert(dialect) != dialect {
            return refuse(
                at,
                "`assert` and `check-sat` cannot be mixed with `rule` and `query`",
            );
        }
        Ok(())
    }

    fn state(
        &mut self,
        dialect: Context,
        clause: Sexp<'a>,
        label: Option<&str>,
        at: usize,
    ) -> Parsed<()> {
        self.enter(dialect, at)?;
        if self.is_asked {
            return refuse(
                at,
                "a clause after `check-sat` or `query`: a model asks one question, at its end",
            );
        }
        let rule = self.rule(dialect, clause, false)?;
        self.outline(&rule, label, at);
        self.add_rule(rule, label, at)
    }

    fn query(&mut self, command: Sexp<'a>) -> Parsed<()> {
        let at = command.at();
        self.enter(Context::Rule, at)?;
        self.is_asked = true;
        let Some(goal) = command.annotated() else {
            return refuse(at, "expected `(query predicate)`");
        };
        let rule = match goal
            .symbol()
            .and_then(|name| self.declarations.get(name, at))
        {
            Some(Declared::Predicate { location, .. }) => Rule {
                source: Some(*location),
                target: None,
                locals: Vec::new(),
                formula: Formula::TRUE,
                label: None,
                line: 0,
            },
            _ => self.rule(Context::Rule, goal, true)?,
        };
        if rule.target.is_some() {
            return refuse(goal.at(), "a query may not negate a predicate");
        }
        self.outline(&rule, annotated_name(goal).or(goal.symbol()), at);
        self.add_rule(rule, None, at)
    }

    /// Lists the rule that is about to be added.
    fn outline(&mut self, rule: &Rule, label: Option<&str>, at: usize) {
        let (label, line) = (label.map(str::to_owned), self.text.line(at));
        let rules = vec![self.machine.rules.len()];
        match rule.target {
            None => self.outline.properties.push(Property {
                label,
                line,
                state: rule.source,
                rules,
                is_implicit: false,
            }),
            target => self.outline.transitions.push(Transition {
                label,
                line,
                source: rule.source,
                target,
                rules,
            }),
        }
    }

    /// The rule that fires when the formula has the given truth value.
    fn rule(&mut self, context: Context, formula: Sexp<'a>, holds: bool) -> Parsed<Rule> {
        let expander = Expander::new(&self.declarations, &mut self.builder, context);
        let (expanded, term) = expander.expand(&[], formula, Sort::Bool)?;
        let clause = Clause::split(&expanded.terms, Claim { term, holds }, self.reading)?;
        let calls = clause.calls();
        if !calls.is_empty() {
            self.calls.0.insert(self.machine.rules.len(), calls);
        }
        for application in clause.applications() {
            self.names.consider(application, &expanded);
        }
        clause.rule(&expanded, &mut self.builder, formula.at())
    }

    fn add_rule(&mut self, mut rule: Rule, label: Option<&str>, at: usize) -> Parsed<()> {
        self.builder
            .keep(label.unwrap_or_default(), &rule.locals, at)?;
        rule.label = label.map(str::to_owned);
        rule.line = self.text.line(at);
        self.machine.rules.push(rule);
        Ok(())
    }

    fn finish(mut self) -> Parsed<Model> {
        let end = self.text.content.trim_end().len();
        if !self.is_asked {
            let missing = match self.dialect {
                Some(Context::Assertion) => "`(check-sat)`",
                Some(_) => "`(query ...)`",
                None => "clause and no `(check-sat)` or `(query ...)`",
            };
            return refuse(end, format!("the file has no {missing}: is it cut off?"));
        }
        for (index, location) in self.machine.locations.iter_mut().enumerate() {
            self.names.assign(index, location);
            self.builder.keep_names(&location.variables, end)?;
            self.outline.states.push(State {
                name: location.name.clone(),
                line: location.line,
                locations: vec![index],
                is_final: false,
                is_error: false,
            });
        }
        let mut model = Model::new(Language::Horn, self.builder.graph, self.machine);
        if self.reading != Reading::One {
            (model.calls, model.outline) = (self.calls, self.outline);
        }
        Ok(model)
    }
}

/// The name in `(! clause :named name)`.
fn annotated_name(clause: Sexp<'_>) -> Option<&str> {
    let mut items = clause
        .items()
        .skip_while(|item| item.word() != Some(":named"));
    items
        .nth(1)
        .filter(|_| clause.keyword() == Some("!"))?
        .symbol()
}
