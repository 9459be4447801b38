//! What a symbol stands for, once its operands are expanded.

use super::{Context, Expander, Task};
use crate::Reading;
use crate::graph::Sort;
use crate::horn::datatype::Type;
use crate::horn::scope::{Declared, Function};
use crate::horn::sexp::Sexp;
use crate::horn::theory;
use crate::syntax::{Kind, Operator, TermId};
use crate::text::{Parsed, Quoted, refuse};

impl<'a> Expander<'a, '_> {
    pub(super) fn leaf(&mut self, sexp: Sexp<'a>) -> Parsed<()> {
        if let Some(word) = sexp.word()
            && theory::looks_like_a_literal(word)
            && (self.bindings.get(word).is_some() || self.declarations.get(word, self.at).is_some())
        {
            let cause = "looks like a value, but the file has made it a name: rename it";
            let cause = format!("{} {cause}", Quoted(word));
            self.builder.doubt(self.at, cause);
        }
        let term = if let Some(digits) = sexp.word().filter(|word| theory::is_numeral(word)) {
            self.numeral(digits, 10)?
        } else if let Some(bound) = sexp.symbol().and_then(|name| self.bindings.get(name)) {
            bound
        } else {
            return self.apply(sexp, Vec::new());
        };
        self.results.push(term);
        Ok(())
    }

    pub(super) fn apply(&mut self, head: Sexp<'a>, operands: Vec<TermId>) -> Parsed<()> {
        let at = head.at();
        self.at = at;
        self.builder.spend(head.steps(), at)?;
        let Some(name) = head.symbol() else {
            let term = self.indexed(head, &operands)?;
            self.results.push(term);
            return Ok(());
        };
        if self.bindings.get(name).is_some() {
            return head.refuse(format!("{} is a variable, not a function", Quoted(name)));
        }
        let term = match self.declarations.get(name, at) {
            Some(Declared::Function(function)) => return self.call(name, function, operands),
            Some(Declared::Predicate(location, arguments)) => {
                self.check_arguments(name, arguments, &operands)?;
                let leaves = self.leaves(&operands)?;
                self.push(Kind::Predicate(*location), &leaves, Sort::Bool)?
            }
            Some(Declared::Enumerator(of, number)) => {
                self.check_arguments(name, &[], &operands)?;
                let number = self.number(*number)?;
                self.value(*of, &[number])?
            }
            Some(Declared::Constructor(of, fields)) => {
                self.check_arguments(name, fields, &operands)?;
                let leaves = self.leaves(&operands)?;
                self.value(*of, &leaves)?
            }
            Some(Declared::Selector { of, field, first }) => {
                self.check_arguments(name, &[*of], &operands)?;
                let leaves = self.leaves(&operands)?;
                let count = self.types.leaves(*field).len();
                self.value(*field, &leaves[*first..first + count])?
            }
            Some(Declared::Variable(sort)) => {
                self.check_arguments(name, &[], &operands)?;
                self.free_variable(head, *sort)?
            }
            None => self.built_in(head, name, &operands)?,
        };
        self.results.push(term);
        Ok(())
    }

    fn built_in(&mut self, head: Sexp<'a>, name: &str, operands: &[TermId]) -> Parsed<TermId> {
        let at = head.at();
        let has_theories = self.builder.reading == Reading::Three;
        let operator = match name {
            "select" if has_theories => Some(Operator::Select),
            "store" if has_theories => Some(Operator::Store),
            _ => theory::operator(name),
        };
        if let Some(operator) = operator {
            let mut types = operands.iter().map(|it| self.type_of(*it));
            if types.any(|it| matches!(it, Type::Bits(_) | Type::Data(_))) {
                return self.on_data(operator, name, operands);
            }
            return self.operation(operator, name, operands);
        }
        if let Some(constructor) = name.strip_prefix("is-")
            && let Some(test) = self.test(name, constructor, operands)?
        {
            return Ok(test);
        }
        let is_on_bits =
            name.starts_with("bv") || matches!(name, "concat" | "ubv_to_int" | "sbv_to_int");
        if has_theories && is_on_bits && !operands.is_empty() {
            let vectors: Option<Vec<_>> = operands.iter().map(|it| self.bits(*it)).collect();
            return match vectors {
                Some(vectors) => self.on_bits(name, &vectors),
                None => refuse(at, format!("{} takes bit-vectors", Quoted(name))),
            };
        }
        match head.word().and_then(|word| word.strip_prefix('-')) {
            Some(digits) if theory::is_numeral(digits) && operands.is_empty() => {
                let magnitude = self.numeral(digits, 10)?;
                self.operation(Operator::Subtract, "-", &[magnitude])
            }
            _ => Err(theory::unknown("symbol", head)),
        }
    }

    /// A function whose name is a list, such as `(_ is C)`, `(_ divisible n)` or `(_ extract i j)`.
    fn indexed(&mut self, head: Sexp<'a>, operands: &[TermId]) -> Parsed<TermId> {
        let at = head.at();
        let words: Vec<Option<&str>> = head.items().take(4).map(Sexp::word).collect();
        if let [Some("_"), Some("is"), _] = words[..]
            && let Some(constructor) = head.items().nth(2)
        {
            self.builder.spend(constructor.steps(), at)?;
            let test = self.test("is", constructor.name()?, operands)?;
            return test.ok_or_else(|| theory::unknown("constructor", constructor));
        }
        match (self.builder.reading, &words[..], operands) {
            (Reading::Three, [Some("as"), Some("const"), _], [cell]) => {
                let [_, _, sort] = head.exactly("")?;
                if self.types.get(sort)? != Type::Array || self.type_of(*cell) != Type::Int {
                    return refuse(at, "expected `((as const (Array Int Int)) term)`");
                }
                return self.operation(Operator::Lambda, "const", operands);
            }
            (Reading::Three, [Some("_"), Some(name), ..], [operand]) if *name != "divisible" => {
                let indices: Option<Vec<u32>> = head.items().skip(2).map(theory::index).collect();
                return self.indexed_bits(name, &indices.unwrap_or_default(), *operand);
            }
            _ => {}
        }
        let [Some("_"), Some("divisible"), Some(digits)] = words[..] else {
            return Err(theory::unknown("symbol", head));
        };
        if !theory::is_numeral(digits)
            || !matches!(operands, [it] if self.type_of(*it) == Type::Int)
        {
            return refuse(at, "`divisible` takes a numeral and one Int operand");
        }
        let (divisor, zero) = (self.numeral(digits, 10)?, self.numeral("0", 10)?);
        let remainder = self.operation(Operator::Mod, "mod", &[operands[0], divisor])?;
        self.operation(Operator::Equal, "=", &[remainder, zero])
    }

    fn free_variable(&mut self, name: Sexp<'a>, sort: Type) -> Parsed<TermId> {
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

    fn call(&mut self, name: &'a str, function: &Function<'a>, on: Vec<TermId>) -> Parsed<()> {
        let sorts: Vec<Type> = function.parameters.iter().map(|(_, sort)| *sort).collect();
        self.check_arguments(name, &sorts, &on)?;
        if self.context == Context::Definition {
            let mut leaves = Vec::new();
            for leaf in self.types.leaves(function.result).iter() {
                leaves.push(self.push(Kind::Variable, &[], leaf.variable.sort)?);
            }
            let unknown = self.value(function.result, &leaves)?;
            self.results.push(unknown);
            return Ok(());
        }
        let call = (name, on);
        if let Some(known) = self.calls.get(&call) {
            self.results.push(*known);
            return Ok(());
        }
        self.builder.spend(CALL_STEPS, self.at)?;
        let mark = self.bindings.open_function();
        for ((name, _), argument) in function.parameters.iter().zip(&call.1) {
            self.builder.spend(name.steps(), name.at())?;
            self.bindings.bind(*name, *argument)?;
        }
        let remember = Task::Remember(Box::new(call), self.expanded.variables.len());
        let tasks = [remember, Task::Close(mark), Task::Visit(function.body)];
        self.tasks.extend(tasks);
        Ok(())
    }

    pub fn check_arguments(&self, name: &str, wanted: &[Type], given: &[TermId]) -> Parsed<()> {
        let (name, count, found) = (Quoted(name), wanted.len(), given.len());
        if found != count {
            let cause = format!("{name} takes {count} argument(s), not {found}");
            return refuse(self.at, cause);
        }
        for (nth, (wanted, given)) in (1..).zip(wanted.iter().zip(given)) {
            if self.type_of(*given) != *wanted {
                let sort = self.types.name(*wanted);
                let cause = format!("argument {nth} of {name} must be of sort {sort}");
                return refuse(self.at, cause);
            }
        }
        Ok(())
    }
}

/// What expanding and remembering a call costs, beyond its body.
const CALL_STEPS: u64 = 64;
