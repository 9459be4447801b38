//! What a symbol stands for, once its operands are expanded.

use super::{Call, Context, Expander, Task};
use crate::graph::Sort;
use crate::horn::datatype::Type;
use crate::horn::scope::{Function, Meaning};
use crate::horn::sexp::Sexp;
use crate::horn::theory;
use crate::syntax::{Kind, Operator, TermId};
use crate::text::{Parsed, Quoted, refuse};

impl<'a> Expander<'a, '_> {
    pub fn leaf(&mut self, sexp: Sexp<'a>) -> Parsed<Option<TermId>> {
        if let Some(word) = sexp.word()
            && theory::looks_like_a_literal(word)
            && (self.bindings.get(word).is_some() || self.declarations.get(word, self.at).is_some())
        {
            let cause = "looks like a value, but the file has made it a name: rename it";
            let cause = format!("{} {cause}", Quoted(word));
            self.builder.doubt(self.at, cause);
        }
        if let Some(digits) = sexp.word().filter(|word| theory::is_numeral(word)) {
            return self.numeral(digits, 10).map(Some);
        }
        match sexp.symbol().and_then(|name| self.bindings.get(name)) {
            None => self.apply(sexp, Vec::new()),
            bound => Ok(bound),
        }
    }

    /// `None` for a call whose result is left to further tasks.
    pub fn apply(&mut self, head: Sexp<'a>, operands: Vec<TermId>) -> Parsed<Option<TermId>> {
        self.at = head.at();
        self.builder.spend(head.steps(), self.at)?;
        let Some(name) = head.symbol() else {
            return self.indexed(head, &operands).map(Some);
        };
        if self.bindings.get(name).is_some() {
            return head.refuse(format!("{} is a variable, not a function", Quoted(name)));
        }
        let Some(declared) = self.declarations.get(name, self.at) else {
            return self.built_in(head, name, &operands).map(Some);
        };
        self.check_arguments(name, &declared.takes, &operands)?;
        let leaves = match declared.is {
            Meaning::Function(_) => Vec::new(),
            _ => self.leaves(&operands)?,
        };
        Ok(Some(match declared.is {
            Meaning::Function(ref function) => return self.call(function, (name, operands)),
            Meaning::Predicate(at) => self.push(Kind::Predicate(at), &leaves, Sort::Bool)?,
            Meaning::Variable(sort) => self.free_variable(head, sort)?,
            Meaning::Enumerator(of, number) => {
                let number = self.number(number)?;
                self.value(of, &[number])?
            }
            Meaning::Constructor(of) => self.value(of, &leaves)?,
            Meaning::Selector(field, first) => {
                let count = self.types.leaves(field).len();
                self.value(field, &leaves[first..first + count])?
            }
        }))
    }

    fn built_in(&mut self, head: Sexp<'a>, name: &str, operands: &[TermId]) -> Parsed<TermId> {
        let at = head.at();
        let has_theories = self.builder.is_third();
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
        match (self.builder.is_third(), &words[..], operands) {
            (true, [Some("as"), Some("const"), _], [cell]) => {
                let [_, _, sort] = head.exactly("")?;
                if self.types.get(sort)? != Type::Array || self.type_of(*cell) != Type::Int {
                    return refuse(at, "expected `((as const (Array Int Int)) term)`");
                }
                return self.operation(Operator::Lambda, "const", operands);
            }
            (true, [Some("_"), Some(name), ..], [operand]) if *name != "divisible" => {
                let indices: Option<Vec<u32>> = head.items().skip(2).map(theory::index).collect();
                return self.indexed_bits(name, &indices.unwrap_or_default(), *operand);
            }
            _ => {}
        }
        let [Some("_"), Some("divisible"), Some(digits)] = words[..] else {
            return Err(theory::unknown("symbol", head));
        };
        let is_on_int = matches!(operands, [it] if self.type_of(*it) == Type::Int);
        if !theory::is_numeral(digits) || !is_on_int {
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

    fn call(&mut self, of: &Function<'a>, call: Call<'a>) -> Parsed<Option<TermId>> {
        if self.context == Context::Definition {
            let mut leaves = Vec::new();
            for leaf in self.types.leaves(of.result).iter() {
                leaves.push(self.push(Kind::Variable, &[], leaf.variable.sort)?);
            }
            return self.value(of.result, &leaves).map(Some);
        }
        if let Some(known) = self.calls.get(&call) {
            return Ok(Some(*known));
        }
        self.builder.spend(CALL_STEPS, self.at)?;
        let pairs = std::iter::zip(of.parameters.clone(), call.1.clone()).collect();
        let variables = self.expanded.variables.len();
        self.tasks.push(Task::Remember(Box::new(call), variables));
        self.bind(pairs, of.body, true).map(|()| None)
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
