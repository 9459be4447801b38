//! What the lowering learns about the source that a test needs to replay a run.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use lang_c::span::Span;

use super::Extent;
use crate::error::Pos;
use crate::ir::{Property, Variable};
use crate::types::Int;

/// How a value that comes from outside, or from nowhere, stands in the source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Origin {
    Call,
    Read,
    /// The operand of `+=`, `++` and the like.
    Update,
    Declaration,
    /// A parameter of the entry.
    Argument,
    /// A variable that a stub overwrites, by a name that is in scope at the call.
    Stub,
    /// Any other memory that a stub overwrites.
    Unnamed,
    /// Nothing in the source stands for it.
    Hidden,
}

/// A place that takes inputs.
pub struct Site {
    pub extent: Extent,
    pub origin: Origin,
    pub int: Int,
    /// What a declaration or an argument gives them to.
    pub variable: Option<Variable>,
}

/// A failure that `-fsanitize=undefined` may miss.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Hazard {
    /// An index that must be below this.
    Index(u64),
    /// A pointer that needs `room` elements before the end of its array. It is the value of the
    /// expression plus `shift`, or without a shift the address of the expression.
    Pointer {
        referents: BTreeSet<usize>,
        shift: Option<i8>,
        room: u8,
    },
    /// The name in a call of `memset` or `memcpy`, whose pointers may have these referents.
    Bulk([BTreeSet<usize>; 2]),
    /// A pointer that must not be null.
    Null,
    /// A pointer to characters, and whether a zero must follow in their array.
    String {
        referents: BTreeSet<usize>,
        to_end: bool,
    },
    /// A call that halts.
    Halt,
    /// A `goto` that halts.
    Goto,
    /// The argument of `exit`.
    Status,
    /// A loop that halts if it enters this body twice.
    Spin(Extent),
    /// A read of one of the objects that are declared at these offsets.
    Unset {
        origin: Origin,
        objects: BTreeSet<usize>,
    },
}

/// A call or an operator that a test must spell in another way.
#[derive(Clone, PartialEq, Eq)]
pub enum Special {
    /// The name of the function that asserts.
    Assert,
    /// The name of the function that assumes.
    Assume,
    /// A call that is a failure.
    Failure,
    /// A call that does nothing but evaluate the arguments in the parentheses after this name.
    Ignored,
    /// An expression that has this type, whatever the host would give it.
    Cast(Int),
    /// An integer that is cast to a pointer.
    Address,
}

/// A jump that skips declarations.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Skip {
    /// The `goto` or the `switch`.
    pub jump: Extent,
    /// The statement after the label.
    pub landing: Extent,
    pub object: usize,
    pub name: String,
}

#[derive(Default)]
pub struct Notes {
    pub sites: Vec<Site>,
    site_numbers: HashMap<(Extent, Origin, Option<String>), usize>,
    pub hazards: BTreeSet<(Property, Extent, Hazard)>,
    pub specials: BTreeMap<Extent, Special>,
    /// Where each referent's address is taken, and whether that is an array that decays.
    pub addresses: BTreeSet<(usize, Extent, bool)>,
    /// The globals whose address a static initialiser takes.
    pub static_addresses: BTreeSet<(usize, String)>,
    /// For each local without an initialiser, by its offset: its declarator and its name.
    pub uninitialised: BTreeMap<usize, (Extent, String)>,
    /// For each declared variable, by the offset of its name: its declarator.
    pub declarators: HashMap<usize, Extent>,
    /// For each referent: where its object's name stands, and a bound on the object's bytes.
    pub owners: BTreeMap<usize, (usize, u64)>,
    /// The entry is called again and again.
    pub repeats: bool,
    /// The closing braces of the functions that may run off their end without their integer result.
    pub open_ends: BTreeSet<Extent>,
    pub skips: BTreeSet<Skip>,
    /// The bodies and initialisers that the entry has no use for.
    pub unused: BTreeSet<Extent>,
    /// The functions that are named but not defined.
    pub undefined: BTreeSet<String>,
    /// Likewise the globals.
    pub externals: BTreeSet<String>,
    /// The stubs that are called.
    pub stubs: BTreeSet<String>,
    /// What the verdict rests on besides the options, in words.
    pub assumptions: BTreeSet<String>,
    /// The first sign of interrupts in the sources, and what it is.
    pub interrupt_sign: Option<(Pos, String)>,
    /// The entry's parameters, as they are declared.
    pub parameters: Vec<(Extent, Option<String>)>,
}

impl Notes {
    pub fn site(
        &mut self,
        span: Span,
        origin: Origin,
        int: Int,
        variable: Option<Variable>,
    ) -> usize {
        let extent = (span.start, span.end);
        let key = (extent, origin, variable.as_ref().map(|it| it.name.clone()));
        *self.site_numbers.entry(key).or_insert_with(|| {
            self.sites.push(Site {
                extent,
                origin,
                int,
                variable,
            });
            self.sites.len() - 1
        })
    }

    pub fn hazard(&mut self, property: Property, span: Span, hazard: Hazard) {
        self.hazards
            .insert((property, (span.start, span.end), hazard));
    }

    pub fn special(&mut self, span: Span, special: Special) {
        self.specials.insert((span.start, span.end), special);
    }

    pub fn address(&mut self, referent: usize, span: Span, decays: bool) {
        self.addresses
            .insert((referent, (span.start, span.end), decays));
    }

    pub fn static_address(&mut self, referent: usize, name: &str) {
        self.static_addresses.insert((referent, name.into()));
    }

    pub fn used(&mut self, span: Span) {
        self.unused.remove(&(span.start, span.end));
    }
}
