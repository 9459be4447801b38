//! Lowering: from the linked program to procedures over memory.
//!
//! Each function that the entry may need is lowered once. Side effects are put in order, and
//! every check becomes an instruction.

mod arithmetic;
mod calls;
mod cbmc;
mod conversions;
mod entry;
mod expressions;
mod flags;
mod frames;
mod handlers;
mod hints;
mod initialisers;
mod interrupts;
mod intrinsics;
mod places;
mod pointers;
mod printing;
mod promises;
mod quantifiers;
mod sections;
mod sources;
mod statements;
mod statics;
mod stubs;
mod uninterpreted;

use std::collections::{BTreeMap, BTreeSet, HashMap};

use self::frames::Frame;
pub use self::interrupts::Handlers;
pub use self::intrinsics::is_failure;
use crate::Options;
use crate::error::{Pos, Refusal, Result};
use crate::ir::{
    ObjectId, Op, Pointer, ProcedureId, Program, RegisterId, Sort, Term, Value, Writer,
};
use crate::limits;
use crate::link::Linked;
use crate::preprocess::{Disabled, File};
use crate::range::Range;
use crate::types::{Kind, Name, Rank, Type};
use crate::typing::tree::SymbolId;

pub struct Lowered {
    pub program: Program,
    /// The procedure of each function that the entry may need.
    pub procedures: HashMap<SymbolId, ProcedureId>,
    pub stubs: BTreeSet<Name>,
    pub has_opaque_assembly: bool,
    /// What else the verdict rests on, in words.
    pub assumptions: BTreeSet<String>,
    /// The first operation on floats that the compiler may round otherwise, with the cause and the mend.
    pub loose_floats: Option<(Pos, &'static str)>,
    /// The first handler or table of vectors, and what it is.
    pub interrupt_sign: Option<(Pos, String)>,
    /// If the user has named any that run.
    pub handlers: Option<Handlers>,
}

/// `disabled` is by unit.
pub fn lower(
    linked: &Linked,
    options: &Options,
    files: &[File],
    disabled: &[Disabled],
) -> Result<Lowered> {
    let mut program = Program {
        pointer_bytes: linked.types.abi.pointer_bytes,
        ..Program::default()
    };
    let mut lowerer = Lowerer {
        linked,
        options,
        files,
        disabled,
        writer: Writer::new(&mut program),
        frame: Frame::default(),
        procedures: HashMap::new(),
        objects: HashMap::new(),
        pending: Vec::new(),
        stubs: BTreeSet::new(),
        has_opaque_assembly: false,
        assumptions: BTreeSet::new(),
        static_users: HashMap::new(),
        uninterpreted: BTreeMap::new(),
        handlers: None,
        numbered: BTreeSet::new(),
        float_operations: BTreeMap::new(),
        finished: 0,
        excess: Ok(()),
    };
    lowerer.start()?;
    while let Some(task) = lowerer.pending.pop() {
        match task {
            Task::Procedure(symbol) => lowerer.define_procedure(symbol),
            Task::Image(symbol) => lowerer.define_image(symbol),
        }
        lowerer.excess.clone()?;
    }
    lowerer.refuse_broken_promises();
    lowerer.choose_uninterpreted();
    let loose_floats = lowerer.loose_floats();
    let interrupt_sign = lowerer.find_handlers()?;
    let (procedures, stubs, assumptions) = (lowerer.procedures, lowerer.stubs, lowerer.assumptions);
    let (has_opaque_assembly, handlers) = (lowerer.has_opaque_assembly, lowerer.handlers);
    Ok(Lowered {
        program,
        procedures,
        stubs,
        has_opaque_assembly,
        assumptions,
        loose_floats,
        interrupt_sign,
        handlers,
    })
}

struct Lowerer<'a> {
    linked: &'a Linked,
    options: &'a Options,
    files: &'a [File],
    disabled: &'a [Disabled],
    writer: Writer<'a>,
    /// The function that is being lowered.
    frame: Frame<'a>,
    procedures: HashMap<SymbolId, ProcedureId>,
    objects: HashMap<SymbolId, ObjectId>,
    pending: Vec<Task>,
    stubs: BTreeSet<Name>,
    has_opaque_assembly: bool,
    assumptions: BTreeSet<String>,
    /// For each `static` object of a shared header, the one included source that uses it.
    static_users: HashMap<SymbolId, usize>,
    /// The array that holds each uninterpreted function's values.
    uninterpreted: BTreeMap<Name, RegisterId>,
    handlers: Option<Handlers>,
    /// The objects whose own name is converted to a number.
    numbered: BTreeSet<ObjectId>,
    /// Where each operation on floats, such as `add`, first stands.
    float_operations: BTreeMap<&'static str, Pos>,
    /// The instructions of the procedures that are lowered.
    finished: usize,
    /// The first limit that is passed. The code is then left unfinished, and is never used.
    excess: Result<()>,
}

/// What has been named, and is not lowered yet.
enum Task {
    Procedure(SymbolId),
    Image(SymbolId),
}

/// A float is the number that its bits spell, a struct is a pointer to its bytes, and `void` is 0.
impl Value {
    fn nothing() -> Self {
        Self::Number(Term::number(0))
    }

    fn into_number(self) -> Term {
        match self {
            Self::Number(term) => term,
            Self::Pointer(_) => Term::number(0),
        }
    }

    fn into_pointer(self) -> Pointer {
        match self {
            Self::Pointer(pointer) => pointer,
            Self::Number(_) => Pointer::null(),
        }
    }
}

impl Lowerer<'_> {
    /// Typing has refused the types without a size.
    fn size(&self, ty: &Type) -> u64 {
        self.linked.types.size(ty).unwrap_or(0)
    }

    /// `None` for what is held as a pointer.
    fn range(&self, ty: &Type) -> Option<Range> {
        match ty.kind() {
            Kind::Integer(integer) => Some(integer.range),
            Kind::Float(_) => Some(Range::unsigned(8 * self.size(ty) as u32)),
            Kind::Void | Kind::Unsupported(_) => Some(Range::FLAG),
            _ => None,
        }
    }

    fn sort(&self, ty: &Type) -> Sort {
        match self.range(ty) {
            Some(_) if ty.has_rank(Rank::Exact) => Sort::Number(None),
            Some(range) => Sort::Number(Some(range)),
            None => Sort::Pointer,
        }
    }

    fn refuse(&mut self, refusal: &Refusal) {
        let outer = std::mem::replace(&mut self.writer.pos, refusal.pos);
        self.writer
            .emit(Op::Refuse(refusal.message.as_str().into()));
        self.writer.pos = outer;
    }

    /// Later stages test these limits too, but a program far past them would fill the memory first.
    fn is_over_a_limit(&mut self) -> bool {
        if self.excess.is_ok() {
            let (size, pos) = (self.finished + self.writer.code.len(), self.writer.pos);
            self.excess = limits::check(limits::STEPS, size, pos)
                .and_then(|()| limits::check(limits::ADDRESSES, self.numbered.len(), pos));
        }
        self.excess.is_err()
    }

    fn refuse_here(&mut self, message: &str) {
        self.writer.emit(Op::Refuse(message.into()));
    }

    /// The value as it is now, whatever is assigned later.
    fn kept(&mut self, value: Value) -> Value {
        match value {
            Value::Number(term) => Value::Number(self.writer.kept(term)),
            Value::Pointer(pointer) if pointer.is_null_constant() => Value::Pointer(pointer),
            pointer => {
                let register = self.writer.temporary(Sort::Pointer);
                self.writer.emit(Op::Set(register, pointer));
                self.writer.program.value_of(register)
            }
        }
    }
}
