//! The typed tree: every name is resolved, every conversion is explicit, and constants are folded.

use std::rc::Rc;

use num_bigint::BigInt;

use crate::error::{Pos, Refusal, Result};
pub use crate::syntax::tree::{Arithmetic, Comparison};
use crate::types::{Bits, LocalId, Member, Name, Type};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SymbolId(pub usize);

/// A function, or an object that lasts for the whole run, as one unit declares it.
#[derive(Debug)]
pub struct Symbol {
    pub name: Name,
    /// What the linker knows it by, if other units can name it.
    pub link_name: Option<Name>,
    pub ty: Type,
    pub pos: Pos,
    pub unit: usize,
    pub definition: Option<Definition>,
    pub traits: Traits,
    /// The files that declare it.
    pub declared_in: Vec<usize>,
    /// The symbols that its body or its initialiser names.
    pub uses: Vec<SymbolId>,
}

impl Symbol {
    pub fn linked_as(&self) -> &Name {
        self.link_name.as_ref().unwrap_or(&self.name)
    }
}

/// What the declarations of a symbol say besides its type.
#[derive(Clone, Debug, Default)]
pub struct Traits {
    pub is_weak: bool,
    /// An inline definition, which other units do not see.
    pub is_inline_only: bool,
    pub never_returns: bool,
    /// The attribute `const` or `pure`.
    pub promise: Option<Name>,
    /// The parameters that are never null, from 0.
    pub non_null: Vec<usize>,
    pub returns_non_null: bool,
    pub is_handler: bool,
    /// AVR's `progmem`.
    pub is_in_flash: bool,
    /// Runs by itself, before or after `main`.
    pub is_constructor: bool,
    pub section: Option<String>,
    pub aligned: Option<u64>,
    /// Any use is refused.
    pub refusal: Option<Refusal>,
    /// Any access is refused, as to the time of the build.
    pub unknown_contents: Option<Refusal>,
}

#[derive(Debug)]
pub enum Definition {
    /// `int x;`: zero, unless the unit goes on to initialise it.
    Tentative,
    Object(Result<Initialiser>),
    /// A string literal's bytes.
    Text(Vec<u8>),
    Function(Box<Result<Function>>),
    /// Another name for this one, in the same unit.
    Alias(Name),
}

#[derive(Debug, Default)]
pub struct Function {
    pub parameters: Vec<LocalId>,
    pub locals: Vec<Local>,
    /// Scope 0 is the body's.
    pub scopes: Vec<Scope>,
    /// The scope of each label.
    pub labels: Vec<ScopeId>,
    pub body: Vec<Statement>,
    pub end: Pos,
}

#[derive(Debug)]
pub struct Local {
    pub name: Name,
    pub ty: Type,
    pub pos: Pos,
    pub aligned: Option<u64>,
    pub has_address: bool,
    /// It is named, other than in `(void)name;`.
    pub is_used: bool,
    /// It has an initialiser, which no jump can skip.
    pub is_initialised: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ScopeId(pub usize);

#[derive(Debug, Default)]
pub struct Scope {
    pub parent: Option<ScopeId>,
    /// They live while a run is in the scope.
    pub locals: Vec<LocalId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LabelId(pub usize);

/// The parts of an object that get a value, in order. All else is zero.
pub type Initialiser = Vec<Part>;

#[derive(Clone, Debug)]
pub struct Part {
    pub offset: u64,
    pub bits: Option<Bits>,
    pub value: PartValue,
}

#[derive(Clone, Debug)]
pub enum PartValue {
    /// It has the part's type.
    Expr(Expr),
    Bytes(Rc<[u8]>),
    /// This many bytes, which an earlier part may have set.
    Zeros(u64),
}

#[derive(Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub pos: Pos,
}

/// `switch`, `break` and `continue` are jumps to labels.
#[derive(Debug)]
pub enum StatementKind {
    Expr(Expr),
    Declare(LocalId, Option<Initialiser>),
    Block(ScopeId, Vec<Statement>),
    If(Expr, Vec<Statement>, Vec<Statement>),
    /// Runs its body again and again.
    Loop(Vec<Statement>),
    Switch {
        value: Expr,
        cases: Vec<Case>,
        otherwise: LabelId,
    },
    Label(LabelId),
    Goto(LabelId),
    Return(Option<Expr>),
}

#[derive(Debug)]
pub struct Case {
    pub first: BigInt,
    pub last: BigInt,
    pub label: LabelId,
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: Rc<ExprKind>,
    pub ty: Type,
    pub pos: Pos,
    /// Whether evaluating it may write, call or jump.
    pub has_effects: bool,
}

#[derive(Debug)]
pub enum ExprKind {
    // Places, which C calls lvalues.
    Local(LocalId),
    Symbol(SymbolId),
    Dereference(Expr),
    /// Of a place, or of a struct that is a value.
    Member(Expr, Member),
    /// Of an array that is a place.
    Element(Expr, Expr),
    /// A compound literal within a function.
    Literal(LocalId, Initialiser),

