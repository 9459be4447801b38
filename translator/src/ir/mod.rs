//! Procedures over memory: what is left of C once side effects are sequenced and checks are explicit.
//!
//! A procedure is a list of instructions with labels and jumps, and returns at its end.
//! Its registers hold unbounded integers or pointers. Choosing storage later turns objects
//! into registers too, some of them arrays.

mod build;
mod convention;
pub mod flow;
mod operands;
mod pointer;
mod term;
mod writer;

use std::collections::BTreeMap;
use std::rc::Rc;

use num_bigint::BigInt;

pub use self::convention::{Convention, Passed};
pub use self::operands::Visitor;
pub use self::pointer::{Part, Parts, Pointer, Reach, Root, Step};
pub use self::term::{BitOperator, Operator, Term};
pub use self::writer::Writer;
use crate::Check;
use crate::error::{Pos, Refusal};
use crate::range::Range;
use crate::types::{Name, Type};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RegisterId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ObjectId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ProcedureId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Label(pub usize);

impl ObjectId {
    /// What null, invalid pointers and fixed addresses point into. Their offset is their address.
    pub const NONE: Self = Self(0);
}

impl ProcedureId {
    /// Calls the entry.
    pub const START: Self = Self(0);
}

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub procedures: Vec<Procedure>,
    pub registers: Vec<Register>,
    pub objects: Vec<Object>,
    pub tables: Vec<Vec<BigInt>>,
    /// The name and the length of each array that a `Mark::Element` is about.
    pub arrays: Vec<(Name, BigInt)>,
    /// How many cells of an array are used, from 0 on, where that is known.
    pub lengths: BTreeMap<RegisterId, i128>,
    pub labels: usize,
    pub pointer_bytes: u64,
}

#[derive(Clone, Debug, Default)]
pub struct Procedure {
    pub name: Name,
    pub pos: Pos,
    pub parameters: Vec<RegisterId>,
    pub results: Vec<RegisterId>,
    pub convention: Convention,
    pub code: Vec<Instruction>,
    /// Part of the built-in library: once inlined, its code stands at the place of the call.
    pub is_built_in: bool,
    /// It is not inlined yet.
    pub is_kept: bool,
}

#[derive(Clone, Debug)]
pub struct Register {
    /// In the C code. `None` for an intermediate value.
    pub name: Option<Name>,
    pub sort: Sort,
    pub pos: Pos,
    /// It holds part of an object, and belongs to no procedure.
    pub is_global: bool,
}

/// A range is what the values are meant to stay in. Only an input is bounded by it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Number(Option<Range>),
    Pointer,
    Array(Option<Range>),
}

#[derive(Clone, Debug)]
pub struct Object {
    pub name: Name,
    pub pos: Pos,
    /// Only to name its parts.
    pub ty: Type,
    /// `None` if it is known only at run time.
    pub size: Option<u64>,
    pub alignment: u64,
    pub kind: ObjectKind,
    pub is_read_only: bool,
    /// If it is `const` too, it may lie in a page of flash that a device rewrites.
    pub has_section: bool,
    /// Something outside the program may write it, so a `volatile` read gives any value.
    pub is_shared: bool,
    /// Any access is refused.
    pub refusal: Option<Refusal>,
}

#[derive(Clone, Debug)]
pub enum ObjectKind {
    Static(Rc<Image>),
    /// A string literal, which may share its bytes with another.
    Text(Rc<Image>),
    /// Static, with any values at the start.
    External,
    /// Static, with any bytes at the start, which need not be values of its type.
    Uninitialised,
    Function(ProcedureId),
    Automatic,
    Heap,
}

/// What a static object holds at the start. All else is zero.
#[derive(Clone, Debug, Default)]
pub struct Image {
    pub bytes: Vec<u8>,
    pub pointers: Vec<(u64, Pointer)>,
}

#[derive(Clone, Debug)]
pub struct Instruction {
    pub op: Op,
    pub pos: Pos,
}

#[derive(Clone, Debug)]
pub enum Value {
    Number(Term),
    Pointer(Pointer),
}

#[derive(Clone, Debug)]
pub enum Op {
    Label(Label),
    /// If the condition holds.
    Jump(Term, Label),
    Set(RegisterId, Value),
    /// Any value of the register's sort. A pointer is null or invalid.
    Input(RegisterId, Origin),
    /// A run in which the condition is false fails here.
    Check(Failure, Term),
    /// A run in which the condition is false ends here.
    Assume(Term),
    Call(Call),
    Mark(Mark),
    /// The program is refused if a run can come here.
    Refuse(Rc<str>),
    Hint(Hint),

