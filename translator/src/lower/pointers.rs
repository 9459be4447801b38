//! Addresses, and arithmetic on pointers and their comparison.

use super::Lowerer;
use super::cbmc::Switch;
use crate::Check;
use crate::ir::{Pointer, Question, Reach, Root, Sort, Step, Term};
use crate::range::Range;
use crate::types::{Kind, Length, Rank, Type};
use crate::typing::tree::{Arithmetic, Comparison, Expr, ExprKind};

impl Lowerer<'_> {
    pub(super) fn pointer(&mut self, expr: &Expr) -> Pointer {
        self.value(expr).into_pointer()
    }

    /// The access itself checks the bounds, so `*(p + i)` needs no check of the sum.
    pub(super) fn pointer_for_access(&mut self, expr: &Expr, only_address: bool) -> Pointer {
        match &*expr.kind {
            ExprKind::Offset(operator, pointer, index) if !only_address => {
                self.unchecked_offset(*operator, pointer, index)
            }
            _ => self.pointer(expr),
        }
    }

    /// The address of a place, with the bounds of its array or member.
    ///
    /// A pointer to a struct keeps the bounds that it had, for `container_of`. One that
    /// `is_for_bytes` may go on from a row of a matrix into the next.
    pub(super) fn address(&mut self, place: &Expr, is_for_bytes: bool) -> Pointer {
        let mut bounding = place;
        if let ExprKind::Element(array, _) = &*place.kind
            && (!place.ty.is_array() || is_for_bytes)
        {
            bounding = array;
        }
        let spans_rows =
            is_for_bytes || place.ty.innermost().has_rank(Rank::Char) && !place.ty.is_array();
        while spans_rows && let ExprKind::Element(array, _) = &*bounding.kind {
            bounding = array;
        }
        self.address_within(place, bounding)
    }

    /// `bounding` is the place itself, or an array that it is an element of.
    fn address_within(&mut self, place: &Expr, bounding: &Expr) -> Pointer {
        if let ExprKind::Element(array, index) = &*place.kind
            && !std::ptr::eq(place, bounding)
        {
            let (base, index) = self.unordered_pair(
                place.has_effects,
                |lowerer| lowerer.address_within(array, bounding),
                |lowerer| lowerer.value(index),
            );
            let pointer = self.advanced(base, &index.into_number(), &place.ty, Reach::Any);
            return self.checked(pointer);
        }
        let pointer = self.location(place, true).pointer;
        let size = self.linked.types.size(&place.ty).ok();
        match (&*place.kind, place.ty.kind()) {
            (ExprKind::Member(_, member), _) if member.is_flexible => {
                pointer.then(Step::Narrow(None))
            }
            (ExprKind::Member(..), Kind::Record(_)) => pointer,
            (ExprKind::Member(record, _), _)
                if !self.is_union(&record.ty) || place.ty.is_array() =>
            {
                pointer.then(Step::Narrow(size))
            }
            (
                ExprKind::Element(..) | ExprKind::Dereference(_),
                Kind::Array(_, Length::Fixed(_)),
            ) => pointer.then(Step::Narrow(size)),
            _ => pointer,
        }
    }

    fn is_union(&self, ty: &Type) -> bool {
        ty.as_record()
            .is_some_and(|it| self.linked.types.record(it).is_union)
    }

    pub(super) fn advanced(
        &mut self,
        pointer: Pointer,
        index: &Term,
        element: &Type,
        reach: Reach,
    ) -> Pointer {
        let (index, stride) = match element.has_variable_size() {
            false => (index.clone(), self.size(element)),
            true => {
                let stride = self.size(element.innermost());
                (
                    index * &self.bytes(element).quotient(&Term::number(stride)),
                    stride,
                )
            }
        };
        let pointer = pointer.then(Step::Advance {
            index,
            stride,
            reach,
        });
        match pointer.steps.len() > 8 {
            true => self.kept(crate::ir::Value::Pointer(pointer)).into_pointer(),
            false => pointer,
        }
    }

    pub(super) fn unchecked_offset(
        &mut self,
        operator: Arithmetic,
        pointer: &Expr,
        index: &Expr,
    ) -> Pointer {
        let reach = match *pointer.kind {
            ExprKind::Previous => Reach::Repeated,
            _ => Reach::Any,
        };
        let [base, index] = self.pair(pointer, index);
        let index = match operator {
            Arithmetic::Subtract => -&index.into_number(),
            _ => index.into_number(),
        };
        let element = pointer.ty.pointee().cloned().unwrap_or_else(Type::void);
        self.advanced(base.into_pointer(), &index, &element, reach)
    }

    /// A pointer may be formed only within its bounds, or just past them.
    pub(super) fn checked(&mut self, pointer: Pointer) -> Pointer {
        let parts = pointer.parts(self.writer.program);
        if !self.frame.is_built_in && !self.is_disabled(Switch::PointerOverflow) {
            self.writer
                .check(Check::Index, parts.allows(&Term::number(0)));
        }
        pointer
    }

    pub(super) fn widened(&mut self, mut pointer: Pointer) -> Pointer {
        if let Root::Register(_) = pointer.root {
            return Root::Register(self.writer.ask(Sort::Pointer, Question::Widen(pointer))).into();
        }
        pointer
            .steps
            .retain(|step| !matches!(step, Step::Narrow(_)));
        pointer
    }

    /// In bytes. Both must point into one object.
    fn distance(&mut self, left: &Pointer, right: &Pointer) -> Term {
        let [left, right] = [left, right].map(|it| it.parts(self.writer.program));
        self.writer.check(Check::Index, left.has_object_of(&right));
        &left.offset - &right.offset
    }

    pub(super) fn difference(&mut self, left: &Expr, right: &Expr) -> Term {
        let [first, second] = self.pair(left, right).map(|it| it.into_pointer());
        let each = left
            .ty
            .pointee()
            .map_or(Term::number(1), |it| self.bytes(it));
        self.distance(&first, &second).quotient(&each)
    }

    pub(super) fn compare_pointers(
        &mut self,
        operator: Comparison,
        left: Pointer,
        right: Pointer,
    ) -> Term {
        if !matches!(operator, Comparison::Equal | Comparison::Unequal) {
            let distance = self.distance(&left, &right);
            return operator.of(&distance, &Term::number(0));
        }
        let [first, second] = [&left, &right].map(|it| it.parts(self.writer.program));
        let are_equal = if right.is_null_constant() {
            first.is_null()
        } else if left.is_null_constant() {
            second.is_null()
        } else if first.has_object_of(&second).as_truth() == Some(true) {
            first.offset.equals(&second.offset)
        } else {
            let question = Question::AreEqual(left, right);
            !&Term::from(self.writer.ask(Sort::Number(Some(Range::FLAG)), question)).is_zero()
        };
        if operator == Comparison::Equal {
            are_equal
        } else {
            !&are_equal
        }
    }
}
