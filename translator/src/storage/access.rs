//! Loads and stores, on a little-endian target.

use super::Storage;
use super::cells::Cell;
use crate::Check;
use crate::ir::{
    Access, Failure, Object, ObjectId, Op, Origin, Parts, Pointer, RegisterId, Term, Value,
};
use crate::points_to::{Memory, Targets, Use};
use crate::range::{Range, power_of_two};

/// Any value of a range, for a cell that something outside the program may have changed.
pub type Outside<'a, 'b> = &'a mut dyn FnMut(&mut Storage<'b>, Range) -> Term;

pub fn resized(value: &Term, from: Range, to: Range) -> Term {
    if to.includes(from) {
        value.clone()
    } else {
        value.wrapped(to)
    }
}

/// Whether a load of a pointer may find one that something outside the program has written.
pub fn gives_foreign_pointer(
    object: &Object,
    memory: &Memory,
    load: &Use,
    is_volatile: bool,
) -> bool {
    let is_constant = object.is_read_only && object.image().is_some();
    !is_constant && (memory.is_foreign(load) || (is_volatile && object.is_shared))
}

/// A place in memory that is read or written.
pub struct Reference<'a> {
    pub parts: &'a Parts,
    /// The objects that it may be in, and how each is used.
    pub uses: &'a [(ObjectId, Use)],
    pub may_be_fixed: bool,
    pub is_volatile: bool,
}

impl Reference<'_> {
    /// Whether it is this one of its uses. What tells no two of them apart is left out.
    fn is(&self, object: ObjectId, own: &Use) -> Term {
        let is_only_object =
            !self.may_be_fixed && self.uses.iter().all(|(other, _)| *other == object);
        let is_only_use = self
            .uses
            .iter()
            .all(|(other, it)| *other != object || it == own);
        let is_object = if is_only_object {
            true.into()
        } else {
            self.parts.points_into(object)
        };
        is_object.and(&if is_only_use {
            true.into()
        } else {
            own.offsets.contains(&self.parts.offset)
        })
    }

    /// The offset, as a constant where the use has only one.
    fn offset(&self, own: &Use) -> Term {
        match own.offsets.is_single() {
            true => Term::number(own.offsets.start),
            false => self.parts.offset.clone(),
        }
    }
}

impl<'b> Storage<'b> {
    /// The checks of an access that depend on the object. Those of the bounds have been made.
    pub(super) fn check_object(
        &mut self,
        parts: &Parts,
        targets: &Targets,
        is_write: bool,
        applies: &Term,
    ) {
        let objects = targets.objects();
        let mut valid = vec![];
        if !targets.has(ObjectId::NONE) {
            valid.push(!&parts.object.is_zero());
        }
        for &object in objects.iter().filter(|it| **it != ObjectId::NONE) {
            if let Some(refusal) = self.writer.program.objects[object.0].refusal.clone() {
                let pos = std::mem::replace(&mut self.writer.pos, refusal.pos);
                self.writer.emit(Op::Refuse(refusal.message.into()));
                self.writer.pos = pos;
            }
            let mut is_usable = self.is_live(object, parts);
            if is_write {
                is_usable = is_usable.and(&self.is_writable(object, parts));
            }
            valid.push(parts.points_into(object).implies(&is_usable));
        }
        self.writer
            .check(Check::Index, applies.implies(&Term::all(valid)));
        self.foresee(parts, targets);
    }

    pub(super) fn foresee(&mut self, parts: &Parts, targets: &Targets) {
        let objects = targets.objects().into_iter().chain([ObjectId::NONE]);
        let is_foreseen = Term::any(objects.map(|it| parts.points_into(it)));
        if is_foreseen.as_truth() != Some(true) {
            self.writer
                .emit(Op::Check(Failure::Unforeseen, is_foreseen));
        }
    }

    /// An object's address is only as aligned as its declaration says.
    fn is_aligned(&mut self, reference: &Reference, alignment: u64) -> Term {
        let (parts, divisor) = (reference.parts, Term::number(alignment));
        let mut aligned = Vec::new();
        if reference.may_be_fixed {
            aligned.push(
                parts
                    .object
                    .is_zero()
                    .implies(&parts.offset.remainder(&divisor).is_zero()),
            );
        }
        for (object, own) in reference.uses {
            let is_even = |bytes: i128| bytes % i128::from(alignment) == 0;
            let mut address = reference.offset(own);
            if self.writer.program.objects[object.0].alignment < alignment {
                address = &address + &self.base(*object, &parts.instance);
            } else if is_even(own.offsets.start) && is_even(own.offsets.step()) {
                continue;
            }
            aligned.push(
                reference
                    .is(*object, own)
                    .implies(&address.remainder(&divisor).is_zero()),
            );
        }
        Term::all(aligned)
    }

