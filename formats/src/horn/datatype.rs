//! Sorts by name. A value of an enumeration or a record is a row of Int and Bool **leaves**.

use std::collections::HashMap;

use super::scope::Declared;
use super::sexp::Sexp;
use super::{Reader, theory};
use crate::graph::Sort;
use crate::limits::{RECORD_LEAVES, VARIABLES};
use crate::text::{At, Parsed, Quoted, refuse};

/// A sort of SMT-LIB, by its index: Int, Bool, and then the datatypes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Type(pub usize);

impl Type {
    pub const INT: Self = Self(0);
    pub const BOOL: Self = Self(1);

    pub fn is_datatype(self) -> bool {
        self != Self::INT && self != Self::BOOL
    }
}

#[derive(Clone)]
pub struct Leaf {
    /// The selectors that lead to it, as in `.header.length`.
    pub path: String,
    pub sort: Sort,
    /// For an enumeration, the number of its last constructor. The first has 0.
    pub last: Option<usize>,
}

impl Leaf {
    fn only(sort: Sort, last: Option<usize>) -> Vec<Self> {
        let path = String::new();
        vec![Self { path, sort, last }]
    }
}

pub struct Types<'a> {
    names: HashMap<&'a str, Type>,
    table: Vec<(&'a str, Vec<Leaf>)>,
}

impl Default for Types<'_> {
    fn default() -> Self {
        let plain = [("Int", Sort::Int), ("Bool", Sort::Bool)];
        Self {
            names: HashMap::from([("Int", Type::INT), ("Bool", Type::BOOL)]),
            table: plain
                .map(|(name, sort)| (name, Leaf::only(sort, None)))
                .into(),
        }
    }
}

impl<'a> Types<'a> {
    pub fn get(&self, sexp: Sexp) -> Parsed<Type> {
        let known = sexp.symbol().and_then(|name| self.names.get(name));
        known.copied().ok_or_else(|| theory::unknown("sort", sexp))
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
        match of.is_datatype() {
            true => Quoted(self.table[of.0].0).to_string(),
            false => self.table[of.0].0.to_owned(),
        }
    }

    pub fn leaves(&self, of: Type) -> &[Leaf] {
        &self.table[of.0].1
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
        let of = Type(self.declarations.types.table.len());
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
