//! The one analysis of pointers: Andersen's, by inclusion and without regard to control flow,
//! with offsets in bytes.
//!
//! It finds what each pointer may point to, and how each object is used.

mod classes;
mod memory;
mod offsets;
mod solve;
mod targets;

use std::collections::HashMap;

use num_bigint::BigInt;
use num_integer::Integer;

pub use self::classes::Class;
pub use self::memory::{Memory, Region, Use};
pub use self::offsets::Offsets;
pub use self::targets::{Target, Targets};
use crate::ir::{
    Access, Call, Callee, ObjectId, ObjectKind, Op, Operator, Pointer, ProcedureId, Program,
    RegisterId, Root, Step, Term, Value,
};
use crate::range::power_of_two;

pub struct PointsTo {
    /// By register. A number points to what it was computed from.
    registers: Vec<Targets>,
    /// By object.
    pub memories: Vec<Memory>,
    /// For each register that is assigned in one place, what is assigned.
    definitions: HashMap<RegisterId, Term>,
}

/// How many assignments are looked through to find what a number is a multiple of.
const DEEPEST: usize = 6;

impl PointsTo {
    pub fn of(program: &Program) -> Self {
        let mut definitions = HashMap::new();
        for instruction in program.instructions() {
            for register in instruction.op.written() {
                let term = match &instruction.op {
                    Op::Set(_, Value::Number(term)) => Some(term.clone()),
                    _ => None,
                };
                definitions
                    .entry(*register)
                    .and_modify(|it| *it = None)
                    .or_insert(term);
            }
        }
        for parameter in program.procedures.iter().flat_map(|it| &it.parameters) {
            definitions.remove(parameter);
        }
        let mut analysis = Self {
            registers: vec![Targets::default(); program.registers.len()],
            memories: program.objects.iter().map(|_| Memory::default()).collect(),
            definitions: definitions
                .into_iter()
                .filter_map(|(it, term)| Some((it, term?)))
                .collect(),
        };
        solve::solve(&mut analysis, program);
        analysis
    }

    pub fn of_register(&self, register: RegisterId) -> &Targets {
        &self.registers[register.0]
    }

    pub fn targets(&self, pointer: &Pointer, program: &Program) -> Targets {
        let mut targets = match &pointer.root {
            Root::Register(register) => self.registers[register.0].clone(),
            Root::Object(object) => Targets::of([Target::start_of(program, *object)], program),
            Root::Fixed(address) if address.bits() == 0 => Targets::default(),
            Root::Fixed(_) => Targets::of([Target::anywhere_in(program, ObjectId::NONE)], program),
        };
        for step in &pointer.steps {
            let (divisor, rest) = match step {
                Step::Advance { index, .. } => self.congruence(index),
                Step::Narrow(_) => (0, 0),
            };
            targets = Targets::of(
                targets.iter().map(|it| it.after(step, divisor, rest)),
                program,
            );
        }
        targets
    }

    /// The objects from whose addresses a number may be computed, as GCC tracks them.
    pub fn provenance(&self, term: &Term, program: &Program) -> Targets {
        let mut found = Targets::default();
        if let Some(register) = term.as_register() {
            found.extend(&self.registers[register.0], program);
        }
        for operand in term.operands().iter().filter(|it| !it.is_condition()) {
            found.extend(&self.provenance(operand, program), program);
        }
        found
    }

    /// The term is the second number plus a multiple of the first, which may be 0.
    pub fn congruence(&self, term: &Term) -> (i128, i128) {
        let (divisor, rest) = self.congruence_within(term, DEEPEST);
        let rest = if divisor.bits() == 0 {
            rest
        } else {
            rest.mod_floor(&divisor)
        };
        let small = |number: &BigInt| i64::try_from(number).ok().map(i128::from);
        small(&divisor).zip(small(&rest)).unwrap_or((1, 0))
    }

