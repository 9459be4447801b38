//! Sorts by name. A value of an enumeration or a record is a row of **leaves**.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::Arc;

use super::scope::Declared;
use super::sexp::{Script, Sexp};
use super::{Reader, theory};
use crate::Reading;
use crate::graph::Sort;
use crate::limits::{BIT_WIDTH, RECORD_LEAVES, VARIABLES};
use crate::machine::Notes;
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

impl Type {
    /// Whether a value is other than its leaves.
    pub fn is_datatype(self) -> bool {
        matches!(self, Self::Bits(_) | Self::Data(_))
    }
}

#[derive(Clone)]
pub struct Leaf {
    /// The selectors that lead to it, as in `.header.length`.
    pub path: String,
    pub sort: Sort,
    /// For an enumeration, the number of its last constructor. The first has 0.
    pub last: Option<usize>,
    /// For a bit-vector, its range.
    pub notes: Option<Arc<Notes>>,
}

impl Leaf {
    fn only(sort: Sort, last: Option<usize>) -> Vec<Self> {
        let (path, notes) = Default::default();
        vec![Self {
            path,
            sort,
            last,
            notes,
        }]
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
        let words = script
            .commands()
            .flat_map(Sexp::descendants)
            .filter_map(Sexp::word);
        let votes = words.map(|word| match word {
            "bvslt" | "bvsle" | "bvsgt" | "bvsge" => 1,
            "bvult" | "bvule" | "bvugt" | "bvuge" => -1,
            _ => 0,
        });
        Self {
            reading,
            form: if votes.sum::<i64>() > 0 {
                Word::Signed
            } else {
                Word::Unsigned
            },
            names: HashMap::from([("Int", Type::Int), ("Bool", Type::Bool)]),
            table: Vec::new(),
        }
    }

    pub fn get(&self, sexp: Sexp) -> Parsed<Type> {
        if let (Reading::Three, Ok([head, first, second])) = (self.reading, sexp.exactly("")) {
            return match (head.symbol(), first.symbol()) {
                (Some("_"), Some("BitVec")) => Ok(Type::Bits(width(second)?)),
                (Some("Array"), _)
                    if [first, second].map(|it| self.named(it)) == [Some(Type::Int); 2] =>
                {
                    Ok(Type::Array)
                }
                (Some("Array"), _) => refuse(sexp.at(), OTHER_ARRAYS),
                _ => Err(theory::unknown("sort", sexp)),
            };
        }
        self.named(sexp)
            .ok_or_else(|| theory::unknown("sort", sexp))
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
        let mut leaves = match of {
            Type::Data(index) => return Cow::Borrowed(&self.table[index].1),
            Type::Int | Type::Bits(_) => Leaf::only(Sort::Int, None),
            Type::Bool => Leaf::only(Sort::Bool, None),
            Type::Array => Leaf::only(Sort::Array, None),
        };
        if let Type::Bits(width) = of {
            let least = -two_to_the(width - 1) * u8::from(self.form == Word::Signed);
            let range = Some(least.clone()..=least + two_to_the(width) - 1);
            leaves[0].notes = Some(Arc::new(Notes {
                range,
                ..Notes::default()
            }));
        }
        Cow::Owned(leaves)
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
        let of = Type::Data(self.declarations.types.table.len());
        let has_fields = |constructor: &Sexp| constructor.items().nth(1).is_some();
        let leaves = match constructors[..] {
            [] => return refuse(name.at(), "this datatype has no constructors"),
            [first, ..] if first.word() == Some("par") => return refuse(first.at(), PARAMETRIC),
            [only] if has_fields(&only) => self.record(of, name, only)?,
            _ if constructors.iter().any(has_fields) => return refuse(name.at(), UNION),
            _ => {
                for (number, constructor) in constructors.iter().enumerate() {
                    let name = constructor.items().next().unwrap_or(*constructor);
                    self.declare(name, Declared::Enumerator { of, number })?;
                }
                Leaf::only(Sort::Int, Some(constructors.len() - 1))
            }
        };
        self.declarations.types.table.push((name.name()?, leaves));
        self.declarations.types.define(name, of)
    }

    /// Declares a record's constructor and selectors, and gives its leaves.
    fn record(&mut self, of: Type, name: Sexp, constructor: Sexp<'a>) -> Parsed<Vec<Leaf>> {
        let (mut fields, mut leaves) = (Vec::new(), Vec::new());
        for pair in constructor.items().skip(1) {
            let [selector, sort] = pair.exactly("`(selector sort)`")?;
            if sort.symbol() == name.symbol() {
                return refuse(sort.at(), UNION);
            }
            let (field, first) = (self.declarations.types.get(sort)?, leaves.len());
            for mut leaf in self.declarations.types.leaves(field).iter().cloned() {
                leaf.path = format!(".{}{}", selector.name()?, leaf.path);
                self.builder.keep(&leaf.path, &[], pair.at())?;
                leaves.push(leaf);
            }
            RECORD_LEAVES.check(leaves.len()).at(pair.at())?;
            self.declare(selector, Declared::Selector { of, field, first })?;
            fields.push(field);
        }
        let name = constructor.items().next().unwrap_or(constructor);
        self.declare(name, Declared::Constructor { of, fields })?;
        Ok(leaves)
    }
}

pub const PARAMETRIC: &str =
    "sorts with parameters are not supported: declare one sort for each use";
const UNION: &str = "only enumerations and records without recursion are supported: \
                     write a union as a record with a tag, and a list or a tree as its size";

const OTHER_ARRAYS: &str = "only arrays from Int to Int are supported: \
                            number the cells by one Int, and let each hold an Int";
