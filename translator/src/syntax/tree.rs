//! The syntax tree of one unit. It has the names of C17's grammar, and no types yet.

use std::rc::Rc;

use crate::error::Pos;

pub type Name = Rc<str>;

/// A call of one of these is a hint to the search.
pub const HINT: &str = "__flatcert_invariant";
pub const CBMC_HINT: &str = "__CPROVER_loop_invariant";

#[derive(Debug)]
pub enum External {
    Declaration(Declaration),
    Function(Box<FunctionDefinition>),
    Assembly(Pos),
}

#[derive(Debug)]
pub struct FunctionDefinition {
    pub specifiers: Specifiers,
    pub declarator: Declarator,
    /// The declarations between `)` and `{` in an old-style definition.
    pub old_style: Vec<Declaration>,
    pub body: Vec<Statement>,
    /// The closing brace.
    pub end: Pos,
}

#[derive(Debug)]
pub enum Declaration {
    Names(Box<Specifiers>, Vec<InitDeclarator>),
    StaticAssert(Expr, Option<Expr>),
}

#[derive(Debug)]
pub struct InitDeclarator {
    pub declarator: Declarator,
    pub initialiser: Option<Initialiser>,
    /// The width of a bit-field.
    pub width: Option<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StorageClass {
    Typedef,
    Extern,
    Static,
    Auto,
    Register,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Qualifiers {
    pub is_const: bool,
    pub is_volatile: bool,
    pub is_atomic: bool,
    pub is_restrict: bool,
}

impl Qualifiers {
    pub fn union(self, other: Self) -> Self {
        Self {
            is_const: self.is_const || other.is_const,
            is_volatile: self.is_volatile || other.is_volatile,
            is_atomic: self.is_atomic || other.is_atomic,
            is_restrict: self.is_restrict || other.is_restrict,
        }
    }
}

#[derive(Debug)]
pub struct Specifiers {
    pub storage: Option<StorageClass>,
    pub base: Base,
    pub qualifiers: Qualifiers,
    pub is_inline: bool,
    /// `_Noreturn` and `_Alignas` are among these, as `noreturn` and `aligned`.
    pub attributes: Vec<Attribute>,
    pub pos: Pos,
}

#[derive(Debug)]
pub enum Base {
    /// Such as `unsigned`, `long` and `int`. With none, the type is `int`.
    Keywords(Vec<Name>),
    Typedef(Name),
    Record(Box<RecordSpecifier>),
    Enum(Box<EnumSpecifier>),
    Typeof(Box<Operand>),
    /// `__auto_type`.
    Inferred,
}

#[derive(Debug)]
pub struct RecordSpecifier {
    pub is_union: bool,
    pub tag: Option<Name>,
    pub members: Option<Vec<Declaration>>,
    pub attributes: Vec<Attribute>,
    /// The greatest alignment that `#pragma pack` allows here.
    pub pack: Option<u64>,
    pub pos: Pos,
}

#[derive(Debug)]
pub struct EnumSpecifier {
    pub tag: Option<Name>,
    pub enumerators: Option<Vec<(Name, Option<Expr>)>>,
    pub attributes: Vec<Attribute>,
    pub pos: Pos,
}

/// The name has lost its underscores: `__packed__` is `packed`.
#[derive(Debug)]
pub struct Attribute {
    pub name: Name,
    pub arguments: Vec<Expr>,
    pub pos: Pos,
}

#[derive(Debug, Default)]
pub struct Declarator {
    pub name: Option<Name>,
    /// In the order in which they apply to the base: `*a[3]` is a pointer, then an array.
    pub derivations: Vec<Derivation>,
    pub attributes: Vec<Attribute>,
    /// The string of `asm("name")`.
    pub assembler_name: Option<Expr>,
    pub pos: Pos,
}

#[derive(Debug)]
pub enum Derivation {
    Pointer(Qualifiers),
    Array {
        length: Option<Expr>,
        qualifiers: Qualifiers,
        /// `[static 4]`: the argument has at least so many elements.
        is_static: bool,
    },
    Function(Parameters),
}

#[derive(Debug)]
pub enum Parameters {
    Prototype {
        list: Vec<TypeName>,
        is_variadic: bool,
    },
    /// `f()`, or the names of an old-style definition.
    Names(Vec<Name>),
}

/// Also a parameter, whose declarator may have a name.
#[derive(Debug)]
pub struct TypeName {
    pub specifiers: Specifiers,
    pub declarator: Declarator,
}

#[derive(Debug)]
pub enum Initialiser {
    Single(Expr),
    List(Vec<(Vec<Designator>, Initialiser)>, Pos),
}

#[derive(Debug)]
pub enum Designator {
    Member(Name),
    /// `[first]` or `[first ... last]`.
    Index(Expr, Option<Expr>),
}

/// What `sizeof`, `_Alignof` and `typeof` take.
#[derive(Debug)]
pub enum Operand {
    Type(TypeName),
    Expr(Expr),
}

#[derive(Debug)]
pub struct Expr {
    pub kind: Box<ExprKind>,
    pub pos: Pos,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Plus,
    Minus,
    Complement,
    Not,
    Address,
    Dereference,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    ShiftLeft,
    ShiftRight,
    And,
    Or,
    Xor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Arithmetic(Arithmetic),
    Comparison(Comparison),
    And,
    Or,
    /// CBMC's `==>`.
    Implies,
    Comma,
}

#[derive(Debug)]
pub enum ExprKind {
    Name(Name),
    Number(Name),
    Character(Name),
    /// Adjacent literals, each with its prefix and quotes.
    String(Vec<Name>),
    Unary(Unary, Expr),
    Binary(Binary, Expr, Expr),
    /// `a = b`, or `a += b` and the like.
    Assign(Option<Arithmetic>, Expr, Expr),
    /// `++` adds and `--` subtracts.
    Increment {
        operator: Arithmetic,
        is_postfix: bool,
        place: Expr,
    },
    /// GNU C may leave out the middle.
    Conditional(Expr, Option<Expr>, Expr),
    Call(Expr, Vec<Expr>),
    Index(Expr, Expr),
    /// `a->b` is `(*a).b`.
    Member(Expr, Name),
    Cast(TypeName, Expr),
    CompoundLiteral(TypeName, Initialiser),
    SizeOf(Operand),
    AlignOf(Operand),
    /// `None` is the default.
    Generic(Expr, Vec<(Option<TypeName>, Expr)>),
    /// GNU's `({ … })`.
    Statements(Vec<Statement>),
    OffsetOf(TypeName, Vec<Designator>),
    NextArgument(Expr, TypeName),
    TypesCompatible(TypeName, TypeName),
    /// CBMC's `__CPROVER_forall { int i; … }`, and `__CPROVER_exists`.
    Quantifier {
        is_universal: bool,
        variable: Declaration,
        body: Expr,
    },
    /// Parses, and is refused for this reason where it can run.
    Unsupported(&'static str),
}

#[derive(Debug)]
pub struct Statement {
    pub kind: Box<StatementKind>,
    pub pos: Pos,
}

#[derive(Debug)]
pub enum StatementKind {
    Empty,
    Declaration(Declaration),
    Expr(Expr),
    Block(Vec<Statement>),
    If(Expr, Statement, Option<Statement>),
    Switch(Expr, Statement),
    While(Expr, Statement),
    DoWhile(Statement, Expr),
    For {
        start: Statement,
        condition: Option<Expr>,
        step: Option<Expr>,
        body: Statement,
    },
    Labelled(Vec<Label>, Statement),
    /// GNU's `__label__`.
    LocalLabels(Vec<Name>),
    Goto(Name),
    Break,
    Continue,
    Return(Option<Expr>),
    Assembly(Assembly),
}

#[derive(Debug)]
pub enum Label {
    Named(Name),
    /// `case first:` or `case first ... last:`.
    Case(Expr, Option<Expr>),
    Default,
}

#[derive(Debug)]
pub struct Assembly {
    pub template: Expr,
    pub outputs: Vec<AssemblyOperand>,
    pub inputs: Vec<AssemblyOperand>,
    pub clobbers: Vec<Expr>,
    pub may_jump: bool,
}

#[derive(Debug)]
pub struct AssemblyOperand {
    pub name: Option<Name>,
    pub constraint: Expr,
    pub value: Expr,
}
