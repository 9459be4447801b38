//! Places, and loads and stores.

use super::Lowerer;
use super::cbmc::Switch;
use super::frames::Home;
use crate::Check;
use crate::ir::{
    Access, Alias, Contents, Mark, Op, Pointer, Question, Reach, RegisterId, Root, Sort, Step,
    Term, Value,
};
use crate::range::{Range, power_of_two};
use crate::types::{Bits, Kind, Length, LocalId, Member, Rank, Type};
use crate::typing::tree::{Expr, ExprKind};

pub enum Place {
    /// With the flag that says whether it has a value.
    Register(RegisterId, Option<RegisterId>),
    Memory(Location),
}

#[derive(Clone)]
pub struct Location {
    pub pointer: Pointer,
    pub ty: Type,
    pub bits: Option<Bits>,
    /// What the compiler takes the address to be a multiple of.
    pub alignment: u64,
    /// It is part of a declared object, and every index on the way has been checked.
    pub is_within: bool,
    pub aliasing: Aliasing,
}

#[derive(Clone)]
pub enum Aliasing {
    /// It may be any object's bytes, as through a union.
    Any,
    /// With the struct of which it is a member.
    Typed(Option<Type>),
}

impl Location {
    /// A place about which nothing is assumed or checked.
    pub fn raw(pointer: Pointer, ty: &Type) -> Self {
        Self {
            pointer,
            ty: ty.clone(),
            bits: None,
            alignment: 1,
            is_within: true,
            aliasing: Aliasing::Any,
        }
    }
}

