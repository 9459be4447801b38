//! Sorts by name. A value of an enumeration or a record is a row of **leaves**.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::Arc;

use super::scope::Meaning;
use super::sexp::{Script, Sexp};
use super::{Reader, theory};
use crate::Reading;
use crate::graph::Sort;
use crate::limits::{BIT_WIDTH, RECORD_LEAVES, VARIABLES};
use crate::machine::{Declaration, Notes};
use crate::syntax::{Word, two_to_the};
use crate::text::{At, Parsed, Quoted, refuse};

/// A sort of SMT-LIB.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Type {
    Int,
    Bool,
    Array,
    /// A bit-vector of this width.
    Bits(u32),
    /// The datatype with this index.
    Data(usize),
}

#[derive(Clone)]
pub struct Leaf {
    /// Its name is the selectors that lead to it, as in `.header.length`. A bit-vector has a range.
    pub variable: Declaration,
    /// For an enumeration, the number of its last constructor. The first has 0.
    pub last: Option<usize>,
}

impl Leaf {
    fn only(sort: Sort, last: Option<usize>, notes: Option<Arc<Notes>>) -> Vec<Self> {
        let name = String::new();
        let variable = Declaration { name, sort, notes };
        vec![Self { variable, last }]
    }
}

pub struct Types<'a> {
    reading: Reading,
    /// Whether the variables of bit-vectors are signed or unsigned integers.
    pub form: Word,
    names: HashMap<&'a str, Type>,
    table: Vec<(&'a str, Vec<Leaf>)>,
}

/// The `n` of `(_ BitVec n)`.
pub fn width(sexp: Sexp) -> Parsed<u32> {
    let Some(width @ 1..) = theory::index(sexp) else {
        return refuse(sexp.at(), "expected a width, which is at least 1");
    };
    BIT_WIDTH.check(width).at(sexp.at()).map(|()| width)
}

impl<'a> Types<'a> {
    /// Either form is exact. That of the file's comparisons needs fewer wraps.
    pub fn new(reading: Reading, script: &Script) -> Self {
        let words = script.commands().flat_map(Sexp::descendants);
        let votes = words.filter_map(Sexp::word).map(|word| match word {
            "bvslt" | "bvsle" | "bvsgt" | "bvsge" => 1,
            "bvult" | "bvule" | "bvugt" | "bvuge" => -1,
            _ => 0,
        });
        let form = match votes.sum::<i64>() {
            1.. => Word::Signed,
            _ => Word::Unsigned,
        };
        Self {
            reading,
            form,
            names: HashMap::from([("Int", Type::Int), ("Bool", Type::Bool)]),
            table: Vec::new(),
        }
    }

    pub fn get(&self, sexp: Sexp) -> Parsed<Type> {
        if let (Reading::Three, Ok([head, first, second])) = (self.reading, sexp.exactly("")) {
            let is_int = |sort| self.named(sort) == Some(Type::Int);
            match (head.symbol(), first.symbol()) {
                (Some("_"), Some("BitVec")) => return Ok(Type::Bits(width(second)?)),
                (Some("Array"), _) if is_int(first) && is_int(second) => return Ok(Type::Array),
                (Some("Array"), _) => return sexp.refuse(OTHER_ARRAYS),
                _ => {}
            }
        }
        let unknown = || theory::unknown("sort", sexp);
        self.named(sexp).ok_or_else(unknown)
    }

    fn named(&self, sexp: Sexp) -> Option<Type> {
        self.names.get(sexp.symbol()?).copied()
    }

    pub fn define(&mut self, name: Sexp<'a>, meaning: Type) -> Parsed<()> {
        let (at, name) = (name.at(), name.name()?);
        match self.names.insert(name, meaning) {
            Some(_) => refuse(at, format!("the sort {} is declared twice", Quoted(name))),
            None => Ok(()),
        }
    }

    /// For a message.
    pub fn name(&self, of: Type) -> String {
        match of {
            Type::Int => "Int".to_owned(),
            Type::Bool => "Bool".to_owned(),
            Type::Array => "(Array Int Int)".to_owned(),
            Type::Bits(width) => format!("(_ BitVec {width})"),
            Type::Data(index) => Quoted(self.table[index].0).to_string(),
        }
    }

