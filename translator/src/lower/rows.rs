//! Pointers into a row of an array of arrays, which some accesses may follow into the next row.

use lang_c::ast::{BinaryOperator, Expression};
use lang_c::span::Node;
use num_bigint::BigInt;

use super::Lowerer;
use super::code::Mode;
use super::objects::Leaf;
use super::pointers::{Pointer, Referent};
use crate::error::{Pos, Result};
use crate::ir::Expr;

/// Where the elements of a referent lie in their object.
pub struct Rows {
    /// Of the arrays straight around them: 2 and 3 for an `int` in `s[].m[2][3]`. A variable length is 0.
    pub lengths: Vec<u64>,
    /// Those arrays, or the one element, are a member of a struct.
    pub is_member: bool,
    /// That struct is in an array.
    pub is_repeated: bool,
}

impl Lowerer<'_> {
    /// `None` unless the referent is in an object.
    pub(super) fn rows(&self, referent: usize, pos: Pos) -> Result<Option<Rows>> {
        let Referent::Array {
            object,
            column,
            element,
            ..
        } = &self.known.referents[referent]
        else {
            return Ok(None);
        };
        let mut inner = Vec::new();
        self.leaves(Leaf::of(element), pos, &mut inner)?;
        let leaf = &self.known.objects[*object].columns[*column].leaf;
        let path = leaf.path.strip_suffix(&inner[0].path).unwrap_or_default();
        let member = path.trim_end_matches("[]");
        let [outer, all] = [member, path].map(|it| it.matches("[]").count());
        Ok(Some(Rows {
            lengths: leaf.lengths[outer..all].to_vec(),
            is_member: !member.is_empty(),
            is_repeated: outer > 0,
        }))
    }

    /// The same address, with all rows as one array.
    pub(super) fn flattened(&mut self, pointer: &Pointer, pos: Pos) -> Result<Pointer> {
        let (mut each, mut has_rows) = (Vec::new(), false);
        for &referent in &pointer.referents {
            let (mut own, mut shift) = (referent, Expr::number(0));
            if let Some(rows) = self.rows(referent, pos)?
                && rows.lengths.len() > 1
                && !rows.lengths.contains(&0)
            {
                let count = BigInt::from(rows.lengths.iter().product::<u64>());
                let mut whole = self.known.referents[referent].clone();
                if let Referent::Array { length, .. } = &mut whole {
                    *length = Expr::number(count.clone());
                }
                (own, has_rows) = (self.referent(whole), true);
                shift = match rows.is_repeated {
                    true => pointer.start.modulo(&count),
                    false => pointer.start.clone(),
                };
            }
            let own = Pointer {
                start: &pointer.start - &shift,
                offset: &pointer.offset + &shift,
                ..Pointer::at(own, pointer.to.clone())
            };
            each.push((pointer.has(referent), own));
        }
        let mut each = each.into_iter().filter(|_| has_rows);
        Ok(match each.next() {
            Some((_, first)) => {
                each.fold(first, |rest, (when, own)| Pointer::choose(&when, own, rest))
            }
            None => pointer.clone(),
        })
    }

    /// `&m[0][0]`, as a pointer to a character, may visit all bytes of `m` (C17 6.3.2.3, paragraph 7).
    pub(super) fn over_all_bytes(
        &mut self,
        pointer: Pointer,
        row: &Node<Expression>,
        pos: Pos,
    ) -> Result<Pointer> {
        let mut array = row;
        while let Expression::BinaryOperator(it) = &array.node
            && it.node.operator.node == BinaryOperator::Index
        {
            array = &it.node.lhs;
        }
        let is_first = pointer.start.is_zero() && pointer.offset.is_zero();
        let is_byte = pointer.to.is_alike(&self.abi.char().into());
        if std::ptr::eq(array, row) || !is_first || !is_byte || self.mode == Mode::Unevaluated {
            return Ok(pointer);
        }
        let whole = self.flattened(&pointer, pos)?;
        for &referent in whole.referents.difference(&pointer.referents) {
            if self.mode == Mode::Run {
                self.notes.address(referent, array.span, true);
            }
        }
        Ok(whole)
    }
}
