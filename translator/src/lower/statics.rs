//! Objects that last for the whole run, and what they hold at its start.

use std::rc::Rc;

use num_bigint::BigInt;

use super::{Lowerer, Task};
use crate::error::Result;
use crate::ir::{Image, Object, ObjectId, ObjectKind, Op, Value};
use crate::limits;
use crate::link::Role;
use crate::range::{Range, power_of_two};
use crate::types::Type;
use crate::typing::tree::{Definition, Expr, ExprKind, Initialiser, Part, PartValue, SymbolId};

impl Lowerer<'_> {
    /// Refuses a use of the symbol, if its declarations call for that.
    pub(super) fn require_usable(&mut self, id: SymbolId) {
        let own = [id, self.linked.definition(id)].map(|it| &self.linked.symbols[it.0]);
        let refusals = own.iter().filter_map(|it| it.traits.refusal.clone());
        // CBMC converts the arguments of a call to what the definition takes.
        let is_converted = self.options.cbmc && own[0].ty.as_function().is_some();
        let mismatch = self
            .linked
            .mismatch(id, self.files)
            .filter(|_| !is_converted);
        if let Some(refusal) = refusals.chain(mismatch).next() {
            self.refuse(&refusal);
        }
        self.require_own(id);
    }

    /// `None` for a weak symbol without a definition, whose address is null.
    pub(super) fn static_object(&mut self, declared: SymbolId) -> Option<ObjectId> {
        self.require_usable(declared);
        let id = self.linked.definition(declared);
        let (symbol, types) = (&self.linked.symbols[id.0], &self.linked.types);
        if symbol.definition.is_none() && self.linked.symbols[declared.0].traits.is_weak {
            return None;
        }
        if let Some(known) = self.objects.get(&id) {
            return Some(*known);
        }
        let qualifiers = symbol.ty.innermost().qualifiers;
        let is_outside = symbol.definition.is_none() || symbol.traits.section.is_some();
        // Only something outside the program can write this.
        let is_patched = qualifiers.is_const && qualifiers.is_volatile;
        let mut object = Object {
            name: symbol.name.clone(),
            pos: symbol.pos,
            ty: symbol.ty.clone(),
            size: Some(
                types
                    .size(&symbol.ty)
                    .unwrap_or(types.abi.largest_object() / 2),
            ),
            alignment: types
                .alignment(&symbol.ty)
                .max(symbol.traits.aligned.unwrap_or(1)),
            kind: ObjectKind::Static(Rc::default()),
            is_read_only: qualifiers.is_const,
            has_section: symbol.traits.section.is_some(),
            is_shared: is_outside
                || is_patched
                || (self.may_have_handlers() && self.linked.role(id) != Role::BuiltIn),
            refusal: None,
        };
        match &symbol.definition {
            _ if symbol.ty.as_function().is_some() => {
                (object.kind, object.size) = (ObjectKind::Function(self.procedure(id)), Some(0));
            }
            Some(Definition::Text(bytes)) => {
                let (bytes, pointers) = (bytes.clone(), Vec::new());
                object.kind = ObjectKind::Text(Rc::new(Image { bytes, pointers }));
                (object.is_read_only, object.is_shared) = (true, false);
                object.refusal = symbol.traits.unknown_contents.clone();
            }
            Some(_) if !self.is_initialised_at_start(symbol) => {
                object.kind = ObjectKind::Uninitialised
            }
            Some(Definition::Object(_)) => self.pending.push(Task::Image(id)),
            Some(_) => {}
            None => {
                object.kind = ObjectKind::External;
                let missing = format!(
                    "`{}` has no definition here, so what it holds is unknown: --link the file that defines it, or declare it `volatile`",
                    symbol.name
                );
                let is_input = qualifiers.is_volatile || self.options.cbmc;
                object.refusal = (!is_input).then(|| self.writer.pos.refusal(missing));
            }
        }
        let object = self.writer.program.new_object(object);
        self.objects.insert(id, object);
        Some(object)
    }

    pub(super) fn constant_object(&mut self, size: u64, image: Rc<Image>) -> ObjectId {
        self.writer.program.new_object(Object {
            name: "constants".into(),
            pos: self.writer.pos,
            ty: Type::void(),
            size: Some(size),
            alignment: 1,
            kind: ObjectKind::Static(image),
            is_read_only: true,
            has_section: false,
            is_shared: false,
            refusal: None,
        })
    }

    pub(super) fn define_image(&mut self, symbol: SymbolId) {
        let Some(Definition::Object(parts)) = &self.linked.symbols[symbol.0].definition else {
            return;
        };
        self.frame = Default::default();
        let image = parts
            .as_ref()
            .map_err(Clone::clone)
            .and_then(|it| self.image(it));
        let object = &mut self.writer.program.objects[self.objects[&symbol].0];
        match image {
            Ok(image) => object.kind = ObjectKind::Static(Rc::new(image)),
            Err(refusal) => object.refusal = Some(refusal),
        }
    }

    pub(super) fn image(&mut self, parts: &Initialiser) -> Result<Image> {
        let mut image = Image::default();
        for part in parts {
            let size = match &part.value {
                PartValue::Zeros(count) => *count,
                PartValue::Bytes(bytes) => bytes.len() as u64,
                PartValue::Expr(expr) => part.bits.map_or(self.size(&expr.ty), |it| it.bytes),
            };
            let span = part.offset..part.offset.saturating_add(size);
            if span.start < image.bytes.len() as u64 {
                image.pointers.retain(|(offset, _)| !span.contains(offset));
            }
            limits::check(limits::INITIALISED_BYTES, span.end, self.writer.pos)?;
            let span = span.start as usize..span.end as usize;
            image.bytes.resize(image.bytes.len().max(span.end), 0);
            let room = &mut image.bytes[span];
            match &part.value {
                PartValue::Zeros(_) => room.fill(0),
                PartValue::Bytes(bytes) => room.copy_from_slice(bytes),
                PartValue::Expr(expr) => match self.constant_value(expr)? {
                    Value::Number(value) => {
                        write_number(room, value.as_number().unwrap_or(&BigInt::ZERO), part)
                    }
                    Value::Pointer(pointer) => {
                        room.fill(0);
                        image.pointers.push((part.offset, pointer));
                    }
                },
            }
        }
        Ok(image)
    }

    /// A constant is what lowers to no instruction.
    fn constant_value(&mut self, mut expr: &Expr) -> Result<Value> {
        // An address that is cast to a number of the same size has the same bytes.
        while let ExprKind::Convert(inner) = &*expr.kind
            && self.size(&inner.ty) == self.size(&expr.ty)
            && inner.ty.as_float().or(expr.ty.as_float()).is_none()
            && !expr.ty.has_rank(crate::types::Rank::Bool)
        {
            expr = inner;
        }
        let not_constant =
            "this initialiser is no constant that can be worked out: write its value";
        if expr.has_effects || !expr.ty.is_scalar() || expr.names_a_local(&|_| true) {
            return expr.pos.refuse(not_constant);
        }
        let start = self.writer.code.len();
        let value = self.value(expr);
        let emitted = self.writer.code.split_off(start);
        match emitted
            .iter()
            .find(|it| !matches!(it.op, Op::Label(_) | Op::Mark(_)))
        {
            Some(it) if let Op::Refuse(message) = &it.op => it.pos.refuse(&**message),
            Some(_) => expr.pos.refuse(not_constant),
            None => Ok(value),
        }
    }
}

/// Little-endian. A bit-field leaves the other bits as they are.
fn write_number(room: &mut [u8], value: &BigInt, part: &Part) {
    let whole = (0, 8 * room.len() as u32);
    let (shift, width) = part.bits.map_or(whole, |it| (it.shift, it.width));
    let old = BigInt::from_bytes_le(num_bigint::Sign::Plus, room);
    let mask: BigInt = (power_of_two(width) - 1) << shift;
    let new: BigInt = (old & !mask) | (Range::unsigned(width).wrap(value) << shift);
    let bytes = new.magnitude().to_bytes_le();
    room.fill(0);
    room.iter_mut()
        .zip(bytes)
        .for_each(|(cell, byte)| *cell = byte);
}
