//! Straight-line code. The first registers hold the parameters, and each instruction adds one.

use std::rc::Rc;

use super::Datum;
use super::array::{Array, Source, Stores};
use crate::base::Int;
use crate::logic::valuation::{bit_and, quotient};

pub type Register = usize;
/// A register, and whether it is negated.
pub type Literal = (Register, bool);

pub struct Sum {
    pub constant: Int,
    pub summands: Vec<(Register, Int)>,
}

pub enum Instruction {
    Constant(Datum),
    Sum(Sum),
    IsAtMostZero(Sum),
    And(Vec<Literal>),
    /// On numbers or on arrays.
    Choose(Literal, [Register; 2]),
    Product(Vec<Register>),
    Quotient([Register; 2]),
    BitAnd([Register; 2], usize),
    /// An array and an index.
    Read([Register; 2]),
    /// The array with this value everywhere.
    Fill(Register),
    /// An array, an index and a value.
    Store([Register; 3]),
    /// The code takes the index and then these registers. Its last register is the cell.
    Lambda(Rc<Code>, Vec<Register>),
}

pub struct Code {
    pub parameter_count: usize,
    pub instructions: Vec<Instruction>,
}

impl Sum {
    fn value(&self, registers: &[Datum]) -> Option<Int> {
        let mut sum = self.constant.clone();
        for (register, factor) in &self.summands {
            sum.add_product(registers[*register].number()?, factor);
        }
        Some(sum)
    }
}

fn truth(registers: &[Datum], (register, is_negated): Literal) -> Option<bool> {
    registers[register]
        .number()
        .map(|it| it.is_zero() == is_negated)
}

fn number(value: bool) -> Datum {
    Datum::Number(Int::Small(value.into()))
}

impl Code {
    pub fn len(&self) -> usize {
        self.parameter_count + self.instructions.len()
    }

    /// The branch distance (Korel, Tracey): 0 if the literal holds, and else by how much its comparisons fail.
    pub fn distance(&self, registers: &[Datum], literal: Literal, depth: usize) -> f64 {
        const DEEPEST: usize = 8;
        if truth(registers, literal) == Some(true) {
            return 0.0;
        }
        let (register, is_negated) = literal;
        let instruction = register
            .checked_sub(self.parameter_count)
            .map(|it| &self.instructions[it]);
        match instruction.filter(|_| depth < DEEPEST) {
            Some(Instruction::IsAtMostZero(sum)) => match sum.value(registers) {
                Some(value) if is_negated => 1.0 - value.to_f64(),
                Some(value) => value.to_f64(),
                None => 1.0,
            },
            Some(Instruction::And(parts)) => {
                let distance = |part: &Literal| {
                    self.distance(registers, (part.0, part.1 != is_negated), depth + 1)
                };
                match is_negated {
                    true => parts.iter().map(distance).fold(f64::MAX, f64::min),
                    false => parts.iter().map(distance).sum(),
                }
            }
            _ => 1.0,
        }
    }

    pub fn run_to(&self, last: Register, registers: &mut Vec<Datum>, stores: Stores) {
        while registers.len() <= last {
            let instruction = &self.instructions[registers.len() - self.parameter_count];
            registers.push(instruction.result(registers, stores).unwrap_or_default());
        }
    }
}

impl Instruction {
    fn result(&self, registers: &[Datum], stores: Stores) -> Option<Datum> {
        let int = |register: &Register| registers[*register].number();
        let array = |register: &Register| match &registers[*register] {
            Datum::Array(array) => Some(array),
            _ => None,
        };
        let made = |source| Datum::Array(Array::new(source));
        Some(match self {
            Self::Constant(datum) => datum.clone(),
            Self::Sum(sum) => Datum::Number(sum.value(registers)?),
            Self::IsAtMostZero(sum) => number(sum.value(registers)? <= Int::ZERO),
            Self::And(parts) if parts.iter().any(|it| truth(registers, *it) == Some(false)) => {
                number(false)
            }
            Self::And(parts) => parts
                .iter()
                .all(|it| int(&it.0).is_some())
                .then(|| number(true))?,
            Self::Choose(condition, [then, otherwise]) => match truth(registers, *condition) {
                Some(holds) => registers[if holds { *then } else { *otherwise }].clone(),
                None => Datum::Number(int(then).filter(|it| int(otherwise) == Some(it))?.clone()),
            },
            Self::Product(factors) => Datum::Number(
                factors
                    .iter()
                    .try_fold(Int::ONE, |it, next| Some(&it * int(next)?))?,
            ),
            Self::Quotient([dividend, divisor]) => {
                Datum::Number(quotient(int(dividend)?, int(divisor)?))
            }
            Self::BitAnd([left, right], width) => {
                Datum::Number(bit_and([int(left)?, int(right)?], *width))
            }
            Self::Read([from, index]) => Datum::Number(array(from)?.read(int(index)?, stores)?),
            Self::Fill(value) => made(Source::Filled(int(value).cloned())),
            Self::Store([into, index, value]) => {
                let unknown = || Array::new(Source::Filled(None));
                let into = array(into).cloned().unwrap_or_else(unknown);
                Datum::Array(into.with(int(index)?.clone(), int(value).cloned(), stores))
            }
            Self::Lambda(code, captured) => {
                let captured = captured.iter().map(|it| registers[*it].clone()).collect();
                made(Source::Lambda(Rc::clone(code), captured))
            }
        })
    }
}