    /// 1 if the pointer's first byte is aligned, else 0.
    pub(super) fn starts_aligned(&mut self, pointer: &Pointer, alignment: u64) -> Term {
        let reference = Reference {
            parts: &self.parts(pointer),
            uses: &self
                .analysis
                .uses(&Access::of_byte(pointer.clone()), self.writer.program),
            may_be_fixed: self.targets(pointer).has(ObjectId::NONE),
            is_volatile: false,
        };
        self.is_aligned(&reference, alignment).indicator()
    }

    /// Makes the checks of an access, and hands on what it refers to.
    fn refer<T>(
        &mut self,
        access: &Access,
        is_write: bool,
        work: impl FnOnce(&mut Self, &Reference) -> T,
    ) -> T {
        let (parts, targets) = (self.parts(&access.pointer), self.targets(&access.pointer));
        self.check_object(&parts, &targets, is_write, &access.needs_object.into());
        let reference = Reference {
            parts: &parts,
            uses: &self.analysis.uses(access, self.writer.program),
            may_be_fixed: targets.has(ObjectId::NONE),
            is_volatile: access.is_volatile && !access.is_only_atomic,
        };
        let is_aligned = self.is_aligned(&reference, access.alignment);
        self.writer.check(Check::Index, is_aligned);
        work(self, &reference)
    }

    pub(super) fn load(&mut self, register: RegisterId, access: &Access) {
        let cell = self.refer(access, false, |storage, reference| {
            let outside =
                &mut |storage: &mut Self, range| storage.writer.input(range, Origin::Volatile);
            let as_kept = |(object, load): &(ObjectId, Use)| {
                let byte = (*object, load.in_pieces(1));
                let is_byte = load.is_of_bool() && storage.cells_of_load.contains_key(&byte);
                if is_byte {
                    byte
                } else {
                    (*object, load.clone())
                }
            };
            let uses = &Vec::from_iter(reference.uses.iter().map(as_kept));
            let cell = storage.read(&Reference { uses, ..*reference }, access.range, outside);
            // No compiler's code is predictable once a `_Bool` holds another byte.
            if uses != reference.uses {
                let is_valid = cell.values[0].at_most(&Term::number(1));
                storage
                    .writer
                    .emit(Op::Check(Failure::Unforeseen, is_valid));
            }
            // A device may give any byte.
            if reference.may_be_fixed && access.range == Some(Range::FLAG) {
                let is_in_object = !&reference.parts.object.is_zero();
                (storage.writer).emit(Op::Check(Failure::Unforeseen, is_in_object));
            }
            cell
        });
        if access.needs_value {
            self.writer
                .check(Check::Uninitialised, !&cell.has_value.is_zero());
        }
        let registers = self.split_all(&[register]);
        self.assign_at_once(registers.into_iter().zip(cell.values).collect());
    }

    /// A number of this range, or else a pointer. It makes no check, and emits only inputs.
    pub(super) fn read(
        &mut self,
        reference: &Reference,
        range: Option<Range>,
        outside: Outside<'_, 'b>,
    ) -> Cell {
        let mut cases = Vec::new();
        for (object, load) in reference.uses {
            let cell = self.read_use(reference, *object, load, outside);
            cases.push((reference.is(*object, load), cell));
        }
        if reference.may_be_fixed {
            let addresses = self.writer.program.address_range();
            let any = outside(self, range.unwrap_or(addresses));
            let fixed = self.writer.program.fixed_address(any.clone()).into_array();
            cases.push((
                true.into(),
                if range.is_some() {
                    Cell::of([any])
                } else {
                    Cell::of(fixed)
                },
            ));
        }
        Cell::first_of(&cases, if range.is_some() { 1 } else { 5 })
    }

