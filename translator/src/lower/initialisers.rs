//! The initialisers of locals.

use std::rc::Rc;

use super::Lowerer;
use super::frames::Home;
use super::places::{Location, Place};
use crate::ir::{Contents, Image, Op, Origin, Pointer, Root, Term, Value};
use crate::types::{Kind, Length, LocalId, Type};
use crate::typing::tree::{Initialiser, Part, PartValue};

/// More constants than this are copied from a static object, at once.
const MOST_STORES: usize = 16;
/// A larger object is taken to be cleared whole before its members are stored.
const MOST_PADDED_BYTES: u64 = 4096;

impl Lowerer<'_> {
    pub(super) fn initialise(&mut self, id: LocalId, parts: &Initialiser) {
        let ty = &self.local(id).ty;
        let start: Pointer = match (self.home(id), parts.last().map(|it| &it.value)) {
            (Home::Memory(_, pointer), _) => Root::Register(pointer).into(),
            (Home::Register(..), given) => {
                let value = match given {
                    Some(PartValue::Expr(expr)) => self.value(expr),
                    _ if ty.pointee().is_some() => Value::Pointer(Pointer::null()),
                    _ => Value::nothing(),
                };
                let place = self.local_place(id);
                self.store(&place, value);
                return;
            }
        };
        let bytes = self.bytes(ty);
        let is_constant = |part: &Part| match &part.value {
            PartValue::Expr(expr) => expr.as_constant().is_some(),
            _ => true,
        };
        let is_zero = |part: &Part| match &part.value {
            PartValue::Expr(expr) => expr.as_constant().is_some_and(|it| it.bits() == 0),
            _ => true,
        };
        if parts.len() > MOST_STORES
            && parts.iter().all(is_constant)
            && let Ok(image) = self.image(parts)
        {
            return self.copy_image(start, self.size(ty), image);
        }
        let expressions = parts.iter().filter_map(|part| match &part.value {
            PartValue::Expr(expr) => Some(expr),
            _ => None,
        });
        let mut values = self.operands(&Vec::from_iter(expressions)).into_iter();
        let is_whole = matches!(&parts[..], [Part { value: PartValue::Expr(only), bits: None, .. }]
            if self.size(&only.ty) == self.size(ty));
        if !is_whole {
            self.zero(start.clone(), bytes);
            // Only `{0}` and `{}` are relied on to clear the padding.
            let is_cleared = parts.len() <= 1 && parts.iter().all(is_zero);
            if !is_cleared && self.size(ty) <= MOST_PADDED_BYTES {
                self.leave_padding(&start, ty);
            }
        }
        for part in parts {
            let pointer = start.clone().plus(part.offset);
            match &part.value {
                PartValue::Zeros(count) => self.zero(pointer, Term::number(*count)),
                PartValue::Bytes(bytes) => {
                    let image = Image {
                        bytes: bytes.to_vec(),
                        pointers: Vec::new(),
                    };
                    self.copy_image(pointer, bytes.len() as u64, image);
                }
                PartValue::Expr(expr) => {
                    let place = Place::Memory(Location {
                        bits: part.bits,
                        ..Location::raw(pointer, &expr.ty)
                    });
                    self.store(&place, values.next().unwrap_or(Value::nothing()));
                }
            }
        }
    }

    /// Gives any value to the bytes of a struct that belong to no member.
    fn leave_padding(&mut self, start: &Pointer, ty: &Type) {
        if let Kind::Array(element, Length::Fixed(count)) = ty.kind()
            && ty.innermost().as_record().is_some()
            && self.size(element) > 0
        {
            for index in 0..*count {
                self.leave_padding(&start.clone().plus(index * self.size(element)), element);
            }
        }
        let types = &self.linked.types;
        let is_struct = ty.as_record().is_some_and(|it| !types.record(it).is_union);
        let Some(layout) = types.layout(ty).filter(|_| is_struct) else {
            return;
        };
        let mut end = 0;
        for member in layout.members.iter().map(Some).chain([None]) {
            let next = member.map_or(layout.size, |it| it.offset);
            if end < next {
                let any = Contents::Arbitrary(Origin::Choice("padding"));
                let gap = Term::number(next - end);
                self.writer
                    .emit(Op::Block(start.clone().plus(end), gap, any));
            }
            if let Some(member) = member {
                self.leave_padding(&start.clone().plus(next), &member.ty);
                end = end.max(next + member.bits.map_or(self.size(&member.ty), |it| it.bytes));
            }
        }
    }

    fn zero(&mut self, pointer: Pointer, bytes: Term) {
        let zeros = Contents::Repeated(Term::number(0));
        self.writer.emit(Op::Block(pointer, bytes, zeros));
    }

    fn copy_image(&mut self, to: Pointer, size: u64, image: Image) {
        let contents = Contents::Copied {
            from: Root::Object(self.constant_object(size, Rc::new(image))).into(),
            is_volatile: false,
        };
        self.writer
            .emit(Op::Block(to, Term::number(size), contents));
    }
}
