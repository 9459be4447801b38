//! From terms to the graph's nodes. See "Operators" in `spec/graph.md`.

use num_bigint::BigInt;

use super::meter::{Meter, atom_steps, numeral_steps};
use super::{Claim, Kind, Operator, TermId, Terms, Usage};
use crate::Reading;
use crate::graph::{Expression, Formula, Graph, Linear, Role, Sort};
use crate::limits::NUMERAL_DIGITS;
use crate::machine::{Language, Machine, Model};
use crate::outline::Outline;
use crate::text::{At, Fault, Parsed, Text};

/// A graph under construction, within the limits.
pub struct Builder {
    pub reading: Reading,
    pub graph: Graph,
    pub meter: Meter,
    doubt: Option<Fault>,
    /// The offset and the variable of each update that a `havoc` cancels.
    pub cancelled_updates: Vec<(usize, String)>,
}

/// The values of a rule's terms. Sorts are checked and operands come first, so a
/// value that is asked for is there and has the sort that is asked for.
pub struct Values(Vec<Option<Box<Expression>>>);

impl Values {
    pub fn new(terms: &Terms) -> Self {
        Self(vec![None; terms.table.len()])
    }

    pub fn has(&self, term: TermId) -> bool {
        self.0[term].is_some()
    }

    pub fn set(&mut self, term: TermId, value: Expression) {
        self.0[term] = Some(Box::new(value));
    }

    pub fn get(&self, term: TermId) -> &Expression {
        self.0[term].as_ref().expect("operands are built first")
    }

    pub fn claim(&self, claim: Claim) -> Formula {
        formula(self.get(claim.term)).negated_if(!claim.holds)
    }
}

fn formula(value: &Expression) -> Formula {
    match value {
        Expression::Bool(formula) => *formula,
        _ => unreachable!("sorts are checked"),
    }
}

pub(super) fn integer(value: &Expression) -> &Linear {
    match value {
        Expression::Int(term) => term,
        _ => unreachable!("sorts are checked"),
    }
}

impl Builder {
    pub fn new(reading: Reading) -> Self {
        Self {
            reading,
            graph: Graph::default(),
            meter: Meter::default(),
            doubt: None,
            cancelled_updates: Vec::new(),
        }
    }

    /// Notes that the text misleads here. It is read all the same.
    pub fn doubt(&mut self, at: usize, cause: impl Into<String>) {
        self.doubt.get_or_insert_with(|| Fault::new(at, cause));
    }

    pub fn finish(self, language: Language, machine: Machine, text: &Text) -> Model {
        Model {
            language,
            graph: self.graph,
            machine,
            framed_rules: Vec::new(),
            entering_rules: Vec::new(),
            cancelled_updates: (self.cancelled_updates.into_iter())
                .map(|(at, name)| (text.line(at), name))
                .collect(),
            outline: Outline::default(),
            doubt: self.doubt.map(|fault| text.locate(fault)),
        }
    }

    pub fn variable(&mut self, role: Role, index: usize, sort: Sort) -> Expression {
        let node = self.graph.variable(role, index, sort);
        self.graph.expression(node)
    }

    /// Adds a numeral, which is digits in this base and perhaps `_`, to the terms.
    pub fn numeral(
        &mut self,
        terms: &mut Terms,
        digits: &str,
        base: u32,
        at: usize,
    ) -> Parsed<TermId> {
        NUMERAL_DIGITS.check(digits.len()).at(at)?;
        self.spend(numeral_steps(digits), at)?;
        let number = BigInt::parse_bytes(digits.as_bytes(), base);
        let number = number.ok_or_else(|| Fault::new(at, "not a numeral"))?;
        terms.push(Kind::Number(Box::new(number)), &[], Sort::Int, at)
    }

    /// Gives every used term its value. The used variables have theirs already.
    pub fn build(&mut self, terms: &Terms, usage: &Usage, values: &mut Values) -> Parsed<()> {
        for (id, term) in terms.table.iter().enumerate() {
            if !usage.is_used(id) || usage.is_inner_sum(terms, id) {
                continue;
            }
            self.spend(2 + term.operands.len() as u64, term.at)?;
            let value = match &term.kind {
                Kind::Variable | Kind::Predicate(_) | Kind::Data(_) | Kind::Bits(..) => continue,
                Kind::Number(number) => Expression::Int(Linear::number((**number).clone())),
                Kind::Operation(Operator::Add | Operator::Subtract) => {
                    Expression::Int(self.sum(terms, id, values)?)
                }
                Kind::Operation(operator) => {
                    let operands = term.operands.iter().map(|operand| values.get(*operand));
                    self.operation(*operator, &operands.collect::<Vec<_>>(), term.at)?
                }
            };
            if let Expression::Int(value) = &value {
                self.hold(value, term.at)?;
            }
            values.set(id, value);
        }
        self.meter.held = 0;
        Ok(())
    }

    /// Says that two values of one sort are equal.
    pub fn equal(&mut self, left: &Expression, right: &Expression, at: usize) -> Parsed<Formula> {
        if let (Expression::Array(left), Expression::Array(right)) = (left, right) {
            self.spend(8, at)?;
            return Ok(self.graph.same_array(*left, *right));
        }
        if left.sort() == Sort::Bool {
            self.spend(8, at)?;
            return Ok(self.graph.iff(formula(left), formula(right)));
        }
        let (left, right) = (integer(left), integer(right));
        self.spend(2 * atom_steps(left, right), at)?;
        Ok(self.graph.equal(left, right))
    }

