//! What a symbol stands for, once its operands are expanded.

use super::{Context, Expander, Task};
use crate::graph::Sort;
use crate::horn::scope::{Declared, Function};
use crate::horn::sexp::Sexp;
use crate::horn::theory;
use crate::syntax::{Kind, Operator, TermId};
use crate::text::{Parsed, Quoted, refuse};

impl<'a> Expander<'a, '_> {
    pub(super) fn leaf(&mut self, sexp: Sexp<'a>) -> Parsed<()> {
        let term = if let Some(digits) = sexp.word().filter(|word| theory::is_numeral(word)) {
            self.numeral(digits, sexp.at())?
        } else if let Some(bound) = sexp.symbol().and_then(|name| self.bindings.get(name)) {
            bound
        } else {
            return self.apply(sexp, Vec::new());
        };
        self.results.push(term);
        Ok(())
    }

    fn numeral(&mut self, digits: &str, at: usize) -> Parsed<TermId> {
        self.builder
            .numeral(&mut self.expanded.terms, digits, 10, at)
    }

    pub(super) fn apply(&mut self, head: Sexp<'a>, operands: Vec<TermId>) -> Parsed<()> {
        let at = head.at();
        self.builder.spend(head.steps(), at)?;
        let Some(name) = head.symbol() else {
            let term = self.divisible(head, &operands)?;
            self.results.push(term);
            return Ok(());
        };
        if self.bindings.get(name).is_some() {
            return refuse(
                at,
                format!("{} is a variable, not a function", Quoted(name)),
            );
        }
        let term = match self.declarations.get(name, at) {
            Some(Declared::Function(function)) => return self.call(head, function, operands),
            Some(Declared::Predicate { location, sorts }) => {
                self.check_arguments(head, sorts, &operands)?;
                let kind = Kind::Predicate(*location);
                self.expanded.terms.push(kind, &operands, Sort::Bool, at)?
            }
            Some(Declared::Variable(sort)) => {
                self.check_arguments(head, &[], &operands)?;
                self.free_variable(head, *sort)?
            }
            None => self.built_in(head, name, &operands)?,
        };
        self.results.push(term);
        Ok(())
    }

    fn built_in(&mut self, head: Sexp<'a>, name: &str, operands: &[TermId]) -> Parsed<TermId> {
        let at = head.at();
        if let Some(operator) = theory::operator(name) {
            return self.expanded.terms.apply(operator, name, operands, at);
        }
        match head.word().and_then(|word| word.strip_prefix('-')) {
            Some(digits) if theory::is_numeral(digits) && operands.is_empty() => {
                let magnitude = self.numeral(digits, at)?;
                self.expanded
                    .terms
                    .apply(Operator::Subtract, "-", &[magnitude], at)
            }
            _ => Err(theory::unknown("symbol", head)),
        }
    }

    /// `((_ divisible n) t)` is `(= (mod t n) 0)`.
    fn divisible(&mut self, head: Sexp<'a>, operands: &[TermId]) -> Parsed<TermId> {
        let at = head.at();
        let words: Vec<Option<&str>> = head.items().take(4).map(Sexp::word).collect();
        let [Some("_"), Some("divisible"), Some(digits)] = words[..] else {
            return Err(theory::unknown("symbol", head));
        };
        if !theory::is_numeral(digits) || self.expanded.terms.sorts(operands) != [Sort::Int] {
            return refuse(at, "`divisible` takes a numeral and one Int operand");
        }
        let (divisor, zero) = (self.numeral(digits, at)?, self.numeral("0", at)?);
        let terms = &mut self.expanded.terms;
        let remainder = terms.apply(Operator::Mod, "mod", &[operands[0], divisor], at)?;
        terms.apply(Operator::Equal, "=", &[remainder, zero], at)
    }

    fn free_variable(&mut self, name: Sexp<'a>, sort: Sort) -> Parsed<TermId> {
        if self.context == Context::Assertion {
            let cause =
                "`declare-var` serves only `rule` and `query`: bind the variable with `forall`";
            return refuse(name.at(), cause);
        }
        if let Some(known) = self.free.get(name.name()?) {
            return Ok(*known);
        }
        let term = self.new_variable(name, sort)?;
        self.free.insert(name.name()?, term);
        Ok(term)
    }

    fn call(
        &mut self,
        head: Sexp<'a>,
        function: &Function<'a>,
        arguments: Vec<TermId>,
    ) -> Parsed<()> {
        let sorts: Vec<Sort> = function.parameters.iter().map(|(_, sort)| *sort).collect();
        self.check_arguments(head, &sorts, &arguments)?;
        if self.context == Context::Definition {
            let unknown = self.expanded.terms.variable(function.sort, head.at())?;
            self.results.push(unknown);
            return Ok(());
        }
        let call = (head.name()?, arguments);
        if let Some(known) = self.calls.get(&call) {
            self.results.push(*known);
            return Ok(());
        }
        self.builder.spend(CALL_STEPS, head.at())?;
        let mark = self.bindings.open_function();
        for ((name, _), argument) in function.parameters.iter().zip(&call.1) {
            self.builder.spend(name.steps(), name.at())?;
            self.bindings.bind(*name, *argument)?;
        }
        let remember = Task::Remember(Box::new(call), self.expanded.variables.len());
        self.tasks
            .extend([remember, Task::Close(mark), Task::Visit(function.body)]);
        Ok(())
    }

    fn check_arguments(&self, head: Sexp, wanted: &[Sort], arguments: &[TermId]) -> Parsed<()> {
        let given = self.expanded.terms.sorts(arguments);
        if given == wanted {
            return Ok(());
        }
        let name = Quoted(head.name()?);
        let mismatch = wanted.iter().zip(&given).position(|(a, b)| a != b);
        let cause = match mismatch.filter(|_| given.len() == wanted.len()) {
            Some(place) => format!(
                "argument {} of {name} must be of sort {:?}",
                place + 1,
                wanted[place]
            ),
            None => format!(
                "{name} takes {} argument(s), not {}",
                wanted.len(),
                given.len()
            ),
        };
        refuse(head.at(), cause)
    }
}

/// What expanding and remembering a call costs, beyond its body.
const CALL_STEPS: u64 = 64;
