//! The state of a run, kept so that a step, a copy and a comparison cost little besides the change.

use std::fmt;
use std::rc::Rc;

use flatcert_formats::certificate::{Affine, Value};
use num_bigint::BigInt;
use num_traits::Zero;

use super::repeat::size;
use super::steps::Steps;
use crate::allowance::{Allowance, NUMBER_WORDS};
use crate::error::Result;

/// The variables in one block.
const BLOCK: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    Entry,
    Location(usize),
    Error,
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Entry => formatter.write_str("the entry"),
            Self::Location(index) => write!(formatter, "location {index}"),
            Self::Error => formatter.write_str("the error"),
        }
    }
}

/// What a variable or a node is worth in all rounds.
#[derive(Clone)]
pub enum Datum {
    /// Slopes that are missing at the end are 0.
    Int(Affine),
    Bool(bool),
    Array(Steps),
}

impl Datum {
    /// `None` for an array, which must be computed.
    pub fn given(value: &Value) -> Option<Self> {
        match value {
            Value::Int(value) => Some(Self::Int(value.clone())),
            Value::Bool(truth) => Some(Self::Bool(*truth)),
            Value::Array(_) => None,
        }
    }

    pub fn number(constant: BigInt) -> Self {
        let slopes = Vec::new();
        Self::Int(Affine { constant, slopes })
    }

    pub fn equals(&self, other: &Self, allowance: &mut Allowance) -> Result<bool> {
        Ok(match (self, other) {
            (Self::Int(left), Self::Int(right)) => {
                allowance.sums(left.slopes.len() + 1, size(left))?;
                left.constant == right.constant && used_slopes(left) == used_slopes(right)
            }
            (Self::Bool(left), Self::Bool(right)) => left == right,
            (Self::Array(left), Self::Array(right)) => left.equals(right, allowance)?,
            _ => false,
        })
    }

    /// The words of memory that it takes. An array is paid for as it is built, but for one path.
    pub fn words(&self) -> u64 {
        match self {
            Self::Int(value) => (value.slopes.len() as u64 + 1) * (NUMBER_WORDS + size(value)),
            Self::Bool(_) => NUMBER_WORDS,
            Self::Array(steps) => NUMBER_WORDS + steps.path_words(),
        }
    }
}

/// The slopes, without the zeros at the end.
pub fn used_slopes(value: &Affine) -> &[BigInt] {
    let last = value.slopes.iter().rposition(|slope| !slope.is_zero());
    &value.slopes[..last.map_or(0, |last| last + 1)]
}

/// Where a run is, and its values, in every round of the open repeats.
#[derive(Clone)]
pub struct State {
    pub place: Place,
    /// The place's variables, in blocks that copies share until one of them writes.
    blocks: Vec<Rc<Vec<Rc<Datum>>>>,
}

impl State {
    pub fn entry() -> Self {
        Self {
            place: Place::Entry,
            blocks: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        let last = self.blocks.last();
        last.map_or(0, |last| (self.blocks.len() - 1) * BLOCK + last.len())
    }

    pub fn get(&self, variable: usize) -> Option<&Datum> {
        let block = self.blocks.get(variable / BLOCK)?;
        block.get(variable % BLOCK).map(Rc::as_ref)
    }

    /// The variable is one of the state's, or the next after them.
    pub fn set(&mut self, variable: usize, value: Datum) {
        if variable / BLOCK == self.blocks.len() {
            self.blocks.push(Rc::default());
        }
        let block = Rc::make_mut(&mut self.blocks[variable / BLOCK]);
        match block.get_mut(variable % BLOCK) {
            Some(old) => *old = Rc::new(value),
            None => block.push(Rc::new(value)),
        }
    }

    /// Drops the variables from `length` on.
    pub fn truncate(&mut self, length: usize) {
        self.blocks.truncate(length.div_ceil(BLOCK));
        if let Some(last) = self.blocks.get_mut(length / BLOCK)
            && last.len() > length % BLOCK
        {
            Rc::make_mut(last).truncate(length % BLOCK);
        }
    }

    pub fn blocks(&self) -> u64 {
        self.blocks.len() as u64
    }

    pub fn copy(&self, allowance: &mut Allowance) -> Result<Self> {
        allowance.sums(self.blocks.len() + BLOCK / 4, 1)?;
        Ok(self.clone())
    }

    /// Compares the values of two states at one place.
    pub fn equals(&self, other: &Self, allowance: &mut Allowance) -> Result<bool> {
        let blocks = self.blocks.iter().zip(&other.blocks);
        for (own, others) in blocks.filter(|(own, others)| !Rc::ptr_eq(own, others)) {
            allowance.sums(own.len(), 1)?;
            for (left, right) in own.iter().zip(others.iter()) {
                if !Rc::ptr_eq(left, right) && !left.equals(right, allowance)? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// The words of memory that no other state shares.
    pub fn own_words(&self) -> u64 {
        let mut words = self.blocks();
        for block in self.blocks.iter().filter(|it| Rc::strong_count(it) == 1) {
            let own = block.iter().filter(|it| Rc::strong_count(it) == 1);
            words += block.len() as u64 + own.map(|value| value.words()).sum::<u64>();
        }
        words
    }
}