    Load(RegisterId, Access),
    Store(Access, Value),
    /// Writes this many bytes, all at once.
    Block(Pointer, Term, Contents),
    /// Starts the life of an object of this many bytes, and points to it.
    Allocate(RegisterId, ObjectId, Term, Contents),
    /// Ends the life of what the pointer points to.
    Release(Pointer),
    /// What only the state of memory can say about pointers.
    Ask(RegisterId, Question),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Failure {
    Check(Check),
    /// What the translator predicted is not so. No verdict about safety stands unless this is excluded.
    Unforeseen,
}

/// A condition that the user expects to hold here. No run depends on it.
#[derive(Clone, Debug)]
pub struct Hint {
    /// Works out the operands, into registers of its own. It has no jump and no check, and no run executes it.
    pub code: Vec<Instruction>,
    pub holds: Term,
}

/// Where an input comes from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Origin {
    /// The result of this function.
    Call(Name),
    /// What this stub writes after it has returned.
    LaterWrite(Name),
    Argument(Name),
    Volatile,
    /// No input, but the length of this array, for whoever reads a run that leaves it.
    Length(Name),
    Uninitialised,
    /// Whether this handler runs now.
    Interrupt(Name),
    /// Where the compiler, the linker or the library is free.
    Choice(&'static str),
}

#[derive(Clone, Debug)]
pub struct Call {
    pub callee: Callee,
    pub arguments: Vec<Value>,
    pub results: Vec<RegisterId>,
}

#[derive(Clone, Debug)]
pub enum Callee {
    Direct(ProcedureId),
    /// With how the caller passes its arguments, which the procedure must agree to.
    Indirect(Pointer, Rc<Convention>),
}

/// Has no effect on a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    /// A statement starts.
    Statement,
    /// The body of this procedure starts.
    Enter(ProcedureId),
    /// The loop that follows is the entry's own, and may idle.
    Idle,
    /// The loop that follows lies in a branch, or after a `return`.
    Guarded,
    /// The call that has started only changes `errno` for a stub.
    Errno,
    /// A call starts, with whether it lies in a branch or after a `return`.
    Call {
        is_guarded: bool,
    },
    Returned,
    /// The program prints, sleeps, or calls a stub.
    Output,
    /// The loop that follows calls the entry again and again.
    Resumption,
    /// The assumption that follows is the user's.
    Assumption,
    /// The check that follows is of an index into this one of the program's `arrays`.
    Element(usize),
    /// It belongs to the wait or assumption that has this label.
    Landmark(Landmark, Label),
    /// Operands follow, which the compiler may evaluate in any order.
    OpenOperands,
    NextOperand,
    CloseOperands,
    /// Nothing of another operand runs from here to `CloseStep`, as in a call or in `i++`.
    OpenStep,
    CloseStep,
    /// The compiler moves no access past this.
    Barrier,
    /// From here to the next `Divisible`, no handler runs.
    Indivisible,
    Divisible,
    /// The block that follows is written to a `volatile` struct.
    VolatileCopy,
    /// Handlers may run here, or one does.
    Preemption(Moment),
}

/// What the model notes of interrupts, so that a run shows where each handler struck.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Moment {
    AfterRead,
    AfterStep,
    /// Between the pieces of one access.
    WithinStep,
    /// The handler starts that this procedure serves.
    Strike(ProcedureId),
    Return,
}

/// A point of which an audit asks whether runs come to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Landmark {
    /// Before a loop.
    Loop,
    /// Before an assumption.
    Assumption,
    /// Before `assume(0)`, which cuts one branch on purpose. Behind it is whatever code comes next.
    Cut,
    /// A run has got past.
    Behind,
    /// Before a loop that has an `End`.
    HasEnd,
    /// Straight after a loop, where its test and `break` lead.
    End,
}

impl Landmark {
    pub fn is_before(self) -> bool {
        matches!(self, Self::Loop | Self::Assumption | Self::Cut)
    }
}

