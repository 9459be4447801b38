//! Comparing and subtracting pointers. What depends on where objects lie in memory is refused.

use super::Lowerer;
use super::objects::Lifetime;
use super::pointers::{NULL, Pointer, Referent};
use crate::Check;
use crate::error::{Pos, Result};
use crate::ir::{Cond, Expr};
use crate::types::{Shape, Type};

const UNKNOWN: &str = "whether these pointers are equal depends on addresses: compare indices";

impl Lowerer<'_> {
    pub(super) fn same_pointer(&mut self, a: &Pointer, b: &Pointer, pos: Pos) -> Result<Cond> {
        let array = |referent: usize| match self.known.referents[referent] {
            Referent::Array { object, column, .. } => Some((object, column)),
            _ => None,
        };
        let is_literal =
            |(object, _): (usize, usize)| self.known.objects[object].lifetime == Lifetime::Literal;
        let mut meetings = Vec::new();
        for &x in &a.referents {
            for &y in &b.referents {
                let is_unknown = match (array(x), array(y)) {
                    (Some(p), Some(q)) => {
                        let may_overlap = p.0 == q.0 && self.has_union(&self.known.objects[p.0].ty);
                        x != y && (p == q || may_overlap || (is_literal(p) && is_literal(q)))
                    }
                    _ => self.is_fixed(x) && self.is_fixed(y),
                };
                if is_unknown {
                    return pos.refuse(UNKNOWN);
                }
                // The linker may put an object or a function at any address.
                if self.is_fixed(x) != self.is_fixed(y) && x != NULL && y != NULL {
                    meetings.push(Cond::all([a.has(x), b.has(y)]));
                }
                meetings.push(self.may_adjoin((a, x), (b, y), pos)?);
                meetings.push(self.may_adjoin((b, y), (a, x), pos)?);
            }
        }
        self.refuse_if(Cond::any(meetings), UNKNOWN, pos)?;
        let shared = a.referents.intersection(&b.referents);
        let same = Cond::any(shared.map(|&it| Cond::all([a.has(it), b.has(it)])));
        Ok(Cond::all([
            same,
            Cond::equal(&(&a.start + &a.offset), &(&b.start + &b.offset)),
        ]))
    }

    fn has_union(&self, ty: &Type) -> bool {
        match &ty.shape {
            Shape::Array(element, _) => self.has_union(element),
            &Shape::Record(index) if let Some(record) = &self.known.records[index] => {
                record.is_union || record.fields.iter().any(|it| self.has_union(&it.ty))
            }
            _ => false,
        }
    }

    /// When `a` is just past its array `x`, and `b` is in a `y` that may or may not lie there
    /// (C17 6.5.9, paragraph 6).
    fn may_adjoin(
        &self,
        (a, x): (&Pointer, usize),
        (b, y): (&Pointer, usize),
        pos: Pos,
    ) -> Result<Cond> {
        let (Referent::Array { object, length, .. }, Referent::Array { object: other, .. }) =
            (&self.known.referents[x], &self.known.referents[y])
        else {
            return Ok(Cond::FALSE);
        };
        let at_start = Cond::is(&b.offset, 0);
        let is_next = if x == y {
            // The same member of two structs of an array.
            let is_repeated = self.rows(x, pos)?.is_some_and(|it| it.is_repeated);
            let are_apart = !&Cond::equal(&a.start, &b.start);
            Cond::all([Cond::Constant(is_repeated), are_apart, at_start])
        } else {
            Cond::any([Cond::Constant(object == other), at_start])
        };
        let at_end = Cond::at_most(length, &a.offset);
        Ok(Cond::all([a.has(x), b.has(y), at_end, is_next]))
    }

    /// `a - b`, which demands that both point into one array. To be ordered, as with
    /// `only_order`, they may also point into different rows of one object.
    pub(super) fn distance(
        &mut self,
        a: &Pointer,
        b: &Pointer,
        only_order: bool,
        pos: Pos,
    ) -> Result<Expr> {
        let object = |referent: &usize| match self.known.referents[*referent] {
            Referent::Array { object, .. } => Some(object),
            _ => None,
        };
        let are_members = |x, y| x != y && object(x).is_some() && object(x) == object(y);
        let mut pairs = a
            .referents
            .iter()
            .flat_map(|x| b.referents.iter().map(move |y| (x, y)));
        if pairs.any(|(x, y)| self.is_fixed(*x) || self.is_fixed(*y) || are_members(x, y)) {
            return pos.refuse("the order of these pointers depends on addresses: compare indices");
        }
        self.resolve(a, &Expr::number(0), pos)?;
        let same_row = Cond::any([Cond::Constant(only_order), Cond::equal(&a.start, &b.start)]);
        self.check(
            Check::Index,
            Cond::all([Cond::equal(&a.which, &b.which), same_row]),
            pos,
        );
        Ok(&(&a.start + &a.offset) - &(&b.start + &b.offset))
    }
}
