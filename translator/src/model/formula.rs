//! Terms as the text of NTS.

use std::collections::HashMap;

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use crate::ir::{BitOperator, Operator, RegisterId, Term};
use crate::range::Range;

/// How tightly a text binds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Conjunction,
    Comparison,
    Sum,
    Product,
    Operand,
}

pub struct Formulas<'a> {
    pub names: &'a HashMap<RegisterId, String>,
}

/// The name of the index in `[k : …]`, which no variable gets.
pub const INDEX: &str = "k_";

pub fn table_name(index: usize) -> String {
    format!("TABLE_{index}_")
}

impl Formulas<'_> {
    /// In parentheses, unless it binds at least as tightly as this.
    pub fn text(&self, term: &Term, least: Level) -> String {
        match self.bare(term) {
            (text, Some(level)) if level >= least => text,
            (text, _) => format!("({text})"),
        }
    }

    fn joined(&self, terms: &[Term], between: &str, least: Level) -> String {
        Vec::from_iter(terms.iter().map(|it| self.text(it, least))).join(between)
    }

    /// Without a level, it always needs parentheses.
    fn bare(&self, term: &Term) -> (String, Option<Level>) {
        let operand = |term: &Term| self.text(term, Level::Operand);
        let sum = |term: &Term| self.text(term, Level::Sum);
        let (text, level) = match (term.operator(), term.operands()) {
            (Operator::Register(register), _) => (self.names[register].clone(), Level::Operand),
            (Operator::Index, _) => (INDEX.into(), Level::Operand),
            (Operator::Table(index), _) => (table_name(*index), Level::Operand),
            (Operator::Truth(truth), _) => (truth.to_string(), Level::Operand),
            (Operator::Sum(..), _) => {
                let (summands, constant) = term.summands();
                let is_plain = summands.is_empty() && !constant.is_negative();
                (
                    self.sum(&summands, &constant),
                    if is_plain { Level::Operand } else { Level::Sum },
                )
            }
            (Operator::Product, factors) => {
                (self.joined(factors, " * ", Level::Operand), Level::Product)
            }
            (Operator::Quotient | Operator::Remainder, [dividend, divisor]) => {
                let symbol = if *term.operator() == Operator::Quotient {
                    '/'
                } else {
                    '%'
                };
                // Only a divisor that starts with a digit must not be 0.
                let divisor = if divisor.is_zero().as_truth() == Some(true) {
                    "(0)".into()
                } else {
                    operand(divisor)
                };
                (
                    format!("{} {symbol} {divisor}", self.text(dividend, Level::Product)),
                    Level::Product,
                )
            }
            (Operator::Wrap(Range { bits, is_signed }), [only]) => {
                let word = if *is_signed { "signed" } else { "unsigned" };
                (format!("{word}<{bits}>({})", sum(only)), Level::Operand)
            }
            (Operator::Bits(operator, width), both) => {
                let word = match operator {
                    BitOperator::And => "bitand",
                    BitOperator::Or => "bitor",
                    BitOperator::Xor => "bitxor",
                };
                (
                    format!("{word}<{width}>({})", self.joined(both, ", ", Level::Sum)),
                    Level::Operand,
                )
            }
            (Operator::Choice, [condition, then, otherwise]) => {
                let condition = self.text(condition, Level::Conjunction);
                return (
                    format!("{condition} ? {} : {}", sum(then), sum(otherwise)),
                    None,
                );
            }
            (Operator::IsZero, [only]) => (self.comparison(only, "="), Level::Comparison),
            (Operator::AtMostZero, [only]) => (self.comparison(only, "<="), Level::Comparison),
            (Operator::And, all) => (
                self.joined(all, " and ", Level::Comparison),
                Level::Conjunction,
            ),
            (Operator::Not, [only]) => match (only.operator(), only.operands()) {
                (Operator::IsZero, [term]) => (self.comparison(term, "!="), Level::Comparison),
                (_, conjuncts) => {
                    let options = Vec::from_iter(conjuncts.iter().map(|it| !it));
                    return (self.joined(&options, " or ", Level::Conjunction), None);
                }
            },
            (Operator::Lambda, [cell]) => (format!("[{INDEX} : {}]", sum(cell)), Level::Operand),
            (Operator::Read, [array, index]) => (
                format!("{}[{}]", operand(array), sum(index)),
                Level::Operand,
            ),
            (Operator::Store, [array, index, value]) => (
                format!("{}[{} := {}]", operand(array), sum(index), sum(value)),
                Level::Operand,
            ),
            _ => unreachable!("no pointer is left, and the constructors fix the operands"),
        };
        (text, Some(level))
    }

    fn sum(&self, summands: &[(BigInt, &Term)], constant: &BigInt) -> String {
        let multiple = |(factor, term): &(BigInt, &Term)| match factor.magnitude().is_one() {
            true if factor.is_positive() => (false, self.text(term, Level::Product)),
            true => (true, self.text(term, Level::Operand)),
            false => (
                factor.is_negative(),
                format!(
                    "{} * {}",
                    factor.magnitude(),
                    self.text(term, Level::Operand)
                ),
            ),
        };
        let mut parts = Vec::from_iter(summands.iter().map(multiple));
        if !constant.is_zero() || parts.is_empty() {
            parts.push((constant.is_negative(), constant.magnitude().to_string()));
        }
        parts.sort_by_key(|(is_negative, _)| *is_negative);
        let mut text = String::new();
        for (is_negative, part) in parts {
            text += match (is_negative, text.is_empty()) {
                (true, true) => "-",
                (true, false) => " - ",
                (false, true) => "",
                (false, false) => " + ",
            };
            text += &part;
        }
        text
    }

    /// x − y + 3 ≤ 0 is written `x <= y - 3`.
    fn comparison(&self, term: &Term, symbol: &str) -> String {
        let (summands, constant) = term.summands();
        let (left, right): (Vec<_>, Vec<_>) =
            summands.into_iter().partition(|(it, _)| it.is_positive());
        let right = Vec::from_iter(right.into_iter().map(|(factor, term)| (-factor, term)));
        let [own, other] = if left.is_empty() {
            [constant, BigInt::ZERO]
        } else {
            [BigInt::ZERO, -constant]
        };
        format!(
            "{} {symbol} {}",
            self.sum(&left, &own),
            self.sum(&right, &other)
        )
    }
}
