//! Arrays of numbers, whose cells are worked out when they are read.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use num_bigint::BigInt;
use rpds::RedBlackTreeMap;

use super::Datum;
use super::code::Code;
use crate::base::Int;
use crate::logic::valuation::entry;

/// An array that rests on more others than this is unknown, to spare the stack.
const DEEPEST_LAMBDA: usize = 500;

/// How a store makes a new array.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stores {
    /// It shares one map with the old array, so that reads are quick.
    Merged,
    /// It rests on the old array, so that each array learns which of its cells are ever read.
    Layered,
}

/// Where the cells come from that no store has written.
pub enum Source {
    Filled(Option<Int>),
    Table(Vec<BigInt>),
    /// The code, and what it has captured.
    Lambda(Rc<Code>, Vec<Datum>),
    /// An input.
    Chosen(Box<dyn Fn(&Int) -> Int>),
    Below(Rc<Array>),
}

pub struct Array {
    stored: RedBlackTreeMap<Int, Option<Int>>,
    source: Rc<Source>,
    depth: usize,
    /// The known cells that have been read. Of merged stores, only those of an input or a lambda.
    read: RefCell<BTreeMap<Int, Int>>,
}

impl Array {
    pub fn new(source: Source) -> Rc<Self> {
        let depth_of = |datum: &Datum| match datum {
            Datum::Array(array) => array.depth,
            _ => 0,
        };
        let depth = match &source {
            Source::Lambda(_, captured) => 1 + captured.iter().map(depth_of).max().unwrap_or(0),
            _ => 0,
        };
        if depth > DEEPEST_LAMBDA {
            return Self::new(Source::Filled(None));
        }
        Rc::new(Self {
            stored: RedBlackTreeMap::new(),
            source: Rc::new(source),
            depth,
            read: RefCell::default(),
        })
    }

    pub fn with(self: Rc<Self>, index: Int, value: Option<Int>, stores: Stores) -> Rc<Self> {
        let depth = self.depth;
        let (stored, source) = match (stores, &*self.source) {
            (Stores::Merged, Source::Below(_)) => {
                (self.stored.insert(index, value), Rc::clone(&self.source))
            }
            _ => (
                RedBlackTreeMap::new().insert(index, value),
                Rc::new(Source::Below(self)),
            ),
        };
        Rc::new(Self {
            stored,
            source,
            depth,
            read: RefCell::default(),
        })
    }

    pub fn read(&self, index: &Int, stores: Stores) -> Option<Int> {
        let (mut array, mut passed) = (self, Vec::new());
        let value = loop {
            if let Some(value) = array.read.borrow().get(index) {
                break value.clone();
            }
            if stores == Stores::Layered || array.stored.is_empty() {
                passed.push(array);
            }
            if let Some(value) = array.stored.get(index) {
                break value.clone()?;
            }
            match &*array.source {
                Source::Below(below) => array = below,
                Source::Filled(value) => break value.clone()?,
                Source::Table(entries) => break entry(entries, index),
                Source::Chosen(choose) => break choose(index),
                Source::Lambda(code, captured) => {
                    let mut registers = vec![Datum::Number(index.clone())];
                    registers.extend_from_slice(captured);
                    code.run_to(code.len() - 1, &mut registers, stores);
                    break registers.last()?.number()?.clone();
                }
            }
        };
        for array in passed {
            array.read.borrow_mut().insert(index.clone(), value.clone());
        }
        Some(value)
    }

    pub fn cells_read(&self) -> BTreeMap<Int, Int> {
        self.read.borrow().clone()
    }
}
