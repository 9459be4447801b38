//! Values of datatypes. Each operation on one is the same operation on its leaves.

use super::Expander;
use crate::graph::Sort;
use crate::horn::datatype::Type;
use crate::horn::scope::Meaning;
use crate::limits::RULE_TERMS;
use crate::syntax::{Kind, Operator, TermId};
use crate::text::{At, Parsed, Quoted, refuse};

impl Expander<'_, '_> {
    pub fn type_of(&self, term: TermId) -> Type {
        let term = &self.expanded.terms[term];
        match (&term.kind, term.sort) {
            (Kind::Data(index), _) => Type::Data(*index),
            (Kind::Bits(width, _), _) => Type::Bits(*width),
            (_, Sort::Bool) => Type::Bool,
            (_, Sort::Int) => Type::Int,
            (_, Sort::Array) => Type::Array,
        }
    }

    /// The leaves of these values, in order.
    pub fn leaves(&mut self, values: &[TermId]) -> Parsed<Vec<TermId>> {
        let mut leaves = Vec::new();
        for value in values {
            let term = &self.expanded.terms[*value];
            if let Kind::Data(_) = term.kind {
                self.builder
                    .spend(4 * term.operands.len() as u64, self.at)?;
                leaves.extend(&term.operands);
                RULE_TERMS.check(leaves.len()).at(self.at)?;
            } else if let Some(bits) = self.bits(*value) {
                leaves.push(self.view(bits, Some(self.types.form))?);
            } else {
                leaves.push(*value);
            }
        }
        Ok(leaves)
    }

    /// The value that has these leaves.
    pub fn value(&mut self, of: Type, leaves: &[TermId]) -> Parsed<TermId> {
        let index = match of {
            Type::Data(index) => index,
            Type::Bits(width) => return self.vector(leaves[0], width, Some(self.types.form)),
            _ => return Ok(leaves[0]),
        };
        self.builder.spend(4 * leaves.len() as u64, self.at)?;
        // Its sort is not Bool, so that it passes for no formula.
        self.push(Kind::Data(index), leaves, Sort::Int)
    }

    /// `((_ is C) value)`, or `(is-C value)`. `None` if C is no constructor.
    pub fn test(&mut self, name: &str, constructor: &str, on: &[TermId]) -> Parsed<Option<TermId>> {
        let declared = self.declarations.get(constructor, self.at);
        let (operator, compared) = match declared.map(|it| &it.is) {
            Some(Meaning::Enumerator(of, number)) => {
                self.check_arguments(name, &[*of], on)?;
                let both = [on[0], self.number(*number)?];
                (Operator::Equal, self.leaves(&both)?)
            }
            Some(Meaning::Constructor(of)) => {
                self.check_arguments(name, &[*of], on)?;
                (Operator::True, Vec::new())
            }
            _ => return Ok(None),
        };
        self.operation(operator, "is", &compared).map(Some)
    }

    /// An operator of which some operand is of a datatype, or a bit-vector.
    pub fn on_data(&mut self, operator: Operator, name: &str, on: &[TermId]) -> Parsed<TermId> {
        let types: Vec<Type> = on.iter().map(|it| self.type_of(*it)).collect();
        let are_alike = types.len() >= 2 && types.iter().all(|it| *it == types[0]);
        let mut parts = Vec::new();
        match (operator, &types[..]) {
            (Operator::Ite, [Type::Bool, of, other]) if of == other => {
                for (then, otherwise) in self.paired(on[1], on[2])? {
                    let choice = [on[0], then, otherwise];
                    parts.push(self.operation(operator, name, &choice)?);
                }
                return self.value(*of, &parts);
            }
            (Operator::Equal, _) if are_alike => {
                for other in &on[1..] {
                    parts.push(self.same(on[0], *other)?);
                }
            }
            (Operator::Distinct, _) if are_alike => {
                for (place, left) in on.iter().enumerate() {
                    for right in &on[place + 1..] {
                        let same = self.same(*left, *right)?;
                        parts.push(self.operation(Operator::Not, name, &[same])?);
                    }
                }
            }
            _ => {
                let cause = "of a datatype or bit-vector, \
                             `=`, `distinct` and `ite` take values of one sort";
                return refuse(self.at, format!("{} does not fit: {cause}", Quoted(name)));
            }
        }
        self.operation(Operator::And, name, &parts)
    }

    fn paired(&mut self, left: TermId, right: TermId) -> Parsed<Vec<(TermId, TermId)>> {
        let left = self.leaves(&[left])?;
        Ok(left.into_iter().zip(self.leaves(&[right])?).collect())
    }

    fn same(&mut self, left: TermId, right: TermId) -> Parsed<TermId> {
        let mut equations = Vec::new();
        for (left, right) in self.paired(left, right)? {
            equations.push(self.operation(Operator::Equal, "=", &[left, right])?);
        }
        self.operation(Operator::And, "=", &equations)
    }
}
