//! The least solution of the analysis, by a worklist over the instructions.

use std::collections::BTreeSet;

use super::{Offsets, PointsTo, Target, Targets, Use};
use crate::ir::{
    Call, Contents, ObjectId, ObjectKind, Op, Pointer, ProcedureId, Program, Question, RegisterId,
    Term, Value,
};

struct Solver<'a> {
    analysis: &'a mut PointsTo,
    program: &'a Program,
    /// The instructions of the procedures that have been found to be called.
    instructions: Vec<&'a Op>,
    is_called: Vec<bool>,
    /// By register and by object, the instructions to look at again when it changes.
    register_users: Vec<BTreeSet<usize>>,
    object_users: Vec<BTreeSet<usize>>,
    pending: BTreeSet<usize>,
    changed_objects: BTreeSet<ObjectId>,
    current: usize,
}

pub fn solve(analysis: &mut PointsTo, program: &Program) {
    let mut solver = Solver {
        analysis,
        program,
        instructions: Vec::new(),
        is_called: vec![false; program.procedures.len()],
        register_users: vec![BTreeSet::new(); program.registers.len()],
        object_users: vec![BTreeSet::new(); program.objects.len()],
        pending: BTreeSet::new(),
        changed_objects: BTreeSet::new(),
        current: 0,
    };
    solver.store_images();
    solver.enter(ProcedureId::START);
    while !solver.pending.is_empty() {
        while let Some(next) = solver.pending.pop_first() {
            solver.current = next;
            solver.apply(solver.instructions[next]);
        }
        solver.wake_users();
        if solver.pending.is_empty() {
            solver.load_cells();
            solver.follow_descriptors();
            solver.wake_users();
        }
    }
}

