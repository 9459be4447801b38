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
        if let Some(word) = sexp
            .word()
            .filter(|word| theory::looks_like_a_literal(word))
            && (self.bindings.get(word).is_some()
                || self.declarations.get(word, sexp.at()).is_some())
        {
            let cause = "looks like a value, but the file has made it a name: rename it";
            self.builder
                .doubt(sexp.at(), format!("{} {cause}", Quoted(word)));
        }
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

    /// Applies an operator, which the file spells `name`.
    pub(super) fn operation(&mut self, it: Operator, name: &str, to: &[TermId]) -> Parsed<TermId> {
        self.expanded.terms.apply(it, name, to, self.at)
    }

    pub(super) fn numeral(&mut self, digits: &str, at: usize) -> Parsed<TermId> {
        self.builder
            .numeral(&mut self.expanded.terms, digits, 10, at)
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
            return refuse(
                at,
                format!("{} is a variable, not a function", Quoted(name)),
            );
        }
        let term = match self.declarations.get(name, at) {
            Some(Declared::Function(function)) => return self.call(head, function, operands),
            Some(Declared::Predicate {
                location,
                arguments,
            }) => {
                self.check_arguments(head, arguments, &operands)?;
                let (kind, leaves) = (Kind::Predicate(*location), self.leaves(&operands, at)?);
                self.expanded.terms.push(kind, &leaves, Sort::Bool, at)?
            }
            Some(Declared::Enumerator { of, number }) => {
                self.check_arguments(head, &[], &operands)?;
                let number = self.number(*number, at)?;
                self.value(*of, &[number], at)?
            }
            Some(Declared::Constructor { of, fields }) => {
                self.check_arguments(head, fields, &operands)?;
                let leaves = self.leaves(&operands, at)?;
                self.value(*of, &leaves, at)?
            }
            Some(Declared::Selector { of, field, first }) => {
                self.check_arguments(head, &[*of], &operands)?;
                let leaves = self.leaves(&operands, at)?;
                let count = self.declarations.types.leaves(*field).len();
                self.value(*field, &leaves[*first..first + count], at)?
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
        let has_theories = self.builder.reading == Reading::Three;
        let operator = match name {
            "select" if has_theories => Some(Operator::Select),
            "store" if has_theories => Some(Operator::Store),
            _ => theory::operator(name),
        };
        if let Some(operator) = operator {
            if operands.iter().any(|it| self.type_of(*it).is_datatype()) {
                return self.on_data(operator, name, operands, at);
            }
            return self.operation(operator, name, operands);
        }
        if let Some(constructor) = name.strip_prefix("is-")
            && let Some(test) = self.test(head, constructor, operands)?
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
                let magnitude = self.numeral(digits, at)?;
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
            let test = self.test(head, constructor.name()?, operands)?;
            return test.ok_or_else(|| theory::unknown("constructor", constructor));
        }
        match (self.builder.reading, &words[..], operands) {
            (Reading::Three, [Some("as"), Some("const"), _], [cell]) => {
                let [_, _, sort] = head.exactly("")?;
                if self.declarations.types.get(sort)? != Type::Array
                    || self.type_of(*cell) != Type::Int
                {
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
        let (divisor, zero) = (self.numeral(digits, at)?, self.numeral("0", at)?);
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

    fn call(
        &mut self,
        head: Sexp<'a>,
        function: &Function<'a>,
        arguments: Vec<TermId>,
    ) -> Parsed<()> {
        let sorts: Vec<Type> = function.parameters.iter().map(|(_, sort)| *sort).collect();
        self.check_arguments(head, &sorts, &arguments)?;
        if self.context == Context::Definition {
            let leaves = self.declarations.types.leaves(function.result);
            let leaves = leaves
                .iter()
                .map(|leaf| self.expanded.terms.variable(leaf.sort, head.at()));
            let leaves = leaves.collect::<Parsed<Vec<_>>>()?;
            let unknown = self.value(function.result, &leaves, head.at())?;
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

    pub(super) fn check_arguments(
        &self,
        head: Sexp,
        wanted: &[Type],
        arguments: &[TermId],
    ) -> Parsed<()> {
        let given: Vec<Type> = arguments.iter().map(|it| self.type_of(*it)).collect();
        if given == wanted {
            return Ok(());
        }
        let name = Quoted(head.symbol().unwrap_or("is"));
        let mismatch = wanted.iter().zip(&given).position(|(a, b)| a != b);
        let cause = match mismatch.filter(|_| given.len() == wanted.len()) {
            Some(place) => format!(
                "argument {} of {name} must be of sort {}",
                place + 1,
                self.declarations.types.name(wanted[place])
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
