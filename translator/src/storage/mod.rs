//! The choice of storage: rewrites the procedures so that they have no memory and no pointers.
//!
//! A pointer becomes the registers of its parts. Each class of an object's uses becomes scalars
//! or an array, of the one type that they use, or else of bytes. An access chooses among the
//! classes that the analysis foresees, and a run fails as unforeseen if it is in another object.

mod access;
mod addresses;
mod aliasing;
mod blocks;
mod cells;
mod initial;
mod lifetimes;
mod names;
mod scalars;

use std::collections::{BTreeMap, HashMap};
use std::mem;

use self::cells::Cells;
use self::lifetimes::Life;
use crate::error::Result;
use crate::expand::order;
use crate::ir::{
    Call, Hint, Instruction, ObjectId, Op, Operator, Part, Parts, Pointer, Program, Question,
    RegisterId, Sort, Term, Value, Writer,
};
use crate::points_to::{PointsTo, Targets, Use};
use crate::range::Range;
use crate::types::{Name, Types};

pub fn choose(program: &mut Program, types: &Types) -> Result<()> {
    let analysis = PointsTo::of(program);
    aliasing::refuse_conflicts(program, &analysis);
    order::allow_every_order(program, &analysis);
    let mut storage = Storage {
        lives: lifetimes::lives(program, &analysis),
        has_foreign_pointers: addresses::has_foreign_pointers(program, &analysis),
        writer: Writer::new(program),
        analysis: &analysis,
        types,
        cells: Vec::new(),
        cells_of_object: Vec::new(),
        cells_of_load: HashMap::new(),
        cells_of_store: HashMap::new(),
        holders: HashMap::new(),
        pointers: HashMap::new(),
        bases: BTreeMap::new(),
    };
    storage.declare_cells();
    storage.find_holders();
    for index in 0..storage.writer.program.procedures.len() {
        storage.procedure(index);
    }
    storage.initialise()?;
    scalars::split_tiny_arrays(program);
    Ok(())
}

struct Storage<'a> {
    writer: Writer<'a>,
    analysis: &'a PointsTo,
    types: &'a Types,
    /// One for each class of each object. The next three hold indices into this.
    cells: Vec<Cells>,
    cells_of_object: Vec<Vec<usize>>,
    cells_of_load: HashMap<(ObjectId, Use), usize>,
    cells_of_store: HashMap<(ObjectId, Use), Vec<usize>>,
    /// For each object, the cells of others that may point to it.
    holders: HashMap<ObjectId, Vec<usize>>,
    /// By object.
    lives: Vec<Life>,
    /// Some pointer may come from outside the program.
    has_foreign_pointers: bool,
    /// For each register that held a pointer, those of its parts.
    pointers: HashMap<RegisterId, [RegisterId; 5]>,
    /// The register with the address of each object whose address is needed.
    bases: BTreeMap<ObjectId, RegisterId>,
}

/// The value of the first case whose condition holds. The last needs none.
fn first_of(cases: Vec<(Term, Term)>) -> Term {
    let mut cases = cases.into_iter().rev();
    let last = cases.next().map_or(Term::number(0), |(_, value)| value);
    cases.fold(last, |rest, (condition, value)| {
        condition.choose(&value, &rest)
    })
}

/// The same for values of several terms each.
fn first_of_each<const N: usize>(cases: &[(Term, [Term; N])]) -> [Term; N] {
    std::array::from_fn(|at| {
        first_of(
            cases
                .iter()
                .map(|(it, all)| (it.clone(), all[at].clone()))
                .collect(),
        )
    })
}

