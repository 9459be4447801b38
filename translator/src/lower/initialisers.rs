//! The initialisers of locals.

use std::rc::Rc;

use super::Lowerer;
use super::frames::Home;
use super::places::{Location, Place};
use crate::ir::{Contents, Image, Op, Pointer, Root, Term, Value};
use crate::types::LocalId;
use crate::typing::tree::{Initialiser, Part, PartValue};

/// More constants than this are copied from a static object, at once.
const MOST_STORES: usize = 16;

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
