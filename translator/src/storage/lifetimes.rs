//! The beginning and the end of an object's life.
//!
//! When a local ends, each pointer to it that is still held gets the upper bound 0, so a pointer
//! from one round of a loop is dangling in the next. A block on the heap has a flag instead,
//! since `free` cannot reach the pointers that its callers hold.

use std::cell::LazyCell;
use std::collections::{BTreeSet, HashMap};

use super::{Storage, first_of};
use crate::ir::flow::{Flow, search};
use crate::ir::{
    Contents, Instruction, ObjectId, ObjectKind, Op, Operator, Part, Parts, Pointer, ProcedureId,
    Program, RegisterId, Term,
};
use crate::points_to::PointsTo;
use crate::range::Range;

#[derive(Default)]
pub struct Life {
    /// Several may be alive at once, or be pointed to.
    pub has_instances: bool,
    /// Some of its cells may have no value.
    pub may_lack_values: bool,
    /// The registers of what changes at run time. With instances, `size` and `is_live` are arrays.
    pub state: Option<State>,
}

#[derive(Clone, Copy)]
pub struct State {
    pub size: RegisterId,
    pub is_live: RegisterId,
    pub instances: RegisterId,
}

pub fn lives(program: &Program, analysis: &PointsTo) -> Vec<Life> {
    let mut lives = Vec::from_iter(program.objects.iter().map(|_| Life::default()));
    let recursive = recursive_procedures(program);
    let mut copies = Vec::new();
    for (index, procedure) in program.procedures.iter().enumerate() {
        let loops = Flow::of(&procedure.code).loops();
        for (at, instruction) in procedure.code.iter().enumerate() {
            match &instruction.op {
                Op::Allocate(_, object, _, contents) => {
                    let life = &mut lives[object.0];
                    life.may_lack_values |= matches!(contents, Contents::Undefined);
                    life.has_instances = match program.objects[object.0].kind {
                        ObjectKind::Heap => index > 0 || loops.iter().any(|it| it.contains(&at)),
                        _ => recursive.contains(&index),
                    };
                }
                Op::Block(to, _, Contents::Copied { from, .. }) => {
                    copies.push([to, from].map(|it| analysis.targets(it, program).objects()));
                }
                _ => {}
            }
        }
    }
    // Copying is no read, so the lack of a value is copied too, from local to local.
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for [to, from] in &copies {
            let lacks = from.iter().any(|it| lives[it.0].may_lack_values);
            for object in to
                .iter()
                .filter(|it| lacks && matches!(program.objects[it.0].kind, ObjectKind::Automatic))
            {
                has_grown |= !std::mem::replace(&mut lives[object.0].may_lack_values, true);
            }
        }
    }
    lives
}

/// Those that may call themselves, by any way.
fn recursive_procedures(program: &Program) -> BTreeSet<usize> {
    let callees = Vec::from_iter(program.procedures.iter().map(|procedure| {
        let distinct: BTreeSet<ProcedureId> = procedure.callees().collect();
        Vec::from_iter(distinct.into_iter().map(|it| it.0))
    }));
    let is_recursive =
        |own: &usize| search(callees[*own].clone(), |it| callees[it].clone()).contains(own);
    (0..callees.len()).filter(is_recursive).collect()
}