    /// Adds up a sum together with its inner sums, which have no value of their own.
    fn sum(&mut self, terms: &Terms, root: TermId, values: &Values) -> Parsed<Linear> {
        let signs = [BigInt::from(1), BigInt::from(-1)];
        let mut summands = Vec::new();
        let mut pending = vec![(root, false)];
        while let Some((id, negated)) = pending.pop() {
            let term = &terms[id];
            if values.has(id) {
                summands.push((&signs[usize::from(negated)], integer(values.get(id))));
                continue;
            }
            let subtracts = matches!(term.kind, Kind::Operation(Operator::Subtract));
            for (place, operand) in term.operands.iter().enumerate() {
                let is_subtracted = subtracts && (place > 0 || term.operands.len() == 1);
                pending.push((*operand, negated != is_subtracted));
            }
        }
        let words = summands.iter().map(|(_, summand)| summand.words()).sum();
        self.reserve(words, terms[root].at)?;
        Ok(Linear::combination(summands))
    }

    fn operation(
        &mut self,
        operator: Operator,
        operands: &[&Expression],
        at: usize,
    ) -> Parsed<Expression> {
        use Operator::*;
        Ok(match operator {
            Equal | Equivalent | Less | AtMost | Greater | AtLeast => {
                Expression::Bool(self.chain(operator, operands, at)?)
            }
            Distinct => Expression::Bool(self.distinct(operands, at)?),
            Multiply | Div | Mod | Quotient | Remainder => {
                let mut result = integer(operands[0]).clone();
                for operand in &operands[1..] {
                    result = self.scale(operator, result, integer(operand), at)?;
                    self.hold(&result, at)?;
                }
                Expression::Int(result)
            }
            Power => Expression::Int(self.power(integer(operands[0]), integer(operands[1]), at)?),
            ShiftLeft | ShiftRight => {
                let factor = self.power(&Linear::number(2), integer(operands[1]), at)?;
                let scaling = if operator == ShiftLeft { Multiply } else { Div };
                Expression::Int(self.scale(scaling, integer(operands[0]).clone(), &factor, at)?)
            }
            Abs => Expression::Int(self.abs(integer(operands[0]), at)?),
            Word(word, width) => {
                let operands: Vec<&Linear> = operands.iter().copied().map(integer).collect();
                Expression::Int(self.word((word, width), &operands, at)?)
            }
            Select | Store | Lambda | Table => self.array(operator, operands, at)?,
            Ite if operands[1].sort() == Sort::Array => self.array(operator, operands, at)?,
            Ite => self.ite(formula(operands[0]), operands[1], operands[2], at)?,
            _ => {
                let operands: Vec<Formula> = operands.iter().copied().map(formula).collect();
                Expression::Bool(self.connective(operator, &operands, at)?)
            }
        })
    }

    fn connective(
        &mut self,
        operator: Operator,
        operands: &[Formula],
        at: usize,
    ) -> Parsed<Formula> {
        let places = operands.iter().enumerate();
        let signed = places.map(|(place, f)| f.negated_if(operator.negates(place, operands.len())));
        Ok(match operator {
            Operator::False | Operator::Or | Operator::Implies => self.graph.or(signed),
            Operator::Xor => {
                let mut parity = operands[0];
                for operand in &operands[1..] {
                    self.spend(8, at)?;
                    parity = !self.graph.iff(parity, *operand);
                }
                parity
            }
            // `true` has no operand; `not` and the quantifiers have one.
            _ => self.graph.and(signed),
        })
    }

    /// Compares each operand with the next.
    fn chain(
        &mut self,
        operator: Operator,
        operands: &[&Expression],
        at: usize,
    ) -> Parsed<Formula> {
        let mut links = Vec::new();
        for [left, right] in operands.array_windows() {
            links.push(match operator {
                Operator::Equal | Operator::Equivalent => self.equal(left, right, at)?,
                _ => self.order(operator, integer(left), integer(right), at)?,
            });
        }
        Ok(self.graph.and(links))
    }

    fn order(
        &mut self,
        operator: Operator,
        left: &Linear,
        right: &Linear,
        at: usize,
    ) -> Parsed<Formula> {
        self.spend(atom_steps(left, right), at)?;
        Ok(match operator {
            Operator::Less => self.graph.less(left, right),
            Operator::Greater => self.graph.less(right, left),
            Operator::AtMost => self.graph.at_most(left, right),
            _ => self.graph.at_most(right, left),
        })
    }

    fn distinct(&mut self, operands: &[&Expression], at: usize) -> Parsed<Formula> {
        let mut differences = Vec::new();
        for (place, left) in operands.iter().enumerate() {
            for right in &operands[place + 1..] {
                differences.push(!self.equal(left, right, at)?);
            }
        }
        Ok(self.graph.and(differences))
    }

    fn abs(&mut self, term: &Linear, at: usize) -> Parsed<Linear> {
        let is_natural = self.order(Operator::AtLeast, term, &Linear::default(), at)?;
        Ok(self.graph.ite(is_natural, term.clone(), -term))
    }

    fn ite(
        &mut self,
        condition: Formula,
        then: &Expression,
        otherwise: &Expression,
        at: usize,
    ) -> Parsed<Expression> {
        if then.sort() == Sort::Bool {
            self.spend(8, at)?;
            let choice = self
                .graph
                .choose(condition, formula(then), formula(otherwise));
            return Ok(Expression::Bool(choice));
        }
        let (then, otherwise) = (integer(then), integer(otherwise));
        self.spend(then.words() + otherwise.words(), at)?;
        let choice = self.graph.ite(condition, then.clone(), otherwise.clone());
        Ok(Expression::Int(choice))
    }
}