    fn congruence_within(&self, term: &Term, depth: usize) -> (BigInt, BigInt) {
        let of = |operand: &Term| self.congruence_within(operand, depth);
        match (term.operator(), term.operands()) {
            (Operator::Sum(factors, constant), operands) => {
                let summands = factors.iter().zip(operands.iter().map(of));
                summands.fold(
                    (BigInt::ZERO, constant.clone()),
                    |(divisor, rest), (factor, own)| {
                        (divisor.gcd(&(own.0 * factor)), rest + own.1 * factor)
                    },
                )
            }
            (Operator::Product, [left, right]) => {
                let [left, right] = [left, right]
                    .map(of)
                    .map(|(divisor, rest)| divisor.gcd(&rest));
                (left * right, BigInt::ZERO)
            }
            (Operator::Wrap(range), [only]) => {
                let (divisor, rest) = of(only);
                (divisor.gcd(&power_of_two(range.bits)), rest)
            }
            (Operator::Register(register), _)
                if depth > 0
                    && let Some(own) = self.definitions.get(register) =>
            {
                self.congruence_within(own, depth - 1)
            }
            _ => (1.into(), BigInt::ZERO),
        }
    }

    /// For each target of the access that has room for it, the object and how it is used.
    pub fn uses(&self, access: &Access, program: &Program) -> Vec<(ObjectId, Use)> {
        let (width, range) = (i128::from(access.bytes), access.range);
        let targets = self.targets(&access.pointer, program);
        let targets = targets.iter().filter(|it| it.object != ObjectId::NONE);
        let uses = targets.filter_map(|it| Some((it.object, it.offsets(width)?)));
        uses.map(|(object, offsets)| {
            (
                object,
                Use {
                    offsets,
                    width,
                    range,
                },
            )
        })
        .collect()
    }

    pub fn regions(
        &self,
        to: &Pointer,
        bytes: &Term,
        program: &Program,
    ) -> Vec<(ObjectId, Region)> {
        let ((divisor, rest), targets) = (self.congruence(bytes), self.targets(to, program));
        let targets = targets.iter().filter(|it| it.object != ObjectId::NONE);
        targets
            .filter_map(|it| Some((it.object, Region::of(it, divisor, rest)?)))
            .collect()
    }

    /// What a copy into the region loads, so that this load finds it.
    pub fn sources(&self, region: &Region, load: &Use, from: &Targets) -> Vec<(ObjectId, Use)> {
        let from = from.iter().filter(|it| it.object != ObjectId::NONE);
        let sources = from.filter_map(|source| {
            let own = region.source_of(load, source)?;
            Some((
                source.object,
                self.memories[source.object.0].copied_load(own, source)?,
            ))
        });
        sources.collect()
    }

    /// The functions that a call may reach, among those that take its arguments.
    pub fn callees(&self, program: &Program, call: &Call) -> Vec<(ObjectId, ProcedureId)> {
        let (pointer, convention) = match &call.callee {
            Callee::Direct(callee) => return vec![(ObjectId::NONE, *callee)],
            Callee::Indirect(pointer, convention) => (pointer, convention),
        };
        let callee = |object: ObjectId| {
            let ObjectKind::Function(id) = program.objects[object.0].kind else {
                return None;
            };
            let fits = convention.suits(&program.procedures[id.0].convention);
            fits.then_some((object, id))
        };
        self.targets(pointer, program)
            .objects()
            .into_iter()
            .filter_map(callee)
            .collect()
    }

    /// Whether the address of something writable may be stored within the bounds of these targets.
    pub fn may_hold_address(&self, targets: &Targets, program: &Program) -> bool {
        let is_writable =
            |it: &Target| it.object != ObjectId::NONE && !program.objects[it.object.0].is_read_only;
        targets.iter().any(|target| {
            let mut stores = self.memories[target.object.0].stores.iter();
            stores.any(|(at, stored)| {
                stored.iter().any(is_writable)
                    && target.low.overlaps(target.extent, &at.offsets, at.width)
            })
        })
    }

    pub fn holds_pointers_at(&self, object: ObjectId, load: &Use, program: &Program) -> bool {
        self.memories[object.0].holds_pointers_at(load, initial_bytes(program, object))
    }

    pub fn classes(&self, object: ObjectId, program: &Program) -> Vec<Class> {
        self.memories[object.0].classes(initial_bytes(program, object))
    }
}

fn initial_bytes(program: &Program, object: ObjectId) -> Option<&[u8]> {
    program.objects[object.0]
        .image()
        .map(|image| &image.bytes[..])
}