    /// An integer, or the bits of a float.
    Constant(BigInt),
    Load(Expr),
    /// For an array, also the pointer to its first element.
    Address(Expr),
    /// Between scalar types, or to `void`.
    Convert(Expr),
    /// Both operands have the result's type, but for a shift's count.
    Arithmetic(Arithmetic, Expr, Expr),
    /// Of a float. That of an integer is a subtraction.
    Negate(Expr),
    /// Both operands have one type.
    Compare(Comparison, Expr, Expr),
    /// A pointer plus or minus an integer.
    Offset(Arithmetic, Expr, Expr),
    /// A pointer minus a pointer.
    Difference(Expr, Expr),
    /// The first operand is a scalar, which is tested. `&&` and `||` are written with this.
    Conditional(Expr, Expr, Expr),
    Comma(Expr, Expr),
    Assign(Expr, Expr),
    /// `place += x`, `place++` and the like. In the new value, `Previous` stands for the old one.
    Update {
        place: Expr,
        operand: Expr,
        value: Expr,
        yields_previous: bool,
    },
    Previous,
    /// The update's `operand`, which is evaluated before the place is read.
    Operand,
    /// The callee is a pointer to a function.
    Call(Expr, Vec<Expr>),
    /// What `va_start` sets a list to.
    VariableArguments,
    /// `va_arg` of this place.
    NextArgument(Expr),
    /// The statements run in this scope, and then the value is taken.
    Block(ScopeId, Vec<Statement>, Expr),
    /// Whether the body holds for all values of the local.
    ForAll(LocalId, Expr),
    /// A condition that is meant to hold here. It is not evaluated, and changes no run.
    Hint {
        condition: Expr,
        /// What cannot be a hint is passed over, and not refused.
        is_optional: bool,
    },
    /// Counts only if a run can come here.
    Refused(Refusal),
}

impl Expr {
    pub fn new(kind: ExprKind, ty: Type, pos: Pos) -> Self {
        Self {
            has_effects: kind.has_effects(),
            kind: Rc::new(kind),
            ty,
            pos,
        }
    }

    pub fn constant(value: impl Into<BigInt>, ty: Type, pos: Pos) -> Self {
        Self::new(ExprKind::Constant(value.into()), ty, pos)
    }

    pub fn as_constant(&self) -> Option<&BigInt> {
        match &*self.kind {
            ExprKind::Constant(value) => Some(value),
            _ => None,
        }
    }

    pub fn is_place(&self) -> bool {
        matches!(
            *self.kind,
            ExprKind::Local(_)
                | ExprKind::Symbol(_)
                | ExprKind::Dereference(_)
                | ExprKind::Member(..)
                | ExprKind::Element(..)
                | ExprKind::Literal(..)
        )
    }

    pub fn bits(&self) -> Option<Bits> {
        match &*self.kind {
            ExprKind::Member(_, member) => member.bits,
            _ => None,
        }
    }

    /// The function that a callee names, unless it is computed.
    pub fn as_function(&self) -> Option<SymbolId> {
        match &*self.kind {
            ExprKind::Symbol(symbol) => self.ty.as_function().map(|_| *symbol),
            ExprKind::Address(inner) | ExprKind::Dereference(inner) => inner.as_function(),
            _ => None,
        }
    }
}

impl Expr {
    /// Whether it assigns to this variable with no sequence point after that, as `i++` in `i = i++`.
    pub fn assigns_unsequenced(&self, variable: &Self) -> bool {
        match &*self.kind {
            _ if !self.has_effects => false,
            ExprKind::Assign(place, value)
            | ExprKind::Update {
                place,
                operand: value,
                ..
            } => {
                let is_same = match (&*place.kind, &*variable.kind) {
                    (ExprKind::Local(left), ExprKind::Local(right)) => left == right,
                    (ExprKind::Symbol(left), ExprKind::Symbol(right)) => left == right,
                    _ => false,
                };
                is_same
                    || [place, value]
                        .iter()
                        .any(|it| it.assigns_unsequenced(variable))
            }
            ExprKind::Comma(_, last) => last.assigns_unsequenced(variable),
            kind => {
                let sequenced = usize::from(matches!(kind, ExprKind::Conditional(..)));
                let operands = kind.plain_operands().unwrap_or_default();
                (operands.iter().skip(sequenced)).any(|it| it.assigns_unsequenced(variable))
            }
        }
    }

    /// Whether it names a local that passes the test. It must have no effects.
    pub fn names_a_local(&self, test: &dyn Fn(LocalId) -> bool) -> bool {
        let operands = self.kind.plain_operands().unwrap_or_default();
        matches!(*self.kind, ExprKind::Local(local) if test(local))
            || operands.iter().any(|it| it.names_a_local(test))
    }
}

impl Expr {
    /// For an expression without effects.
    pub fn reads_volatile(&self) -> bool {
        let operands = self.kind.plain_operands().unwrap_or_default();
        matches!(&*self.kind, ExprKind::Load(it) if it.ty.qualifiers.is_volatile || it.ty.qualifiers.is_atomic)
            || operands.iter().any(|it| it.reads_volatile())
    }
}

impl ExprKind {
    fn has_effects(&self) -> bool {
        (self.plain_operands()).is_none_or(|operands| operands.iter().any(|it| it.has_effects))
    }

    /// The operands, unless this may itself write, call or jump.
    fn plain_operands(&self) -> Option<Vec<&Expr>> {
        Some(match self {
            Self::Local(_) | Self::Symbol(_) | Self::Constant(_) => Vec::new(),
            Self::Previous | Self::Operand => Vec::new(),
            Self::Dereference(only)
            | Self::Member(only, _)
            | Self::Load(only)
            | Self::Address(only)
            | Self::Convert(only)
            | Self::Negate(only) => vec![only],
            Self::Element(left, right)
            | Self::Arithmetic(_, left, right)
            | Self::Compare(_, left, right)
            | Self::Offset(_, left, right)
            | Self::Difference(left, right)
            | Self::Comma(left, right) => vec![left, right],
            Self::Conditional(first, second, third) => vec![first, second, third],
            _ => return None,
        })
    }
}
