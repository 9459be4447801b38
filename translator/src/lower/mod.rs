//! From the syntax tree to the control-flow graph, with C's arithmetic spelled out.
//!
//! Lowering starts at the entry and inlines each call, so code that is never called is never
//! looked at. Some facts come to light only after the code that needs them: what a pointer may
//! point to, which functions are recursive, which declarations a jump skips. They only grow,
//! and the whole program is lowered again until a pass learns nothing that it needed earlier.

mod arithmetic;
mod assignment;
mod bulk;
mod calls;
mod choice;
mod code;
mod comparison;
mod declaration;
mod entry;
mod expression;
mod filling;
mod guards;
mod halts;
mod handlers;
mod initialisation;
mod initialiser;
mod jumps;
mod library;
mod lifetimes;
mod linkage;
mod literals;
mod memory;
pub mod notes;
mod objects;
mod operators;
mod pointers;
mod printing;
mod promises;
mod records;
mod recursion;
mod referents;
mod rows;
mod scope;
mod sequencing;
mod specifiers;
mod stack;
mod statement;
mod statics;
mod stubs;
mod volatile;

use std::collections::{BTreeSet, HashMap};
use std::hash::Hash;
use std::mem;
use std::rc::Rc;

use lang_c::ast::TranslationUnit;
use lang_c::span::Span;

use self::code::{Code, Mode};
use self::linkage::Prototype;
use self::notes::Notes;
use self::objects::{Object, ObjectKey, VariableKey};
pub use self::pointers::DEVICE;
use self::pointers::Referent;
use self::recursion::Recursive;
use self::scope::{Frame, Function, Scope};
use self::sequencing::Effect;
use self::statics::Global;
use crate::error::{Pos, Result};
use crate::ir::{Cond, Expr, Program, Step, Var};
use crate::preprocess::File;
use crate::preprocess::lexer::Token;
use crate::syntax::Text;
use crate::target::Abi;
use crate::types::Record;
use crate::{Options, limits};

/// Gives each key a number, the same in every pass.
struct Numbering<K>(HashMap<K, usize>);

impl<K> Default for Numbering<K> {
    fn default() -> Self {
        Self(HashMap::new())
    }
}

impl<K: Eq + Hash> Numbering<K> {
    fn of(&mut self, key: K) -> usize {
        let next = self.0.len();
        *self.0.entry(key).or_insert(next)
    }
}

/// What lasts from pass to pass.
#[derive(Default)]
struct Known<'a> {
    file: Scope<'a>,
    functions: HashMap<&'a str, Function<'a>>,
    prototypes: HashMap<&'a str, Vec<Prototype<'a>>>,
    /// The functions whose declarations have been found to agree with their definition.
    agreed: BTreeSet<&'a str>,
    /// For each `static` object of a shared header, the one source that uses it.
    static_users: HashMap<usize, usize>,
    /// Where the entry's idle loop starts.
    idle: Option<usize>,
    /// The referents that lie in a packed struct, and need alignment.
    misaligned: BTreeSet<usize>,
    globals: Vec<Global<'a>>,
    /// The names that some declaration makes `weak`.
    weak: BTreeSet<&'a str>,
    /// `None` until it is defined.
    records: Vec<Option<Rc<Record>>>,
    record_numbers: Numbering<usize>,
    /// Where each record is defined.
    definitions: HashMap<usize, usize>,
    /// The one member of each union that the program uses.
    union_members: HashMap<usize, usize>,
    objects: Vec<Object>,
    object_numbers: Numbering<ObjectKey>,
    variables: HashMap<VariableKey, Var>,
    referents: Vec<Referent<'a>>,
    referent_numbers: Numbering<Referent<'a>>,
    /// An instance is one inlined copy of a function: that of a call within another instance.
    instances: Numbering<(Option<usize>, Extent)>,
    /// The objects whose lifetime must be started anew at a block or a jump of an instance.
    renewals: HashMap<(usize, usize), BTreeSet<usize>>,
    recursive: Vec<Recursive<'a>>,
}

/// A span as a key.
pub type Extent = (usize, usize);

/// What the code does, in the order in which it is lowered.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Event {
    /// It gets a value from outside.
    Input,
    /// It calls a recursive function, whose events are not here.
    Recursion,
    /// It reads a value from outside in order to change it, as `LED ^= 1` does.
    Update,
    /// It writes to a device, prints, or calls a stub.
    Output,
    Write {
        object: usize,
        is_volatile: bool,
    },
    /// It names this static object.
    Named(usize),
    /// A jump may land here, from the block that was entered as this number or from a later one.
    Landing(usize),
}

