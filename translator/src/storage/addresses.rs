//! Pointers as numbers. An object whose address matters lies at any address that is aligned for it,
//! where it meets no other.

use super::access::gives_foreign_pointer;
use super::{Storage, first_of, first_of_each};
use crate::error::Result;
use crate::ir::{
    Contents, Failure, ObjectId, ObjectKind, Op, Origin, Parts, Pointer, Program, Sort, Term,
};
use crate::limits;
use crate::points_to::{PointsTo, Target, Targets};
use crate::range::Range;

/// Whether a stub, a device or an earlier run may leave a pointer where the program loads one.
pub fn has_foreign_pointers(program: &Program, analysis: &PointsTo) -> bool {
    let loads_pointers = |object: ObjectId| {
        analysis.memories[object.0]
            .loads
            .iter()
            .any(|it| it.range.is_none())
    };
    program
        .instructions()
        .any(|instruction| match &instruction.op {
            Op::Input(register, Origin::Call(_) | Origin::LaterWrite(_)) => {
                program.registers[register.0].sort == Sort::Pointer
            }
            Op::Block(to, _, Contents::Stubbed { .. } | Contents::Arbitrary(Origin::Call(_))) => {
                analysis
                    .targets(to, program)
                    .objects()
                    .into_iter()
                    .any(loads_pointers)
            }
            Op::Load(_, access) if access.range.is_none() => {
                analysis.uses(access, program).iter().any(|(id, load)| {
                    let (object, is_volatile) = (
                        &program.objects[id.0],
                        access.is_volatile && !access.is_only_atomic,
                    );
                    matches!(object.kind, ObjectKind::Uninitialised)
                        || gives_foreign_pointer(
                            object,
                            &analysis.memories[id.0],
                            load,
                            is_volatile,
                        )
                })
            }
            _ => false,
        })
}