    pub fn leaves(&self, of: Type) -> Cow<'_, [Leaf]> {
        Cow::Owned(match of {
            Type::Data(index) => return Cow::Borrowed(&self.table[index].1),
            Type::Int => Leaf::only(Sort::Int, None, None),
            Type::Bool => Leaf::only(Sort::Bool, None, None),
            Type::Array => Leaf::only(Sort::Array, None, None),
            Type::Bits(width) => {
                let least = -two_to_the(width - 1) * u8::from(self.form == Word::Signed);
                let notes = Notes {
                    range: Some(least.clone()..=least + two_to_the(width) - 1),
                    ..Notes::default()
                };
                Leaf::only(Sort::Int, None, Some(Arc::new(notes)))
            }
        })
    }

    /// The names and sorts in a list such as `((x Int) (b Bool))`.
    pub fn sorted_names<'s>(&self, list: Sexp<'s>) -> Parsed<Vec<(Sexp<'s>, Type)>> {
        let mut names = Vec::new();
        for pair in list.list("variables with their sorts")? {
            let [name, sort] = pair.exactly("`(name sort)`")?;
            names.push((name, self.get(sort)?));
            VARIABLES.check(names.len()).at(name.at())?;
        }
        Ok(names)
    }
}

impl<'a> Reader<'a> {
    pub(super) fn declare_datatypes(&mut self, keyword: &str, command: Sexp<'a>) -> Parsed<()> {
        self.outline.has_datatypes = true;
        let [_, heads, bodies] = command.exactly("the datatypes' names, and their constructors")?;
        if keyword == "declare-datatype" {
            return self.datatype(heads, bodies.list("constructors")?.collect());
        }
        let mut heads = heads.list("`(name 0)`")?.peekable();
        // In z3's older form, the first list is empty and each body begins with its name.
        let is_old = heads.peek().is_none();
        for body in bodies.list("datatypes")? {
            let mut constructors = body.list("constructors")?;
            let name = match heads.next().map(|head| head.exactly("`(name 0)`")) {
                Some(Ok([name, arity])) if arity.word() == Some("0") => Some(name),
                Some(_) => return refuse(command.at(), PARAMETRIC),
                None => constructors.by_ref().take(is_old.into()).next(),
            };
            let Some(name) = name else {
                return refuse(body.at(), "this datatype has no name");
            };
            self.datatype(name, constructors.collect())?;
        }
        match heads.next() {
            Some(head) => refuse(head.at(), "this datatype has no constructors"),
            None => Ok(()),
        }
    }

    fn datatype(&mut self, name: Sexp<'a>, constructors: Vec<Sexp<'a>>) -> Parsed<()> {
        let of = Type::Data(self.types.table.len());
        let has_fields = |constructor: &Sexp| constructor.items().nth(1).is_some();
        let leaves = match constructors[..] {
            [] => return refuse(name.at(), "this datatype has no constructors"),
            [first, ..] if first.word() == Some("par") => return refuse(first.at(), PARAMETRIC),
            [only] if has_fields(&only) => self.record(of, name, only)?,
            _ if constructors.iter().any(has_fields) => return refuse(name.at(), UNION),
            _ => {
                for (number, constructor) in constructors.iter().enumerate() {
                    let name = constructor.items().next().unwrap_or(*constructor);
                    self.declare(name, Vec::new(), Meaning::Enumerator(of, number))?;
                }
                Leaf::only(Sort::Int, Some(constructors.len() - 1), None)
            }
        };
        self.types.table.push((name.name()?, leaves));
        self.types.define(name, of)
    }

    /// Declares a record's constructor and selectors, and gives its leaves.
    fn record(&mut self, of: Type, name: Sexp, constructor: Sexp<'a>) -> Parsed<Vec<Leaf>> {
        let (mut fields, mut leaves) = (Vec::new(), Vec::new());
        for pair in constructor.items().skip(1) {
            let [selector, sort] = pair.exactly("`(selector sort)`")?;
            if sort.symbol() == name.symbol() {
                return refuse(sort.at(), UNION);
            }
            let (field, first) = (self.types.get(sort)?, leaves.len());
            for mut leaf in self.types.leaves(field).iter().cloned() {
                leaf.variable.name = format!(".{}{}", selector.name()?, leaf.variable.name);
                self.builder.keep(&leaf.variable.name, &[], pair.at())?;
                leaves.push(leaf);
            }
            RECORD_LEAVES.check(leaves.len()).at(pair.at())?;
            self.declare(selector, vec![of], Meaning::Selector(field, first))?;
            fields.push(field);
        }
        let name = constructor.items().next().unwrap_or(constructor);
        self.declare(name, fields, Meaning::Constructor(of))?;
        Ok(leaves)
    }
}

pub const PARAMETRIC: &str =
    "sorts with parameters are not supported: declare one sort for each use";
const UNION: &str = "only enumerations and records without recursion are supported: \
                     write a union as a record with a tag, and a list or a tree as its size";

const OTHER_ARRAYS: &str = "only arrays from Int to Int are supported: \
                            number the cells by one Int, and let each hold an Int";