#[derive(Clone, Debug)]
pub struct Access {
    pub pointer: Pointer,
    pub bytes: u64,
    /// `None` for a pointer.
    pub range: Option<Range>,
    pub alignment: u64,
    pub is_volatile: bool,
    /// It counts as `volatile` only because it is atomic, so it reads what was written.
    pub is_only_atomic: bool,
    /// A load of what has no value fails.
    pub needs_value: bool,
    /// An access through null, or to what has been freed, fails.
    pub needs_object: bool,
    /// What the compiler assumes about other accesses to these bytes, if anything.
    pub alias: Option<Alias>,
}

/// The types by which an access is made (C17 6.5, paragraph 7).
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Alias {
    pub scalar: Rc<str>,
    /// The struct of which it names a member.
    pub record: Option<Rc<str>>,
}

#[derive(Clone, Debug)]
pub enum Contents {
    /// Each byte has this value.
    Repeated(Term),
    Copied {
        from: Pointer,
        is_volatile: bool,
    },
    Arbitrary(Origin),
    /// Arbitrary, and written by a stub.
    Stubbed {
        origin: Origin,
        /// The stub takes the memory for mere bytes, so a `_Bool` there may get any.
        is_untyped: bool,
        /// This stub may keep the pointer, and write again.
        keeper: Option<Name>,
    },
    /// Arbitrary, and it counts as having no value.
    Undefined,
}

#[derive(Clone, Debug)]
pub enum Question {
    /// The pointer as a number.
    Address(Pointer),
    /// The pointer that has this number as its address.
    Locate(Term),
    /// The same pointer, with the bounds of its whole object.
    Widen(Pointer),
    AreEqual(Pointer, Pointer),
    IsLive(Pointer),
    IsWritable(Pointer),
    IsOnHeap(Pointer),
    /// Whether the program may ever store the address of a variable within its bounds.
    MayHoldAddress(Pointer),
    /// Whether the address is a multiple of this.
    IsAligned(Pointer, u64),
}

impl Program {
    pub fn new_register(&mut self, name: Option<Name>, sort: Sort, pos: Pos) -> RegisterId {
        self.registers.push(Register {
            name,
            sort,
            pos,
            is_global: false,
        });
        RegisterId(self.registers.len() - 1)
    }

    pub fn new_label(&mut self) -> Label {
        self.labels += 1;
        Label(self.labels - 1)
    }

    pub fn new_object(&mut self, object: Object) -> ObjectId {
        self.objects.push(object);
        ObjectId(self.objects.len() - 1)
    }

    pub fn address_range(&self) -> Range {
        Range::unsigned(8 * self.pointer_bytes as u32)
    }

    /// What the register holds.
    pub fn value_of(&self, register: RegisterId) -> Value {
        match self.registers[register.0].sort {
            Sort::Pointer => Value::Pointer(Root::Register(register).into()),
            _ => Value::Number(register.into()),
        }
    }

    pub fn instructions(&self) -> impl Iterator<Item = &Instruction> {
        self.procedures.iter().flat_map(|it| &it.code)
    }
}

impl Access {
    /// A plain access to one byte.
    pub fn of_byte(pointer: Pointer) -> Self {
        Self {
            pointer,
            bytes: 1,
            range: Some(Range::unsigned(8)),
            alignment: 1,
            is_volatile: false,
            is_only_atomic: false,
            needs_value: false,
            needs_object: true,
            alias: None,
        }
    }
}

impl Procedure {
    /// One for each direct call.
    pub fn callees(&self) -> impl Iterator<Item = ProcedureId> {
        self.code
            .iter()
            .filter_map(|instruction| match &instruction.op {
                Op::Call(call) if let Callee::Direct(callee) = call.callee => Some(callee),
                _ => None,
            })
    }
}

impl Object {
    pub fn image(&self) -> Option<&Image> {
        match &self.kind {
            ObjectKind::Static(image) | ObjectKind::Text(image) => Some(image),
            _ => None,
        }
    }
}

impl Failure {
    /// An assertion is a property even if it is plainly true.
    pub fn is_assertion(self) -> bool {
        self == Self::Check(Check::Assert)
    }
}

impl Mark {
    pub fn is_bracket(self) -> bool {
        matches!(
            self,
            Self::OpenOperands
                | Self::NextOperand
                | Self::CloseOperands
                | Self::OpenStep
                | Self::CloseStep
                | Self::Call { .. }
                | Self::Returned
                | Self::Indivisible
                | Self::Divisible
        )
    }
}
