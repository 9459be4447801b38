//! C's types, and their sizes on each target.

use std::rc::Rc;

use num_bigint::BigInt;

use crate::error::Refusal;
use crate::ir::{Expr, Range};

/// An integer type or a bit-field. Types of one width and sign compute alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Int {
    pub bits: u32,
    pub is_signed: bool,
    /// Conversion to `_Bool` compares with zero, and does not wrap.
    pub is_bool: bool,
    /// A standard type of lower rank has the same width, as `int` has for a 32-bit `long`.
    pub is_twin: bool,
}

impl Int {
    pub const BOOL: Self = Self {
        bits: 1,
        is_signed: false,
        is_bool: true,
        is_twin: false,
    };

    pub const fn new(bits: u32, is_signed: bool) -> Self {
        Self {
            bits,
            is_signed,
            is_bool: false,
            is_twin: false,
        }
    }

    pub fn range(self) -> Range {
        let count = BigInt::from(1) << self.bits;
        let low = if self.is_signed {
            -(&count >> 1_u32)
        } else {
            BigInt::ZERO
        };
        Range::new(low.clone(), low + count - 1)
    }

    pub fn bytes(self) -> u64 {
        self.bits.div_ceil(8).into()
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Type {
    pub shape: Shape,
    pub is_volatile: bool,
    pub is_const: bool,
    /// It is part of a packed struct, so it may be misaligned, and the compiler knows that.
    pub is_packed: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    Void,
    Int(Int),
    Pointer(Rc<Type>),
    /// The length is a constant, a variable, or not given.
    Array(Rc<Type>, Option<Expr>),
    /// A struct or a union, by its index.
    Record(usize),
    /// With the type of its result.
    Function(Rc<Type>),
    /// It may be declared, but any use is refused.
    Unsupported(Rc<Refusal>),
}

impl From<Shape> for Type {
    fn from(shape: Shape) -> Self {
        Self {
            shape,
            is_volatile: false,
            is_const: false,
            is_packed: false,
        }
    }
}

impl From<Int> for Type {
    fn from(int: Int) -> Self {
        Shape::Int(int).into()
    }
}

impl From<Refusal> for Type {
    fn from(refusal: Refusal) -> Self {
        Shape::Unsupported(Rc::new(refusal)).into()
    }
}

impl Type {
    pub fn pointer(self) -> Self {
        Shape::Pointer(Rc::new(self)).into()
    }

    pub fn volatile_if(mut self, is_volatile: bool) -> Self {
        self.is_volatile |= is_volatile;
        self
    }

    pub fn const_if(mut self, is_const: bool) -> Self {
        self.is_const |= is_const;
        self
    }

    pub fn packed_if(mut self, is_packed: bool) -> Self {
        self.is_packed |= is_packed;
        self
    }

    /// As a part of an object of the other type.
    pub fn within(self, whole: &Self) -> Self {
        self.volatile_if(whole.is_volatile).const_if(whole.is_const)
    }

    /// Without qualifiers, at any level.
    pub fn unqualified(&self) -> Self {
        match &self.shape {
            Shape::Pointer(to) => to.unqualified().pointer(),
            Shape::Array(element, length) => {
                Shape::Array(element.unqualified().into(), length.clone()).into()
            }
            shape => shape.clone().into(),
        }
    }

    /// Whether two declarations of one name may have these types (C17 6.2.7).
    pub fn is_compatible(&self, other: &Self) -> bool {
        (self.is_volatile, self.is_const) == (other.is_volatile, other.is_const)
            && match (&self.shape, &other.shape) {
                (Shape::Array(a, n), Shape::Array(b, m)) => {
                    (n == m || n.is_none() || m.is_none()) && a.is_compatible(b)
                }
                (Shape::Pointer(a), Shape::Pointer(b))
                | (Shape::Function(a), Shape::Function(b)) => a.is_compatible(b),
                (Shape::Int(a), Shape::Int(b)) => a.range() == b.range(),
                (Shape::Unsupported(_), Shape::Unsupported(_)) => true,
                (a, b) => a == b,
            }
    }

    pub fn depth(&self) -> usize {
        match &self.shape {
            Shape::Pointer(inner) | Shape::Array(inner, _) | Shape::Function(inner) => {
                1 + inner.depth()
            }
            _ => 0,
        }
    }

    /// Whether an object of one type may be accessed as the other: they differ at most in
    /// qualifiers, or in the sign of an integer.
    pub fn is_alike(&self, other: &Self) -> bool {
        match (&self.shape, &other.shape) {
            (Shape::Int(a), Shape::Int(b)) => (a.bits, a.is_bool) == (b.bits, b.is_bool),
            (Shape::Pointer(_), Shape::Pointer(_)) => true,
            (Shape::Array(a, n), Shape::Array(b, m)) => n == m && a.is_alike(b),
            (a, b) => a == b,
        }
    }

    /// For types that are alike: whether the compiler expects that both may access one object
    /// (C17 6.5, paragraph 7). As in GCC, `void *` stands for any pointer.
    pub fn may_alias(&self, other: &Self) -> bool {
        match (&self.shape, &other.shape) {
            (Shape::Int(a), Shape::Int(b)) => a.is_twin == b.is_twin,
            (Shape::Array(a, _), Shape::Array(b, _)) => a.may_alias(b),
            (Shape::Pointer(a), Shape::Pointer(b)) => {
                [a, b].iter().any(|it| it.shape == Shape::Void) || (a.is_alike(b) && a.may_alias(b))
            }
            _ => true,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub size: u64,
    pub alignment: u64,
}

#[derive(Clone, Debug)]
pub struct Field {
    /// `None` for an anonymous struct or union.
    pub name: Option<String>,
    pub ty: Type,
    /// How many scalar members precede it, with an array counted as one element.
    pub column: usize,
    /// In bytes.
    pub offset: u64,
}

/// The definition of a struct or union.
#[derive(Debug)]
pub struct Record {
    pub is_union: bool,
    pub fields: Vec<Field>,
    pub columns: usize,
    /// How deeply records are nested in it.
    pub depth: usize,
    pub layout: Result<Layout, Refusal>,
}
