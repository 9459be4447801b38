//! What both languages parse a rule into: sorted terms, as written, in a flat table.
//!
//! The roles of a rule's variables are known only once all of it is parsed, so the
//! graph's nodes are built in a second pass, by the [`Builder`].

mod array;
mod builder;
mod meter;
mod operator;
mod product;
mod values;
mod word;

use std::collections::HashSet;
use std::ops::Index;

use num_bigint::BigInt;

use crate::graph::Sort;
use crate::limits::RULE_TERMS;
use crate::text::{At, Parsed};

pub use builder::Builder;
pub use operator::Operator;
pub use values::Values;
pub use word::{Word, two_to_the};

/// What to write in place of what neither language has.
pub const FOR_REALS: &str = "count in integers of a smaller unit";

/// A place in [`Terms`]. A term's operands have smaller places.
pub type TermId = usize;

pub struct Term {
    pub kind: Kind,
    pub operands: Box<[TermId]>,
    pub sort: Sort,
    pub at: usize,
}

impl Term {
    fn is_sum(&self) -> bool {
        use Operator::{Add, Subtract};
        matches!(self.kind, Kind::Operation(Add | Subtract))
    }
}

pub enum Kind {
    /// Its value comes from the reader.
    Variable,
    Number(Box<BigInt>),
    Operation(Operator),
    /// A Horn predicate, by the index of its location.
    Predicate(usize),
    /// A value of the Horn datatype with this index. No rule uses it, but only its operands.
    Data(usize),
    /// A Horn bit-vector of this width. Its operand is congruent to it, and perhaps wrapped so.
    Bits(u32, Option<Word>),
}

/// A Boolean term, said to be true or to be false.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Claim {
    pub term: TermId,
    pub holds: bool,
}

#[derive(Default)]
pub struct Terms {
    table: Vec<Term>,
    /// The terms and their operands together.
    size: usize,
}

impl Index<TermId> for Terms {
    type Output = Term;

    fn index(&self, term: TermId) -> &Term {
        &self.table[term]
    }
}

impl Terms {
    pub fn push(&mut self, kind: Kind, of: &[TermId], sort: Sort, at: usize) -> Parsed<TermId> {
        self.size += 1 + of.len();
        RULE_TERMS.check(self.size).at(at)?;
        self.table.push(Term {
            kind,
            operands: of.into(),
            sort,
            at,
        });
        Ok(self.table.len() - 1)
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn iter(&self) -> impl Iterator<Item = &Term> {
        self.table.iter()
    }

    pub fn variable(&mut self, sort: Sort, at: usize) -> Parsed<TermId> {
        self.push(Kind::Variable, &[], sort, at)
    }

    pub fn number(&mut self, number: BigInt, at: usize) -> Parsed<TermId> {
        self.push(Kind::Number(Box::new(number)), &[], Sort::Int, at)
    }

    /// Applies an operator, which the file spells `name`, after checking the operands' sorts.
    pub fn apply(&mut self, it: Operator, name: &str, to: &[TermId], at: usize) -> Parsed<TermId> {
        let sort = it.sort(&Vec::from_iter(to.iter().map(|term| self[*term].sort)));
        let sort = sort.map_err(|wanted| format!("`{name}` takes {wanted}"));
        self.push(Kind::Operation(it), to, sort.at(at)?, at)
    }

    /// Splits claims into claims that together say the same, as far as they are conjunctions.
    pub fn conjuncts(&self, mut pending: Vec<Claim>) -> Vec<Claim> {
        let mut seen = HashSet::new();
        let mut found = Vec::new();
        pending.reverse();
        while let Some(claim) = pending.pop() {
            let Term { kind, operands, .. } = &self[claim.term];
            match kind {
                _ if !seen.insert(claim) => {}
                Kind::Operation(operator) if operator.splits(claim.holds, operands.len()) => {
                    let parts = operands.iter().enumerate().rev();
                    pending.extend(parts.map(|(place, term)| Claim {
                        term: *term,
                        holds: claim.holds != operator.negates(place, operands.len()),
                    }));
                }
                _ => found.push(claim),
            }
        }
        found
    }
}