impl Storage<'_> {
    fn state(&mut self, object: ObjectId) -> State {
        if let Some(known) = self.lives[object.0].state {
            return known;
        }
        let (name, is_array) = (
            self.writer.program.objects[object.0].name.clone(),
            self.lives[object.0].has_instances,
        );
        let state = State {
            size: self.global(format!("{name} (size)").into(), object, is_array, None),
            is_live: self.global(
                format!("{name} (is live)").into(),
                object,
                is_array,
                Some(Range::FLAG),
            ),
            instances: self.global(format!("{name} (instances)").into(), object, false, None),
        };
        self.lives[object.0].state = Some(state);
        state
    }

    /// What a register of an object's state holds for one instance.
    pub(super) fn of_instance(
        &self,
        object: ObjectId,
        register: RegisterId,
        instance: &Term,
    ) -> Term {
        match self.lives[object.0].has_instances {
            true => Term::from(register).read(instance),
            false => register.into(),
        }
    }

    fn set_of_instance(
        &mut self,
        object: ObjectId,
        register: RegisterId,
        instance: &Term,
        value: Term,
    ) {
        match self.lives[object.0].has_instances {
            true => self
                .writer
                .set(register, Term::from(register).store(instance, &value)),
            false => self.writer.set(register, value),
        }
    }

    pub(super) fn size(&mut self, object: ObjectId, instance: &Term) -> Term {
        match self.writer.program.objects[object.0].size {
            Some(size) => Term::number(size),
            None => {
                let size = self.state(object).size;
                self.of_instance(object, size, instance)
            }
        }
    }

    fn has_flag(&self, object: ObjectId) -> bool {
        self.lives[object.0].has_instances
            || matches!(self.writer.program.objects[object.0].kind, ObjectKind::Heap)
    }

    /// As far as the pointer's bounds do not say so.
    pub(super) fn is_live(&mut self, object: ObjectId, parts: &Parts) -> Term {
        match self.has_flag(object) {
            true => self.is_allocated(object, &parts.instance),
            false => true.into(),
        }
    }

    pub(super) fn is_allocated(&mut self, object: ObjectId, instance: &Term) -> Term {
        if !matches!(
            self.writer.program.objects[object.0].kind,
            ObjectKind::Automatic | ObjectKind::Heap
        ) {
            return true.into();
        }
        let is_live = self.state(object).is_live;
        !&self.of_instance(object, is_live, instance).is_zero()
    }

    pub(super) fn is_writable(&mut self, object: ObjectId, _: &Parts) -> Term {
        (!self.writer.program.objects[object.0].is_read_only).into()
    }

    pub(super) fn is_on_heap(&mut self, object: ObjectId, _: &Parts) -> Term {
        matches!(self.writer.program.objects[object.0].kind, ObjectKind::Heap).into()
    }

    /// A property of the object that a pointer points into. A fixed address is live and writable.
    pub(super) fn of_object(
        &mut self,
        pointer: &Pointer,
        property: fn(&mut Self, ObjectId, &Parts) -> Term,
    ) -> Term {
        let (parts, targets) = (self.parts(pointer), self.targets(pointer));
        self.foresee(&parts, &targets);
        let objects = targets.objects().into_iter().chain([ObjectId::NONE]);
        Term::any(objects.map(|it| parts.points_into(it).and(&property(self, it, &parts))))
    }

    pub(super) fn widened(&mut self, pointer: &Pointer) -> Parts {
        let (parts, targets) = (self.parts(pointer), self.targets(pointer));
        self.foresee(&parts, &targets);
        let mut sizes = vec![(parts.high.is_zero(), Term::number(0))];
        for object in targets.objects() {
            sizes.push((
                parts.points_into(object),
                match object {
                    ObjectId::NONE => {
                        Term::number(self.writer.program.address_range().greatest() + 1)
                    }
                    _ => self.size(object, &parts.instance),
                },
            ));
        }
        Parts {
            low: Term::number(0),
            high: first_of(sizes),
            ..parts
        }
    }

    pub(super) fn allocate(
        &mut self,
        register: RegisterId,
        object: ObjectId,
        bytes: &Term,
        contents: &Contents,
    ) {
        let (state, bytes) = (self.state(object), self.term(bytes));
        let mut parts = Parts::within(object, Term::number(0), self.writer.kept(bytes));
        if self.lives[object.0].has_instances {
            parts.instance = self.writer.kept(state.instances.into());
            self.writer.set(state.instances, parts.instance.plus(1));
        }
        if self.writer.program.objects[object.0].size.is_none() {
            self.set_of_instance(object, state.size, &parts.instance, parts.high.clone());
        }
        self.set_of_instance(object, state.is_live, &parts.instance, Term::number(1));
        self.renew_cells(object, &parts.instance, contents);
        self.set_pointer(register, parts);
    }

    /// Gives all cells of one instance of an object new contents.
    pub(super) fn renew_cells(&mut self, object: ObjectId, instance: &Term, contents: &Contents) {
        let j = Term::from(Operator::Index);
        for index in self.cells_of_object[object.0].clone() {
            for (offset, planes) in self.cells[index].planes.clone() {
                let cells = &self.cells[index];
                let assignments = if cells.class.is_scalar {
                    let cell = self.uniform_cell(index, contents, None);
                    self.cells[index].write(instance, &Term::number(offset), &true.into(), cell)
                } else {
                    // No later instance has cells yet, so all that follow are renewed too.
                    let is_own = match cells.has_instances {
                        true => Term::number(cells.class.start)
                            .at_most(&cells.offset_at_index(instance)),
                        false => true.into(),
                    };
                    let renewed = planes.paired(self.uniform_cell(index, contents, Some(&j)));
                    let lambda = |(array, value)| {
                        (
                            array,
                            is_own.choose(&value, &Term::from(array).read(&j)).lambda(),
                        )
                    };
                    renewed.map(lambda).collect()
                };
                self.assign_at_once(assignments);
            }
        }
    }

    /// `dangling` are the registers that may point to the object and are read later.
    pub(super) fn release(&mut self, pointer: &Pointer, dangling: &[RegisterId]) {
        let (parts, objects) = (self.parts(pointer), self.targets(pointer).objects());
        for &object in objects.iter().filter(|it| **it != ObjectId::NONE) {
            let is_live = self.state(object).is_live;
            let is_object = if objects.len() == 1 {
                true.into()
            } else {
                parts.points_into(object)
            };
            let old = self.of_instance(object, is_live, &parts.instance);
            self.set_of_instance(
                object,
                is_live,
                &parts.instance,
                is_object.choose(&Term::number(0), &old),
            );
            if !self.has_flag(object) && objects.len() == 1 {
                self.invalidate(object, dangling);
            }
        }
    }

    fn invalidate(&mut self, object: ObjectId, dangling: &[RegisterId]) {
        let mut holders =
            Vec::from_iter(dangling.iter().map(|it| (self.split(*it).to_vec(), false)));
        for &index in self.holders.get(&object).into_iter().flatten() {
            let cells = &self.cells[index];
            let is_array = cells.has_instances || !cells.class.is_scalar;
            holders.extend(
                cells
                    .planes
                    .values()
                    .map(|it| (it.values.clone(), is_array)),
            );
        }
        for (registers, is_array) in holders {
            let [own, high] =
                [Part::Object, Part::High].map(|part| Term::from(registers[part as usize]));
            let [own, high] = [own, high].map(|it| {
                if is_array {
                    it.read(&Operator::Index.into())
                } else {
                    it
                }
            });
            let high = own
                .equals(&Term::number(object.0))
                .choose(&Term::number(0), &high);
            self.writer.set(
                registers[Part::High as usize],
                if is_array { high.lambda() } else { high },
            );
        }
    }

    /// For each local, the cells outside it that may hold a pointer to it.
    pub(super) fn find_holders(&mut self) {
        for (index, cells) in self
            .cells
            .iter()
            .enumerate()
            .filter(|(_, it)| it.class.range.is_none())
        {
            let stores = &self.analysis.memories[cells.object.0].stores;
            let held = cells
                .class
                .stores
                .iter()
                .flat_map(|it| stores[it].objects());
            for object in BTreeSet::from_iter(held)
                .into_iter()
                .filter(|it| *it != cells.object)
            {
                self.holders.entry(object).or_default().push(index);
            }
        }
    }

    /// For the position of each end of a local, the registers that may point to it and are live there.
    pub(super) fn dangling_registers(
        &self,
        code: &[Instruction],
        results: &[RegisterId],
    ) -> HashMap<usize, Vec<RegisterId>> {
        let program = &*self.writer.program;
        let is_local =
            |object: &ObjectId| matches!(program.objects[object.0].kind, ObjectKind::Automatic);
        let mut reads: std::collections::BTreeMap<RegisterId, Vec<usize>> =
            results.iter().map(|it| (*it, vec![code.len()])).collect();
        for (at, instruction) in code
            .iter()
            .enumerate()
            .filter(|(_, it)| !matches!(it.op, Op::Release(_)))
        {
            for register in instruction
                .op
                .read()
                .into_iter()
                .filter(|it| self.is_pointer(*it))
            {
                reads.entry(register).or_default().push(at);
            }
        }
        // The register by which code names a local is read only within the local's scope.
        for instruction in code {
            if let Op::Allocate(own, ..) = instruction.op {
                reads.remove(&own);
            }
        }
        let predecessors = LazyCell::new(|| Flow::of(code).predecessors());
        let mut dangling: HashMap<usize, Vec<RegisterId>> = HashMap::new();
        for (register, reads) in reads.into_iter().filter(|(it, _)| self.is_pointer(*it)) {
            let targets = self.analysis.of_register(register);
            if !targets.objects().iter().any(is_local) {
                continue;
            }
            let keeps = |at: &usize| !code[*at].op.written().contains(&register);
            for at in search(reads, |at| {
                predecessors[at].iter().copied().filter(keeps).collect()
            }) {
                if let Some(Op::Release(ended)) = code.get(at).map(|it| &it.op)
                    && self
                        .targets(ended)
                        .objects()
                        .iter()
                        .any(|it| targets.has(*it))
                {
                    dangling.entry(at).or_default().push(register);
                }
            }
        }
        dangling
    }
}