impl Storage<'_> {
    /// The address of an object, which is an input divided by its alignment.
    pub(super) fn base(&mut self, object: ObjectId, instance: &Term) -> Term {
        let own = &self.writer.program.objects[object.0];
        let (name, alignment) = (
            format!("{} (address / {})", own.name, own.alignment),
            own.alignment,
        );
        let range = self.writer.program.address_range();
        let register = match self.bases.get(&object) {
            Some(known) => *known,
            None => self.global(
                name.into(),
                object,
                self.lives[object.0].has_instances,
                Some(range),
            ),
        };
        self.bases.insert(object, register);
        self.of_instance(object, register, instance)
            .times(alignment)
    }

    pub(super) fn address(&mut self, parts: &Parts, targets: &Targets) -> Term {
        let mut bases = vec![(parts.object.is_zero(), Term::number(0))];
        for object in targets
            .objects()
            .into_iter()
            .filter(|it| *it != ObjectId::NONE)
        {
            bases.push((
                parts.points_into(object),
                self.base(object, &parts.instance),
            ));
        }
        self.foresee(parts, targets);
        (&first_of(bases) + &parts.offset).wrapped(self.writer.program.address_range())
    }

    /// The pointer with this address, into an object that the number was computed from.
    /// A number that was computed from none is a fixed address.
    pub(super) fn locate(&mut self, address: &Term, provenance: &Targets) -> Parts {
        let (zero, mut objects) = (Term::number(0), provenance.objects());
        objects.retain(|it| *it != ObjectId::NONE);
        let (mut inside, mut past) = (Vec::new(), Vec::new());
        for &object in &objects {
            if self.lives[object.0].has_instances {
                // No term finds the instance that has an address.
                self.writer.emit(Op::Check(
                    Failure::Unforeseen,
                    self.is_never_allocated(object),
                ));
                continue;
            }
            let (offset, size) = (
                address - &self.base(object, &zero),
                self.size(object, &zero),
            );
            let high = self.is_allocated(object, &zero).choose(&size, &zero);
            let parts = Parts::within(object, offset.clone(), high).into_array();
            inside.push((
                zero.at_most(&offset).and(&offset.less(&size)),
                parts.clone(),
            ));
            past.push((offset.equals(&size), parts));
        }
        let elsewhere = match objects.is_empty() || provenance.has(ObjectId::NONE) {
            true => self.writer.program.fixed_address(address.clone()),
            false => Parts::within(ObjectId::NONE, address.clone(), zero),
        };
        inside.extend(past);
        inside.push((true.into(), elsewhere.into_array()));
        Parts::from_array(first_of_each(&inside))
    }

    fn is_never_allocated(&self, object: ObjectId) -> Term {
        let state = self.lives[object.0].state;
        state.map_or(false.into(), |it| Term::from(it.instances).is_zero())
    }

    pub(super) fn are_equal(&mut self, left: &Pointer, right: &Pointer) -> Term {
        let [(first, left), (second, right)] =
            [left, right].map(|it| (self.parts(it), self.targets(it)));
        let is_fixed_beside_object = |fixed: &Targets, other: &Targets| {
            fixed.has(ObjectId::NONE) && other.iter().any(|it| it.object != ObjectId::NONE)
        };
        let mut by_chance = vec![
            self.may_touch(&first, &left, &second, &right),
            self.may_touch(&second, &right, &first, &left),
        ];
        by_chance.push(self.may_share_text(&first, &left, &second, &right));
        // A pointer from outside may be the same as any other.
        if self.has_foreign_pointers {
            for (own, other) in [(&first, &second), (&second, &first)] {
                let is_invalid = own.object.is_zero().and(&own.high.is_zero());
                let is_foreign = own.object.less(&Term::number(0)).or(&is_invalid);
                by_chance.push(Term::all([is_foreign, !&own.is_null(), !&other.is_null()]));
            }
        }
        let mut across = Term::any(by_chance);
        if across.as_truth().is_none() {
            let origin =
                Origin::Choice("whether two objects lie side by side, or share their bytes");
            across = across.and(&!&self.writer.input(Range::FLAG, origin).is_zero());
        }
        if is_fixed_beside_object(&left, &right) || is_fixed_beside_object(&right, &left) {
            let is_fixed = |it: &Parts| it.object.is_zero().and(&!&it.high.is_zero());
            let coincide = self
                .address(&first, &left)
                .equals(&self.address(&second, &right));
            across = across.or(&is_fixed(&first).or(&is_fixed(&second)).and(&coincide));
        }
        first
            .has_object_of(&second)
            .choose(&first.offset.equals(&second.offset), &across)
    }

    /// Whether the first is just past its object, and the second at the start of another.
    fn may_touch(
        &mut self,
        first: &Parts,
        ends: &Targets,
        second: &Parts,
        starts: &Targets,
    ) -> Term {
        let program = &*self.writer.program;
        let is_data = |it: &&Target| {
            it.object != ObjectId::NONE && program.objects[it.object.0].size != Some(0)
        };
        let may_end = |it: &&Target| match (program.objects[it.object.0].size, it.offsets(0)) {
            (Some(size), Some(offsets)) => offsets.last() >= size.into(),
            (None, Some(offsets)) => offsets.last() > 0,
            (_, None) => false,
        };
        let has_neighbour = |own: &&Target| {
            let mut others = starts.iter().filter(is_data);
            others.any(|it| it.object != own.object || self.lives[it.object.0].has_instances)
        };
        let ending = Targets::of(
            ends.iter()
                .filter(is_data)
                .filter(may_end)
                .filter(has_neighbour)
                .cloned(),
            program,
        );
        let is_past = |object| {
            first
                .points_into(object)
                .and(&first.offset.equals(&self.size(object, &first.instance)))
        };
        let is_past = Term::any(ending.objects().into_iter().map(is_past));
        is_past
            .and(&!&second.object.is_zero())
            .and(&second.offset.is_zero())
    }

    /// A linker merges a string literal into any that ends with it.
    fn may_share_text(
        &self,
        first: &Parts,
        left: &Targets,
        second: &Parts,
        right: &Targets,
    ) -> Term {
        let texts = |targets: &Targets| {
            let text = |object: ObjectId| match &self.writer.program.objects[object.0].kind {
                ObjectKind::Text(image) => Some((object, &image.bytes)),
                _ => None,
            };
            Vec::from_iter(targets.objects().into_iter().filter_map(text))
        };
        let (others, mut cases) = (texts(right), Vec::new());
        for (own, text) in texts(left) {
            for (other, rival) in others
                .iter()
                .filter(|(_, it)| text.ends_with(it) || it.ends_with(text))
            {
                let gap = text.len() as i128 - rival.len() as i128;
                let is_aligned = first.offset.equals(&second.offset.plus(gap));
                cases.push(
                    first
                        .points_into(own)
                        .and(&second.points_into(*other))
                        .and(&is_aligned),
                );
            }
        }
        Term::any(cases)
    }

    /// Chooses the addresses, at the start of a run.
    pub(super) fn place_objects(&mut self) -> Result<()> {
        limits::check(limits::ADDRESSES, self.bases.len(), self.writer.pos)?;
        let (range, zero) = (self.writer.program.address_range(), Term::number(0));
        let mut placed: Vec<(Term, Term)> = Vec::new();
        for (object, register) in self.bases.clone() {
            let origin = Origin::Choice("the address of an object");
            let own = &self.writer.program.objects[object.0];
            let (alignment, size) = (own.alignment, own.size.unwrap_or(1).max(1));
            if self.lives[object.0].has_instances {
                let any = self.writer.temporary(Sort::Array(None));
                self.writer.emit(Op::Input(any, origin));
                let slots = Term::number(range.greatest() / alignment - size / alignment);
                let chosen = Term::from(any).read(&crate::ir::Operator::Index.into());
                self.writer
                    .set(register, chosen.remainder(&slots).plus(1).lambda());
                continue;
            }
            self.writer.emit(Op::Input(register, origin));
            let start = self.base(object, &zero);
            let end = start.plus(size);
            let apart = placed
                .iter()
                .map(|(other, other_end)| end.at_most(other).or(&other_end.at_most(&start)));
            let fits = zero
                .less(&start)
                .and(&end.at_most(&Term::number(range.greatest())));
            self.writer.emit(Op::Assume(fits.and(&Term::all(apart))));
            placed.push((start, end));
        }
        Ok(())
    }
}