impl Lowerer<'_> {
    pub(super) fn place_at(&self, pointer: Pointer, ty: &Type) -> Place {
        Place::Memory(Location::raw(pointer, ty))
    }

    pub(super) fn local_place(&mut self, id: LocalId) -> Place {
        match self.home(id) {
            Home::Register(value, flag) => Place::Register(value, flag),
            Home::Memory(_, pointer) => {
                Place::Memory(self.typed(Root::Register(pointer).into(), &self.local(id).ty, true))
            }
        }
    }

    pub(super) fn typed(&self, pointer: Pointer, ty: &Type, is_within: bool) -> Location {
        Location {
            alignment: self.linked.types.alignment(ty),
            is_within,
            aliasing: if ty.may_alias {
                Aliasing::Any
            } else {
                Aliasing::Typed(None)
            },
            ..Location::raw(pointer, ty)
        }
    }

    pub(super) fn place(&mut self, expr: &Expr) -> Place {
        match &*expr.kind {
            ExprKind::Local(local) => self.local_place(*local),
            ExprKind::Literal(local, parts) => {
                self.initialise(*local, parts);
                self.local_place(*local)
            }
            _ => Place::Memory(self.location(expr, false)),
        }
    }

    /// If only its address is wanted, an element may be the one past the last.
    pub(super) fn location(&mut self, expr: &Expr, only_address: bool) -> Location {
        let outer = std::mem::replace(&mut self.writer.pos, expr.pos);
        let location = match &*expr.kind {
            ExprKind::Local(_) | ExprKind::Literal(..) => match self.place(expr) {
                Place::Memory(location) => location,
                Place::Register(..) => Location::raw(Pointer::null(), &expr.ty),
            },
            ExprKind::Symbol(symbol) => {
                let object = self.static_object(*symbol);
                let pointer = object.map_or(Pointer::null(), |it| Root::Object(it).into());
                self.typed(pointer, &expr.ty, object.is_some())
            }
            ExprKind::Dereference(pointer) => {
                let pointer = self.pointer_for_access(pointer, only_address);
                self.typed(pointer, &expr.ty, false)
            }
            ExprKind::Member(record, member) => {
                let record = self.location(record, false);
                self.member(record, member, &expr.ty)
            }
            ExprKind::Element(array, index) => self.element(array, index, &expr.ty, only_address),
            _ => Location::raw(self.value(expr).into_pointer(), &expr.ty),
        };
        self.writer.pos = outer;
        location
    }

    fn member(&self, record: Location, member: &Member, ty: &Type) -> Location {
        let is_union =
            (record.ty.as_record()).is_some_and(|it| self.linked.types.record(it).is_union);
        Location {
            pointer: record.pointer.plus(member.offset),
            ty: ty.clone(),
            bits: member.bits,
            alignment: record.alignment.min(member.alignment),
            is_within: record.is_within && !member.is_flexible,
            aliasing: match record.aliasing {
                Aliasing::Typed(_) if !is_union && !ty.may_alias => {
                    Aliasing::Typed(Some(record.ty))
                }
                _ => Aliasing::Any,
            },
        }
    }

    /// The number of elements, unless only the bounds of the object limit it.
    fn checked_count(&mut self, array: &Expr) -> Option<Term> {
        match (&*array.kind, array.ty.kind()) {
            (ExprKind::Member(_, member), _) if member.is_flexible => None,
            (_, Kind::Array(_, length)) => self.count(*length),
            _ => None,
        }
    }

    fn element(&mut self, array: &Expr, index: &Expr, ty: &Type, only_address: bool) -> Location {
        let (base, index) = self.unordered_pair(
            array.has_effects || index.has_effects,
            |lowerer| lowerer.location(array, false),
            |lowerer| lowerer.value(index),
        );
        let (index, count) = (index.into_number(), self.checked_count(array));
        let end = count.as_ref().map(|it| it.plus(u8::from(only_address)));
        let fits = end.as_ref().map_or(true.into(), |end| index.less(end));
        let is_inside = Term::number(0).at_most(&index).and(&fits);
        if let Some(length) = count.as_ref().and_then(Term::as_number)
            && is_inside.as_truth() != Some(true)
        {
            let array = (self.array_name(array).into(), length.clone());
            self.writer
                .emit(Op::Mark(Mark::Element(self.writer.program.arrays.len())));
            self.writer.program.arrays.push(array);
        }
        self.check_unless(Switch::Bounds, Check::Index, is_inside);
        let mut pointer = base.pointer;
        let reach = match end
            .as_ref()
            .and_then(|it| u64::try_from(it.as_number()?).ok())
        {
            Some(end) if !ty.has_variable_size() => Reach::Below(end),
            _ => {
                pointer = pointer.then(Step::Narrow(None));
                Reach::Any
            }
        };
        Location {
            pointer: self.advanced(pointer, &index, ty, reach),
            ty: ty.clone(),
            alignment: base.alignment.min(self.linked.types.alignment(ty)),
            is_within: base.is_within && count.is_some(),
            ..base
        }
    }

    pub(super) fn count(&mut self, length: Length) -> Option<Term> {
        match length {
            Length::Fixed(count) => Some(Term::number(count)),
            Length::Unknown => None,
            Length::Variable(local) => match self.home(local) {
                Home::Register(count, _) => Some(count.into()),
                Home::Memory(..) => None,
            },
        }
    }

    pub(super) fn bytes(&mut self, ty: &Type) -> Term {
        match ty.kind() {
            Kind::Array(element, length) if ty.has_variable_size() => {
                &self.count(*length).unwrap_or(Term::number(0)) * &self.bytes(element)
            }
            _ => Term::number(self.size(ty)),
        }
    }

    /// Such as `rx.data` or `grid[]`.
    fn array_name(&self, place: &Expr) -> String {
        match &*place.kind {
            ExprKind::Local(local) => self.local(*local).name.to_string(),
            ExprKind::Symbol(symbol) => self.linked.symbols[symbol.0].name.to_string(),
            ExprKind::Element(array, _) => self.array_name(array) + "[]",
            ExprKind::Member(record, member) => match (&*record.kind, member.name.as_deref()) {
                (_, None) => self.array_name(record),
                (ExprKind::Dereference(_), Some(name)) => name.into(),
                (_, Some(name)) => format!("{}.{name}", self.array_name(record)),
            },
            _ => "the array".into(),
        }
    }

    fn check_bounds(&mut self, location: &Location, bytes: u64) {
        if !location.is_within {
            let parts = location.pointer.parts(self.writer.program);
            let is_inside = parts.allows(&Term::number(bytes));
            self.check_unless(Switch::Pointer, Check::Index, is_inside);
        }
    }

    /// A struct is copied by words, which must be aligned.
    fn check_record(&mut self, location: &Location, bytes: u64) {
        self.check_bounds(location, bytes);
        if !location.is_within && location.alignment > 1 {
            let question = Question::IsAligned(location.pointer.clone(), location.alignment);
            let answer = self.writer.ask(Sort::Number(Some(Range::FLAG)), question);
            (self.writer).check(Check::Index, !&Term::from(answer).is_zero());
        }
    }

    /// On an AVR, a plain load reads the RAM that has the same address.
    pub(super) fn refuse_plain_read_of_flash(&mut self, mut place: &Expr) {
        while let ExprKind::Member(whole, _) | ExprKind::Element(whole, _) = &*place.kind {
            place = whole;
        }
        if let ExprKind::Symbol(id) = *place.kind
            && self.linked.symbols[self.linked.definition(id).0]
                .traits
                .is_in_flash
        {
            self.refuse_here(
                "this lies in flash, which a plain read misses: use `pgm_read_byte` or its kin",
            );
        }
    }

    /// Checks the bounds, and describes a scalar's bytes.
    fn access(&mut self, location: &Location) -> Access {
        let bytes = location.bits.map_or(self.size(&location.ty), |it| it.bytes);
        self.check_bounds(location, bytes);
        let qualifiers = location.ty.qualifiers;
        let is_atomic = qualifiers.is_atomic || self.frame.indivisible > 0;
        Access {
            pointer: location.pointer.clone(),
            bytes,
            range: match location.bits {
                Some(_) => Some(Range::unsigned(8 * bytes as u32)),
                None => self.range(&location.ty),
            },
            alignment: location
                .alignment
                .min(self.linked.types.abi.scalar_alignment(bytes)),
            is_volatile: qualifiers.is_volatile || is_atomic,
            is_only_atomic: is_atomic && !qualifiers.is_volatile,
            needs_value: true,
            needs_object: true,
            alias: self.alias(location),
        }
    }

    fn alias(&self, location: &Location) -> Option<Alias> {
        let (ty, types) = (&location.ty, &self.linked.types);
        let is_free = !self.options.strict_aliasing || self.frame.is_built_in;
        let Aliasing::Typed(record) = &location.aliasing else {
            return None;
        };
        if is_free || ty.has_rank(Rank::Char) || location.bits.is_some() {
            return None;
        }
        let scalar = types
            .spelling(ty)
            .replace("unsigned ", "")
            .replace("signed ", "");
        Some(Alias {
            scalar: scalar.into(),
            record: record.as_ref().map(|it| types.spelling(it).into()),
        })
    }

    pub(super) fn load(&mut self, place: &Place) -> Value {
        let location = match place {
            Place::Memory(location) => location,
            Place::Register(value, flag) => {
                if let Some(flag) = flag {
                    self.writer
                        .check(Check::Uninitialised, !&Term::from(*flag).is_zero());
                }
                return self.writer.program.value_of(*value);
            }
        };
        if !location.ty.is_scalar() {
            return self.load_record(location);
        }
        if let (Some(integer), None) = (location.ty.as_integer(), location.bits)
            && !(location.is_within || location.ty.qualifiers.is_volatile)
            && self.is_disabled(Switch::Pointer)
        {
            return Value::Number(self.overread(location, integer.range));
        }
        let access = self.access(location);
        let loaded = self.atomically(location.ty.qualifiers.is_atomic, |it| {
            it.load_access(access)
        });
        match (location.bits, loaded) {
            (Some(bits), Value::Number(unit)) => {
                let shifted = unit.quotient(&Term::number(power_of_two(bits.shift)));
                Value::Number(shifted.wrapped(self.field_range(location, bits)))
            }
            (_, loaded) => loaded,
        }
    }

    fn load_access(&mut self, access: Access) -> Value {
        let sort = access
            .range
            .map_or(Sort::Pointer, |it| Sort::Number(Some(it)));
        let register = self.writer.temporary(sort);
        self.writer.emit(Op::Load(register, access.clone()));
        self.after_load(&access, &register.into());
        self.writer.program.value_of(register)
    }

    fn store_access(&mut self, access: Access, value: Value) {
        self.writer.emit(Op::Store(access.clone(), value.clone()));
        if let Value::Number(number) = value {
            self.after_store(&access, &number);
        }
    }

    /// Whoever uses the value copies it. A `volatile` struct is copied here, once.
    fn load_record(&mut self, location: &Location) -> Value {
        let bytes = self.size(&location.ty);
        if !location.ty.is_void() {
            self.check_record(location, bytes);
        }
        let from = location.pointer.clone();
        if !self.has_volatile_part(&location.ty) {
            return Value::Pointer(from);
        }
        let copy = self.temporary_object(&location.ty);
        let contents = Contents::Copied {
            from,
            is_volatile: true,
        };
        self.writer
            .emit(Op::Block(copy.clone(), Term::number(bytes), contents));
        Value::Pointer(copy)
    }

    fn has_volatile_part(&self, ty: &Type) -> bool {
        let layout = self.linked.types.layout(ty.innermost());
        ty.innermost().qualifiers.is_volatile
            || layout.is_some_and(|it| it.members.iter().any(|it| self.has_volatile_part(&it.ty)))
    }

    fn field_range(&self, location: &Location, bits: Bits) -> Range {
        Range {
            bits: bits.width,
            is_signed: self.range(&location.ty).is_some_and(|it| it.is_signed),
        }
    }

    /// Gives the value that the place then holds.
    pub(super) fn store(&mut self, place: &Place, value: Value) -> Value {
        let location = match place {
            Place::Memory(location) => location,
            Place::Register(register, flag) => {
                self.writer.emit(Op::Set(*register, value));
                flag.iter()
                    .for_each(|it| self.writer.set(*it, Term::number(1)));
                return self.writer.program.value_of(*register);
            }
        };
        if !location.ty.is_scalar() {
            let bytes = self.size(&location.ty);
            self.check_record(location, bytes);
            let (from, is_volatile) = (value.into_pointer(), false);
            let contents = Contents::Copied { from, is_volatile };
            if self.has_volatile_part(&location.ty) {
                self.mark_for_handlers(Mark::VolatileCopy);
            }
            self.writer.emit(Op::Block(
                location.pointer.clone(),
                Term::number(bytes),
                contents,
            ));
            return Value::Pointer(location.pointer.clone());
        }
        let access = self.access(location);
        let Some(bits) = location.bits else {
            self.atomically(location.ty.qualifiers.is_atomic, |it| {
                it.store_access(access, value.clone())
            });
            return value;
        };
        let value = self.writer.small(value.into_number());
        let needs_value = false;
        let unit = self
            .load_access(Access {
                needs_value,
                ..access.clone()
            })
            .into_number();
        let (weight, width) = (power_of_two(bits.shift), Range::unsigned(bits.width));
        let old = unit.quotient(&Term::number(weight.clone())).wrapped(width);
        let merged = &unit + &(&value.wrapped(width) - &old).times(weight);
        self.store_access(access, Value::Number(merged));
        Value::Number(value.wrapped(self.field_range(location, bits)))
    }
}