/// What the lowering needs besides the syntax.
pub struct Context<'a> {
    pub options: &'a Options,
    pub abi: &'a Abi,
    pub files: &'a [File],
    /// The reason of the `halt` waiver on this line, if it has one.
    pub halt_waiver: &'a dyn Fn(Pos) -> Option<String>,
    pub interrupt_word: Option<&'a Token>,
}

struct Lowerer<'a> {
    text: &'a Text,
    options: &'a Options,
    abi: &'a Abi,
    files: &'a [File],
    halt_waiver: &'a dyn Fn(Pos) -> Option<String>,
    known: Known<'a>,
    program: Program,
    notes: Notes,
    /// Counts from 1.
    pass: usize,
    /// This pass has learnt something too late.
    again: bool,
    code: Code,
    /// What gives the static objects their initial values.
    prelude: Vec<Step>,
    mode: Mode,
    frame: Frame<'a>,
    /// The functions that are being inlined, outermost first.
    callers: Vec<&'a str>,
    /// Where the calls that are being inlined stand, outermost first.
    call_sites: Vec<Pos>,
    effects: Vec<Effect>,
    log: Vec<Event>,
    /// How many branches enclose the code, also in its callers.
    conditions: usize,
    /// The bytes that recursive calls and arrays of variable length have taken.
    stack: Expr,
    depth: usize,
    work: usize,
}

pub fn lower(text: &Text, unit: &TranslationUnit, context: &Context) -> Result<(Program, Notes)> {
    let mut lowerer = Lowerer {
        text,
        options: context.options,
        abi: context.abi,
        files: context.files,
        halt_waiver: context.halt_waiver,
        known: Known::default(),
        program: Program::default(),
        notes: Notes::default(),
        pass: 0,
        again: true,
        code: Code::default(),
        prelude: Vec::new(),
        mode: Mode::Run,
        frame: Frame::default(),
        callers: Vec::new(),
        call_sites: Vec::new(),
        effects: Vec::new(),
        log: Vec::new(),
        conditions: 0,
        stack: Expr::number(0),
        depth: 0,
        work: 0,
    };
    lowerer.declare_file(unit)?;
    while mem::take(&mut lowerer.again) {
        lowerer.pass += 1;
        limits::check(limits::PASSES, lowerer.pass, Pos::default())?;
        lowerer.lower_systems()?;
    }
    lowerer.find_interrupts(context.interrupt_word)?;
    lowerer.uncalled_guards()?;
    Ok((lowerer.program, lowerer.notes))
}

impl Lowerer<'_> {
    fn lower_systems(&mut self) -> Result<()> {
        self.work = 0;
        self.stack = Expr::number(0);
        self.log.clear();
        self.prelude.clear();
        self.program.systems.clear();
        self.code = Code::default();
        self.start()?;
        let entry = mem::take(&mut self.code).finish("main");
        self.program.systems.push(entry);
        // Lowering one recursive function may find others.
        while self.program.systems.len() <= self.known.recursive.len() {
            let system = self.lower_recursive(self.program.systems.len())?;
            self.program.systems.push(system);
        }
        let first = &mut self.program.systems[0].blocks[0];
        first.steps.splice(..0, self.prelude.drain(..));
        Ok(())
    }

    fn pos(&self, span: Span) -> Pos {
        self.text.pos(span.start)
    }

    fn record_event(&mut self, event: Event) {
        if self.mode == Mode::Run {
            self.log.push(event);
        }
    }

    /// Lowers code that runs only under the test.
    fn under<T>(&mut self, test: &Cond, run: impl FnOnce(&mut Self) -> T) -> T {
        let step = usize::from(*test != Cond::TRUE);
        self.conditions += step;
        let result = run(self);
        self.conditions -= step;
        result
    }

    /// Runs one level deeper in the tree, within the limits.
    fn nested<T>(&mut self, span: Span, run: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.work += 1;
        if self.work as u64 > limits::STEPS.most || self.depth as u64 >= limits::DEPTH.most {
            limits::check(limits::STEPS, self.work, self.pos(span))?;
            limits::check(limits::DEPTH, self.depth + 1, self.pos(span))?;
        }
        self.depth += 1;
        let result = run(self);
        self.depth -= 1;
        result
    }
}
