//! From terms to the graph's nodes. See "Operators" in `spec/graph.md`.

use num_bigint::BigInt;

use super::meter::{atom_steps, numeral_steps};
use super::{Kind, Operator, TermId, Terms, Values};
use crate::Reading;
use crate::graph::Expression::{self, Array, Bool, Int};
use crate::graph::{Formula, Graph, Linear, Role, Sort};
use crate::limits::{NUMERAL_DIGITS, READING_WORK, Work};
use crate::machine::{Language, Machine, Model};
use crate::outline::Outline;
use crate::text::{At, Fault, Parsed, Text, Unplaced};

/// A graph under construction, within the limits.
pub struct Builder {
    pub reading: Reading,
    pub graph: Graph,
    pub work: Work,
    /// Cells that the machine keeps, apart from those of the graph.
    pub(super) kept: u64,
    /// Cells in the current rule's terms and their values.
    pub(super) held: u64,
    doubt: Option<Fault>,
    /// The offset and the variable of each update that a `havoc` cancels.
    pub cancelled_updates: Vec<(usize, String)>,
}

pub(super) fn formula(value: &Expression) -> Formula {
    match value {
        Bool(formula) => *formula,
        _ => unreachable!("sorts are checked"),
    }
}

pub(super) fn integer(value: &Expression) -> &Linear {
    match value {
        Int(term) => term,
        _ => unreachable!("sorts are checked"),
    }
}

impl Builder {
    pub fn new(reading: Reading) -> Self {
        Self {
            reading,
            graph: Graph::default(),
            work: Work::new(READING_WORK.what, READING_WORK.most),
            kept: 0,
            held: 0,
            doubt: None,
            cancelled_updates: Vec::new(),
        }
    }

    pub fn is_first(&self) -> bool {
        self.reading == Reading::One
    }

    pub fn is_third(&self) -> bool {
        self.reading == Reading::Three
    }

    /// Notes that the text misleads here. It is read all the same.
    pub fn doubt(&mut self, at: usize, cause: impl Into<String>) {
        self.doubt.get_or_insert_with(|| Fault::new(at, cause));
    }

    pub fn finish(self, language: Language, machine: Machine, text: &Text) -> Model {
        let cancelled = self.cancelled_updates.into_iter();
        Model {
            language,
            graph: self.graph,
            machine,
            framed_rules: Vec::new(),
            entering_rules: Vec::new(),
            cancelled_updates: cancelled.map(|(at, name)| (text.line(at), name)).collect(),
            outline: Outline::default(),
            doubt: self.doubt.map(|fault| text.locate(fault)),
        }
    }

    pub fn variable(&mut self, role: Role, index: usize, sort: Sort) -> Expression {
        let node = self.graph.variable(role, index, sort);
        self.graph.expression(node)
    }

    /// The value of digits in this base, perhaps with `_` among them.
    pub fn numeral(&mut self, digits: &str, base: u32) -> Unplaced<BigInt> {
        NUMERAL_DIGITS.check(digits.len())?;
        self.pay(numeral_steps(digits))?;
        Ok(BigInt::parse_bytes(digits.as_bytes(), base).ok_or("not a numeral")?)
    }

    /// Gives every used term its value. The used variables have theirs already.
    pub fn build(&mut self, terms: &Terms, values: &mut Values) -> Parsed<()> {
        for (id, term) in terms.table.iter().enumerate() {
            if !values.is_used(id) || values.is_inner_sum(terms, id) {
                continue;
            }
            self.spend(2 + term.operands.len() as u64, term.at)?;
            let value = match &term.kind {
                Kind::Variable | Kind::Predicate(_) | Kind::Data(_) | Kind::Bits(..) => continue,
                Kind::Number(number) => Int(Linear::number((**number).clone())),
                _ if term.is_sum() => Int(self.sum(terms, id, values).at(term.at)?),
                Kind::Operation(operator) => {
                    let operands = Vec::from_iter(term.operands.iter().map(|it| values.get(*it)));
                    self.operation(*operator, &operands).at(term.at)?
                }
            };
            if let Int(value) = &value {
                self.hold(value).at(term.at)?;
            }
            values.set(id, value);
        }
        self.held = 0;
        Ok(())
    }