    fn read_use(
        &mut self,
        reference: &Reference,
        object: ObjectId,
        load: &Use,
        outside: Outside<'_, 'b>,
    ) -> Cell {
        let (memory, program) = (&self.analysis.memories[object.0], &*self.writer.program);
        let is_shared = program.objects[object.0].is_shared || memory.is_numbered;
        if let Some(range) = load.range
            && (memory.is_foreign(load) || (reference.is_volatile && is_shared))
        {
            return Cell::of([outside(self, range)]);
        }
        // What is written there from outside may be a valid pointer, as a stub's may.
        if gives_foreign_pointer(
            &program.objects[object.0],
            memory,
            load,
            reference.is_volatile,
        ) {
            let addresses = program.address_range();
            let address = outside(self, addresses);
            return Cell::of(self.writer.program.unknown_pointer(address).into_array());
        }
        let (instance, offset) = (&reference.parts.instance, reference.offset(load));
        let Some(cells) = self
            .cells_of_load
            .get(&(object, load.clone()))
            .map(|it| &self.cells[*it])
        else {
            // Not only whole pointers are stored here, so this one is rebuilt from its address.
            let (bytes, provenance) = (load.in_pieces(load.width), memory.stored_at(load, program));
            if bytes == *load {
                return Cell::of([Term::number(0)]);
            }
            let mut cell = self.read_use(reference, object, &bytes, outside);
            cell.values = self
                .locate(&cell.values[0], &provenance)
                .into_array()
                .into();
            return cell;
        };
        let (Some(wanted), Some(held)) = (load.range, cells.class.range) else {
            return cells.read(instance, &offset);
        };
        let starts = (0..load.width).step_by(cells.class.width as usize);
        let pieces = Vec::from_iter(starts.map(|at| (at, cells.read(instance, &offset.plus(at)))));
        let weighted = pieces
            .iter()
            .map(|(at, cell)| (power_of_two(8 * *at as u32), &cell.values[0]));
        let joined = if pieces.len() == 1 {
            held
        } else {
            Range::unsigned(8 * load.width as u32)
        };
        let has_value = Term::all(pieces.iter().map(|(_, cell)| !&cell.has_value.is_zero()));
        Cell {
            values: vec![resized(&Term::sum(weighted, 0.into()), joined, wanted)],
            has_value: has_value.indicator(),
        }
    }

    pub(super) fn store(&mut self, access: &Access, value: &Value) {
        self.refer(access, true, |storage, reference| {
            // Only a `volatile` store is taken to hand an address to a device.
            if reference.may_be_fixed && !access.is_volatile && storage.has_an_address(value) {
                storage.writer.emit(Op::Check(
                    Failure::Unforeseen,
                    !&reference.parts.object.is_zero(),
                ));
            }
            for (object, store) in reference.uses {
                let classes = storage
                    .cells_of_store
                    .get(&(*object, store.clone()))
                    .cloned();
                for cells in classes.unwrap_or_default() {
                    storage.write_use(reference, cells, store, value);
                }
            }
        });
    }

    fn has_an_address(&self, value: &Value) -> bool {
        let targets = match value {
            Value::Number(term) => self.analysis.provenance(term, self.writer.program),
            Value::Pointer(pointer) => self.targets(pointer),
        };
        targets.iter().any(|it| it.object != ObjectId::NONE)
    }

    fn write_use(&mut self, reference: &Reference, cells: usize, store: &Use, value: &Value) {
        let (class, object) = (&self.cells[cells].class, self.cells[cells].object);
        let (width, held) = (class.width, class.range);
        let (number, given) = match (value, held) {
            (Value::Number(term), _) => (self.term(term), store.range),
            (Value::Pointer(pointer), Some(_)) => {
                let (parts, targets) = (self.parts(pointer), self.targets(pointer));
                (
                    self.address(&parts, &targets),
                    Some(self.writer.program.address_range()),
                )
            }
            (Value::Pointer(_), None) => (Term::number(0), None),
        };
        let number = if store.width > width {
            self.writer.kept(number)
        } else {
            number
        };
        for at in (0..store.width).step_by(width as usize) {
            let cell = match (value, held.zip(given)) {
                (_, Some((held, given))) => {
                    let shifted = number.quotient(&Term::number(power_of_two(8 * at as u32)));
                    Cell::of([resized(&shifted, given, held)])
                }
                (Value::Pointer(pointer), None) => Cell::of(self.parts(pointer).into_array()),
                (Value::Number(_), None) => continue,
            };
            let (offset, condition) = (
                reference.offset(store).plus(at),
                reference.is(object, store),
            );
            let assignments =
                self.cells[cells].write(&reference.parts.instance, &offset, &condition, cell);
            self.assign_at_once(assignments);
        }
    }
}
