//! `memset` and `memcpy`.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::Signed;

use super::Lowerer;
use super::expression::Value;
use super::memory::Place;
use super::objects::Leaf;
use super::pointers::{self, Pointer, Referent};
use crate::Check;
use crate::error::{Pos, Result};
use crate::ir::{Cond, Expr, Kind};
use crate::types::{Int, Shape, Type};

/// Whether the value is surely a multiple of the size, also after a conversion to `size_t`.
fn is_multiple(value: &Expr, size: &BigInt) -> bool {
    match value.kind() {
        _ if let Some(value) = value.constant() => {
            !value.is_negative() && value.is_multiple_of(size)
        }
        _ if size.magnitude().count_ones() > 1 => false,
        Kind::Wrap(inner, range) => range.count().is_multiple_of(size) && is_multiple(inner, size),
        _ => {
            let (constant, terms) = value.parts();
            terms
                .iter()
                .map(|it| &it.0)
                .chain([&constant])
                .all(|it| it.is_multiple_of(size))
        }
    }
}

impl Lowerer<'_> {
    /// `memset` and `memcpy`, on whole elements of one type.
    pub(super) fn memory_function(
        &mut self,
        is_set: bool,
        values: Vec<Value>,
        pos: Pos,
    ) -> Result<Value> {
        let written = values[2].clone();
        let is_whole =
            |size: &BigInt| matches!(&written, Value::Int(bytes, _) if is_multiple(bytes, size));
        let values: Vec<_> = values.into_iter().map(|it| self.frozen(it, pos)).collect();
        let [Value::Pointer(to), from, Value::Int(bytes, int)] = &values[..] else {
            return pos.refuse("these arguments do not have the types that are needed");
        };
        let bytes = super::memory::convert(bytes, *int, self.abi.size());
        let element = self.element_type(to, pos)?;
        let size = BigInt::from(self.layout(&element, pos)?.size.max(1));
        if !is_whole(&size) {
            return pos.refuse("this size may not be a whole number of elements: write a loop");
        }
        let count = bytes.floor(&size);
        let result = Pointer {
            to: Shape::Void.into(),
            ..to.clone()
        };
        let to = &self.flattened(to, pos)?;
        let first = self.elements(to, &element, &count, pos)?;
        self.writable(&first, pos)?;
        let nth = |first: &Place, index: &Expr| first.element(&element, &Expr::number(1), index);
        match (is_set, from) {
            (true, Value::Int(byte, _)) => {
                let byte = byte.wrap(&Int::new(8, false).range());
                if !(byte.is_zero() && self.zero_at_once(&first, &count, pos)?) {
                    self.each(&count, pos, &mut |this, index| {
                        this.set_bytes(&nth(&first, &index), &byte, pos)
                    })?;
                }
            }
            (false, Value::Pointer(from)) => {
                let from = &self.flattened(from, pos)?;
                let source = self.elements(from, &element, &count, pos)?;
                let [a, b] = [to, from].map(|it| &it.start + &it.offset);
                let apart = [
                    !&Cond::equal(&to.which, &from.which),
                    Cond::at_most(&(&a + &count), &b),
                    Cond::at_most(&(&b + &count), &a),
                ];
                self.check(Check::Index, Cond::any(apart), pos);
                self.each(&count, pos, &mut |this, index| {
                    this.copy(&nth(&first, &index), &nth(&source, &index), pos)
                })?;
            }
            _ => return pos.refuse("these arguments do not have the types that are needed"),
        }
        Ok(Value::Pointer(result))
    }

    /// The type of what the pointer truly points to.
    fn element_type(&self, pointer: &Pointer, pos: Pos) -> Result<Type> {
        let mut types =
            pointer
                .referents
                .iter()
                .filter_map(|&it| match &self.known.referents[it] {
                    Referent::Array { element, .. } => Some(element.clone()),
                    _ => None,
                });
        types
            .next()
            .ok_or_else(|| pos.refusal("what this pointer points to is unknown"))
    }

    /// The first of `count` elements, which are checked to exist.
    fn elements(
        &mut self,
        pointer: &Pointer,
        element: &Type,
        count: &Expr,
        pos: Pos,
    ) -> Result<Place> {
        let message = "this may go on into the next member or row: pass the whole object, or each part by itself";
        self.refuse_if(self.spills(pointer, count, pos)?, message, pos)?;
        let (cases, valid) = self.resolve(
            &Pointer {
                to: element.clone(),
                ..pointer.clone()
            },
            count,
            pos,
        )?;
        self.check(Check::Index, valid, pos);
        Ok(Place {
            ty: element.clone(),
            cases,
        })
    }

    /// When the elements leave a part of an object in a way that may be meant. To overrun an array
    /// in a struct by a size that varies is a failure instead, as it is with `_FORTIFY_SOURCE=2`.
    fn spills(&self, pointer: &Pointer, count: &Expr, pos: Pos) -> Result<Cond> {
        let mut spills = Vec::new();
        for &referent in &pointer.referents {
            let (Referent::Array { length, .. }, Some(rows)) =
                (&self.known.referents[referent], self.rows(referent, pos)?)
            else {
                continue;
            };
            let has_variable_rows = rows.lengths.len() > 1 && rows.lengths.contains(&0);
            let end = if has_variable_rows || (rows.is_member && rows.lengths.is_empty()) {
                &pointer.offset + count
            } else if rows.is_member && count.constant().is_some() {
                count.clone()
            } else {
                continue;
            };
            spills.push(Cond::all([pointer.has(referent), Cond::less(length, &end)]));
        }
        Ok(Cond::any(spills))
    }

    /// Zeroes the elements without a loop, if their columns hold nothing else.
    fn zero_at_once(&mut self, first: &Place, count: &Expr, pos: Pos) -> Result<bool> {
        let mut leaves = Vec::new();
        self.leaves(Leaf::of(&first.ty), pos, &mut leaves)?;
        let ([_], Some((_, cell))) = (&first.cases[..], first.cells().next()) else {
            return Ok(false);
        };
        let cells = |leaf: &Leaf| leaf.lengths.iter().product::<u64>();
        let all = cells(&self.known.objects[cell.object].columns[cell.column].leaf);
        if all == 0 || count.times(cells(&leaves[0])) != Expr::number(all) {
            return Ok(false);
        }
        let columns = cell.column..cell.column + leaves.len();
        self.note_columns(first, leaves.len(), true);
        self.zero(cell.object, columns, pos);
        Ok(true)
    }

    fn set_bytes(&mut self, place: &Place, byte: &Expr, pos: Pos) -> Result<()> {
        match &place.ty.shape {
            Shape::Array(element, Some(length)) => self.each(length, pos, &mut |this, index| {
                this.set_bytes(&place.element(element, length, &index), byte, pos)
            }),
            Shape::Record(index) if byte.is_zero() => self
                .record(*index, pos)?
                .fields
                .iter()
                .try_for_each(|field| {
                    self.set_bytes(&place.member(&field.ty, field.column), byte, pos)
                }),
            Shape::Int(_) | Shape::Pointer(_) if byte.is_zero() => {
                self.store(place, Value::Int(byte.clone(), Int::BOOL), pos)
            }
            Shape::Int(int) if !int.is_bool => {
                let unsigned = Int::new(int.bits, false);
                self.store(
                    place,
                    Value::Int(byte.times(unsigned.range().high / 255), unsigned),
                    pos,
                )
            }
            _ if byte.is_zero() => Ok(()),
            _ => pos.refuse(pointers::PUNNING),
        }
    }
}