    /// Says that two values of one sort are equal.
    pub fn equal(&mut self, left: &Expression, right: &Expression) -> Unplaced<Formula> {
        if let (Int(left), Int(right)) = (left, right) {
            self.pay(2 * atom_steps(left, right))?;
            return Ok(self.graph.equal(left, right));
        }
        self.pay(8)?;
        Ok(match (left, right) {
            (Array(left), Array(right)) => self.graph.same_array(*left, *right),
            _ => self.graph.iff(formula(left), formula(right)),
        })
    }

    /// Adds up a sum together with its inner sums, which have no value of their own.
    fn sum(&mut self, terms: &Terms, root: TermId, values: &Values) -> Unplaced<Linear> {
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
        self.reserve(summands.iter().map(|(_, summand)| summand.words()).sum())?;
        Ok(Linear::combination(summands))
    }

    fn operation(&mut self, operator: Operator, operands: &[&Expression]) -> Unplaced<Expression> {
        use Operator::*;
        Ok(match (operator, operands) {
            (Equal | Equivalent | Less | AtMost | Greater | AtLeast, _) => {
                Bool(self.chain(operator, operands)?)
            }
            (Distinct, _) => Bool(self.distinct(operands)?),
            (Multiply | Div | Mod | Quotient | Remainder, [Int(first), others @ ..]) => {
                let mut result = first.clone();
                for operand in others {
                    result = self.scale(operator, result, integer(operand))?;
                    self.hold(&result)?;
                }
                Int(result)
            }
            (Power, [Int(base), Int(exponent)]) => Int(self.power(base, exponent)?),
            (ShiftLeft | ShiftRight, [Int(term), Int(amount)]) => {
                let factor = self.power(&Linear::number(2), amount)?;
                let scaling = if operator == ShiftLeft { Multiply } else { Div };
                Int(self.scale(scaling, term.clone(), &factor)?)
            }
            (Abs, [Int(term)]) => {
                let is_natural = self.order(AtLeast, term, &Linear::default())?;
                Int(self.graph.ite(is_natural, term.clone(), -term))
            }
            (Word(word, width), _) => Int(self.word(word, width, operands)?),
            (Ite, [Bool(condition), Bool(then), Bool(otherwise)]) => {
                self.pay(8)?;
                Bool(self.graph.choose(*condition, *then, *otherwise))
            }
            (Ite, [Bool(condition), Int(then), Int(otherwise)]) => {
                self.pay(then.words() + otherwise.words())?;
                Int(self.graph.ite(*condition, then.clone(), otherwise.clone()))
            }
            (Ite | Select | Store | Lambda | Table, _) => self.array(operator, operands)?,
            _ => Bool(self.connective(operator, operands)?),
        })
    }

    fn connective(&mut self, operator: Operator, operands: &[&Expression]) -> Unplaced<Formula> {
        let places = operands.iter().copied().map(formula).enumerate();
        let signed = places.map(|(place, f)| f.negated_if(operator.negates(place, operands.len())));
        Ok(match operator {
            Operator::False | Operator::Or | Operator::Implies => self.graph.or(signed),
            Operator::Xor => {
                let mut parity = formula(operands[0]);
                for operand in &operands[1..] {
                    parity = !self.equal(&Bool(parity), operand)?;
                }
                parity
            }
            // `true` has no operand; `not` and the quantifiers have one.
            _ => self.graph.and(signed),
        })
    }

    /// Compares each operand with the next.
    fn chain(&mut self, operator: Operator, operands: &[&Expression]) -> Unplaced<Formula> {
        let mut links = Vec::new();
        for [left, right] in operands.array_windows() {
            links.push(match operator {
                Operator::Equal | Operator::Equivalent => self.equal(left, right)?,
                _ => self.order(operator, integer(left), integer(right))?,
            });
        }
        Ok(self.graph.and(links))
    }

    fn order(&mut self, operator: Operator, left: &Linear, right: &Linear) -> Unplaced<Formula> {
        self.pay(atom_steps(left, right))?;
        Ok(match operator {
            Operator::Less => self.graph.less(left, right),
            Operator::Greater => self.graph.less(right, left),
            Operator::AtMost => self.graph.at_most(left, right),
            _ => self.graph.at_most(right, left),
        })
    }

    fn distinct(&mut self, operands: &[&Expression]) -> Unplaced<Formula> {
        let mut differences = Vec::new();
        for (place, left) in operands.iter().enumerate() {
            for right in &operands[place + 1..] {
                differences.push(!self.equal(left, right)?);
            }
        }
        Ok(self.graph.and(differences))
    }
}