impl Storage<'_> {
    fn procedure(&mut self, index: usize) {
        let mut procedure = mem::take(&mut self.writer.program.procedures[index]);
        let code = mem::take(&mut procedure.code);
        let mut dangling = self.dangling_registers(&code, &procedure.results);
        for (at, Instruction { op, pos }) in code.into_iter().enumerate() {
            self.writer.pos = pos;
            self.instruction(op, dangling.remove(&at).unwrap_or_default());
        }
        procedure.parameters = self.split_all(&procedure.parameters);
        procedure.results = self.split_all(&procedure.results);
        procedure.code = mem::take(&mut self.writer.code);
        self.writer.program.procedures[index] = procedure;
    }

    fn instruction(&mut self, mut op: Op, dangling: Vec<RegisterId>) {
        match op {
            Op::Set(register, Value::Pointer(pointer)) => {
                let parts = self.parts(&pointer);
                self.set_pointer(register, parts);
            }
            Op::Input(register, origin) if self.is_pointer(register) => {
                let addresses = self.writer.program.address_range();
                let address = self.writer.input(addresses, origin.clone());
                let parts = self.writer.program.foreign_pointer(address, &origin);
                self.set_pointer(register, parts);
            }
            Op::Call(call) => self.call(call),
            Op::Hint(hint) => self.hint(hint),
            Op::Load(register, access) => self.load(register, &access),
            Op::Store(access, value) => self.store(&access, &value),
            Op::Block(to, bytes, contents) => self.block(&to, &bytes, &contents),
            Op::Allocate(register, object, bytes, contents) => {
                self.allocate(register, object, &bytes, &contents)
            }
            Op::Release(pointer) => self.release(&pointer, &dangling),
            Op::Ask(register, question) => self.ask(register, &question),
            _ => {
                op.map_terms(|term| self.term(term));
                self.writer.emit(op);
            }
        }
    }

    fn hint(&mut self, hint: Hint) {
        let start = self.writer.code.len();
        for instruction in hint.code {
            self.instruction(instruction.op, Vec::new());
        }
        let holds = self.term(&hint.holds);
        self.writer.hint(start, holds);
    }

    fn call(&mut self, call: Call) {
        let mut arguments = Vec::new();
        for argument in &call.arguments {
            match argument {
                Value::Number(term) => arguments.push(self.term(term)),
                Value::Pointer(pointer) => arguments.extend(self.parts(pointer).into_array()),
            }
        }
        let results = self.split_all(&call.results);
        self.writer.emit(Op::Call(Call {
            arguments: arguments.into_iter().map(Value::Number).collect(),
            results,
            ..call
        }));
    }

    fn ask(&mut self, register: RegisterId, question: &Question) {
        let answer = match question {
            Question::Locate(address) => {
                let provenance = self.analysis.provenance(address, self.writer.program);
                let address = self.term(address);
                let parts = self.locate(&address, &provenance);
                return self.set_pointer(register, parts);
            }
            Question::Widen(pointer) => {
                let parts = self.widened(pointer);
                return self.set_pointer(register, parts);
            }
            Question::Address(pointer) => {
                let (parts, targets) = (self.parts(pointer), self.targets(pointer));
                self.address(&parts, &targets)
            }
            Question::AreEqual(left, right) => self.are_equal(left, right).indicator(),
            Question::IsLive(pointer) => self.of_object(pointer, Self::is_live).indicator(),
            Question::IsWritable(pointer) => self.of_object(pointer, Self::is_writable).indicator(),
            Question::IsAligned(pointer, alignment) => self.starts_aligned(pointer, *alignment),
            Question::MayHoldAddress(pointer) => {
                let (targets, program) = (self.targets(pointer), &*self.writer.program);
                Term::from(self.analysis.may_hold_address(&targets, program)).indicator()
            }
            Question::IsOnHeap(pointer) => self.of_object(pointer, Self::is_on_heap).indicator(),
        };
        self.writer.set(register, answer);
    }

    fn targets(&self, pointer: &Pointer) -> Targets {
        self.analysis.targets(pointer, self.writer.program)
    }

    fn is_pointer(&self, register: RegisterId) -> bool {
        self.writer.program.registers[register.0].sort == Sort::Pointer
    }

    fn split(&mut self, register: RegisterId) -> [RegisterId; 5] {
        let program = &mut *self.writer.program;
        *self.pointers.entry(register).or_insert_with(|| {
            let whole = program.registers[register.0].clone();
            Part::ALL.map(|part| {
                let name = whole.name.as_ref().map(|name| names::of_part(name, part));
                program.new_register(name, Sort::Number(None), whole.pos)
            })
        })
    }

    fn split_all(&mut self, registers: &[RegisterId]) -> Vec<RegisterId> {
        let split = |register: &RegisterId| match self.is_pointer(*register) {
            true => self.split(*register).into(),
            false => vec![*register],
        };
        registers.iter().flat_map(split).collect()
    }

    fn term(&mut self, term: &Term) -> Term {
        term.substituted(&mut |leaf| match leaf {
            Operator::Part(register, part) => Some(self.split(*register)[*part as usize].into()),
            _ => None,
        })
    }

    fn parts(&mut self, pointer: &Pointer) -> Parts {
        let parts = pointer.parts(self.writer.program).into_array();
        Parts::from_array(parts.map(|part| {
            let part = self.term(&part);
            self.writer.small(part)
        }))
    }

    fn set_pointer(&mut self, register: RegisterId, parts: Parts) {
        let assignments = self.split(register).into_iter().zip(parts.into_array());
        self.assign_at_once(assignments.collect());
    }

    /// No assignment is seen by the terms of the others.
    fn assign_at_once(&mut self, mut assignments: Vec<(RegisterId, Term)>) {
        assignments.retain(|(register, term)| term.as_register() != Some(*register));
        let order: HashMap<RegisterId, usize> =
            assignments.iter().map(|it| it.0).zip(0..).collect();
        for (at, (register, term)) in assignments.iter_mut().enumerate() {
            let mut comes_too_late = false;
            term.for_each_register(&mut |read| {
                comes_too_late |= order.get(&read).is_some_and(|it| *it < at)
            });
            if comes_too_late {
                let kept = self
                    .writer
                    .temporary(self.writer.program.registers[register.0].sort);
                self.writer.set(kept, mem::replace(term, kept.into()));
            }
        }
        for (register, term) in assignments {
            self.writer.set(register, term);
        }
    }

    fn global(
        &mut self,
        name: Name,
        object: ObjectId,
        is_array: bool,
        range: Option<Range>,
    ) -> RegisterId {
        let program = &mut *self.writer.program;
        let sort = if is_array {
            Sort::Array(range)
        } else {
            Sort::Number(range)
        };
        let register = program.new_register(Some(name), sort, program.objects[object.0].pos);
        program.registers[register.0].is_global = true;
        register
    }
}