impl Solver<'_> {
    fn wake_users(&mut self) {
        for object in std::mem::take(&mut self.changed_objects) {
            self.pending.extend(&self.object_users[object.0]);
        }
    }

    fn store_images(&mut self) {
        for (index, object) in self.program.objects.iter().enumerate() {
            for (offset, pointer) in object.image().iter().flat_map(|it| &it.pointers) {
                let store = Use {
                    offsets: Offsets::single((*offset).into()),
                    width: self.program.pointer_bytes.into(),
                    range: None,
                };
                self.store(ObjectId(index), store, &self.targets(pointer));
            }
        }
    }

    /// A copy writes a class cell by cell, so what is loaded in several cells is also loaded in each.
    fn load_cells(&mut self) {
        for object in (0..self.program.objects.len()).map(ObjectId) {
            for class in self.analysis.classes(object, self.program) {
                let is_part = |it: &&Use| {
                    it.width > class.width || (it.is_of_bool() && it.range != class.range)
                };
                for load in class.loads.iter().filter(is_part) {
                    self.note_load(object, load.in_pieces(class.width));
                }
            }
        }
    }

    fn enter(&mut self, procedure: ProcedureId) {
        if std::mem::replace(&mut self.is_called[procedure.0], true) {
            return;
        }
        let code = &self.program.procedures[procedure.0].code;
        let with_hints = code.iter().flat_map(|instruction| match &instruction.op {
            Op::Hint(hint) => &hint.code[..],
            _ => std::slice::from_ref(instruction),
        });
        for instruction in with_hints {
            if matches!(
                instruction.op,
                Op::Label(_) | Op::Jump(..) | Op::Check(..) | Op::Mark(_)
            ) {
                continue;
            }
            for register in instruction.op.read() {
                self.register_users[register.0].insert(self.instructions.len());
            }
            self.pending.insert(self.instructions.len());
            self.instructions.push(&instruction.op);
        }
    }

    fn targets(&self, pointer: &Pointer) -> Targets {
        self.analysis.targets(pointer, self.program)
    }

    fn targets_of(&self, value: &Value) -> Targets {
        match value {
            Value::Number(term) => self.analysis.provenance(term, self.program),
            Value::Pointer(pointer) => self.targets(pointer),
        }
    }

    fn assign(&mut self, register: RegisterId, targets: &Targets) {
        if self.analysis.registers[register.0].extend(targets, self.program) {
            self.pending.extend(&self.register_users[register.0]);
        }
    }

    fn apply(&mut self, op: &Op) {
        let program = self.program;
        match op {
            Op::Set(register, value) => self.assign(*register, &self.targets_of(value)),
            Op::Allocate(register, object, ..) => {
                self.assign(
                    *register,
                    &Targets::of([Target::start_of(program, *object)], program),
                );
            }
            Op::Call(call) => self.call(call),
            Op::Load(register, access) => {
                for (object, load) in self.analysis.uses(access, program) {
                    let loaded = self.load(object, load);
                    self.assign(*register, &loaded);
                }
                if access.range.is_none() && self.targets(&access.pointer).has(ObjectId::NONE) {
                    self.assign(*register, &self.located(&Targets::default()));
                }
            }
            Op::Store(access, value) => {
                let stored = self.targets_of(value);
                for (object, store) in self.analysis.uses(access, program) {
                    self.store(object, store, &stored);
                }
                if access.is_volatile && self.may_be_a_register(&access.pointer) {
                    stored.iter().for_each(|target| self.hand_to_device(target));
                }
            }
            Op::Block(to, bytes, contents) => self.block(to, bytes, contents),
            Op::Ask(register, question) => self.ask(*register, question),
            _ => {}
        }
    }

    fn call(&mut self, call: &Call) {
        for (_, callee) in self.analysis.callees(self.program, call) {
            self.enter(callee);
            let callee = &self.program.procedures[callee.0];
            for (parameter, argument) in callee.parameters.iter().zip(&call.arguments) {
                self.assign(*parameter, &self.targets_of(argument));
            }
            for (own, result) in call.results.iter().zip(&callee.results) {
                self.register_users[result.0].insert(self.current);
                self.assign(*own, &self.analysis.registers[result.0].clone());
            }
        }
    }

    fn ask(&mut self, register: RegisterId, question: &Question) {
        let program = self.program;
        let answer = match question {
            Question::Address(pointer) => {
                let targets = self.targets(pointer);
                for object in targets.objects() {
                    self.analysis.memories[object.0].is_numbered = true;
                }
                targets
            }
            Question::Locate(address) => self.located(&self.analysis.provenance(address, program)),
            Question::Widen(pointer) => Targets::of(
                self.targets(pointer).iter().map(|it| it.widened(program)),
                program,
            ),
            _ => return,
        };
        self.assign(register, &answer);
    }

    /// What a pointer that is rebuilt from a number with this provenance may point to.
    fn located(&self, provenance: &Targets) -> Targets {
        let objects = provenance.objects().into_iter().chain([ObjectId::NONE]);
        Targets::of(
            objects.map(|it| Target::anywhere_in(self.program, it)),
            self.program,
        )
    }

    /// A device's registers lie at fixed addresses, or in variables that the linker places there.
    fn may_be_a_register(&self, pointer: &Pointer) -> bool {
        self.targets(pointer).iter().any(|it| {
            let kind = &self.program.objects[it.object.0].kind;
            it.object == ObjectId::NONE
                || matches!(kind, ObjectKind::External | ObjectKind::Uninitialised)
        })
    }

    /// A device that has been given an address may write there, as by DMA.
    fn hand_to_device(&mut self, target: &Target) {
        let object = &self.program.objects[target.object.0];
        if !object.is_read_only || object.has_section {
            let memory = &mut self.analysis.memories[target.object.0];
            if memory.foreign.insert((target.low.clone(), target.extent)) {
                self.changed_objects.insert(target.object);
            }
        }
    }

    /// A device also finds the addresses that are stored where it may look.
    fn follow_descriptors(&mut self) {
        let memories = &self.analysis.memories;
        let is_known = |object: &usize| !memories[*object].foreign.is_empty();
        let mut pending = Vec::from_iter((0..memories.len()).filter(is_known));
        while let Some(object) = pending.pop() {
            let memory = &self.analysis.memories[object];
            let stores = memory.stores.iter().filter(|(at, _)| memory.is_foreign(at));
            for target in Vec::from_iter(stores.flat_map(|(_, it)| it.iter().cloned())) {
                let count = |it: &Self| it.analysis.memories[target.object.0].foreign.len();
                let before = count(self);
                self.hand_to_device(&target);
                pending.extend((count(self) > before).then_some(target.object.0));
            }
        }
    }

    fn note_load(&mut self, object: ObjectId, load: Use) {
        if self.analysis.memories[object.0].loads.insert(load) {
            self.changed_objects.insert(object);
        }
    }

    fn load(&mut self, object: ObjectId, load: Use) -> Targets {
        self.object_users[object.0].insert(self.current);
        let mut found = self.analysis.memories[object.0].stored_at(&load, self.program);
        if load.range.is_none() && !self.analysis.holds_pointers_at(object, &load, self.program) {
            found = self.located(&found);
            self.note_load(object, load.in_pieces(load.width));
        }
        if load.is_of_bool() && self.holds_other_numbers_at(object, &load) {
            self.note_load(object, load.in_pieces(1));
        }
        self.note_load(object, load);
        found
    }

    /// If so, a `_Bool` there is kept as a whole byte, which may be neither 0 nor 1.
    fn holds_other_numbers_at(&self, object: ObjectId, load: &Use) -> bool {
        let own = &self.program.objects[object.0];
        let declared = own.ty.innermost().as_integer();
        let mut stores = self.analysis.memories[object.0].stores.keys();
        let bytes = own.image().map_or(&[][..], |it| &it.bytes);
        let is_other = |(byte, at): (&u8, i128)| {
            *byte > 1 && load.offsets.overlaps(1, &Offsets::single(at), 1)
        };
        declared.is_some_and(|it| it.range.bits > 1)
            || self.analysis.memories[object.0].is_foreign(load)
            || matches!(own.kind, ObjectKind::Uninitialised)
            || bytes.iter().zip(0..).any(is_other)
            || stores.any(|it| !it.is_of_bool() && it.overlaps(load))
    }

    fn store(&mut self, object: ObjectId, store: Use, targets: &Targets) {
        let memory = &mut self.analysis.memories[object.0];
        memory.has_targets |= targets.iter().next().is_some();
        let stores = &mut memory.stores;
        let is_new = !stores.contains_key(&store);
        if stores
            .entry(store)
            .or_default()
            .extend(targets, self.program)
            || is_new
        {
            self.changed_objects.insert(object);
        }
    }

    /// A block is written as the stores that match the loads of its bytes, so it splits no class
    /// unless it may end in the middle of a load.
    fn block(&mut self, to: &Pointer, bytes: &Term, contents: &Contents) {
        let from = match contents {
            Contents::Copied { from, .. } => Some(self.targets(from)),
            _ => None,
        };
        let is_number = match contents {
            Contents::Repeated(byte) => byte.is_zero().as_truth() != Some(true),
            _ => from.as_ref().is_some_and(|it| it.has(ObjectId::NONE)),
        };
        let is_untyped = matches!(
            contents,
            Contents::Stubbed {
                is_untyped: true,
                ..
            }
        );
        for (object, region) in self.analysis.regions(to, bytes, self.program) {
            self.object_users[object.0].insert(self.current);
            let loads = self.analysis.memories[object.0].loads.iter();
            for load in Vec::from_iter(loads.filter(|it| region.overlaps(it)).cloned()) {
                let store = match load.range {
                    _ if region.cuts(&load) => load.in_pieces(1),
                    None if is_number => load.in_pieces(load.width),
                    _ if (is_number || is_untyped) && load.is_of_bool() => load.in_pieces(1),
                    _ => load,
                };
                let mut stored = Targets::default();
                for (source, own) in from
                    .iter()
                    .flat_map(|it| self.analysis.sources(&region, &store, it))
                    .collect::<Vec<_>>()
                {
                    if own.is_of_bool() && self.holds_other_numbers_at(source, &own) {
                        self.note_load(object, store.in_pieces(1));
                    }
                    stored.extend(&self.load(source, own), self.program);
                }
                self.store(object, store, &stored);
            }
        }
    }
}
