//! C's types, with the sizes and layouts of one target.

mod arithmetic;
mod compatible;
mod layout;
mod spelling;

use std::rc::Rc;

pub use self::compatible::composite;
pub use self::layout::{Bits, Layout, Member, MemberDraft, RecordDraft};
use crate::range::Range;
pub use crate::syntax::tree::{Name, Qualifiers};
use crate::target::Abi;
pub(crate) use crate::target::Rank;

#[derive(Clone, Debug)]
pub struct Type {
    kind: Rc<Kind>,
    /// Those of an array stand with its elements.
    pub qualifiers: Qualifiers,
    /// What `aligned` on a typedef puts in place of the natural alignment.
    pub alignment: Option<u64>,
    /// Like a character type, it may access any object.
    pub may_alias: bool,
}

#[derive(Debug)]
pub enum Kind {
    Void,
    Integer(Integer),
    Float(Float),
    Pointer(Type),
    Array(Type, Length),
    Function(Signature),
    Record(RecordId),
    /// May be declared and pointed to. Any other use is refused, for this reason.
    Unsupported(Rc<str>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Integer {
    pub rank: Rank,
    /// Narrower than the rank only for the value of a bit-field.
    pub range: Range,
    pub distinction: Distinction,
}

/// What tells apart the types of one rank and range.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Distinction {
    None,
    PlainChar,
    Enum(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Float {
    Single,
    Double,
    Extended,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Length {
    Fixed(u64),
    Unknown,
    /// This local of the function holds the number of elements.
    Variable(LocalId),
}

#[derive(Clone, Debug)]
pub struct Signature {
    pub result: Type,
    /// `None` without a prototype.
    pub parameters: Option<Vec<Type>>,
    pub is_variadic: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RecordId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LocalId(pub usize);

/// A struct or a union.
#[derive(Debug)]
pub struct Record {
    pub tag: Option<Name>,
    pub is_union: bool,
    /// `None` while it is incomplete.
    pub layout: Option<Rc<Layout>>,
}

impl From<Kind> for Type {
    fn from(kind: Kind) -> Self {
        Self {
            kind: Rc::new(kind),
            qualifiers: Qualifiers::default(),
            alignment: None,
            may_alias: false,
        }
    }
}

impl From<Integer> for Type {
    fn from(integer: Integer) -> Self {
        Kind::Integer(integer).into()
    }
}

impl Type {
    pub fn void() -> Self {
        Kind::Void.into()
    }

    pub fn unsupported(reason: impl Into<Rc<str>>) -> Self {
        Kind::Unsupported(reason.into()).into()
    }

    pub fn kind(&self) -> &Kind {
        &self.kind
    }

    pub fn pointer(&self) -> Self {
        Kind::Pointer(self.clone()).into()
    }

    pub fn array(&self, length: Length) -> Self {
        Kind::Array(self.clone(), length).into()
    }

    pub fn qualified(&self, added: Qualifiers) -> Self {
        let mut qualified = self.clone();
        match self.kind() {
            _ if added == Qualifiers::default() => {}
            Kind::Array(element, length) => {
                qualified.kind = Rc::new(Kind::Array(element.qualified(added), *length));
            }
            _ => qualified.qualifiers = self.qualifiers.union(added),
        }
        qualified
    }

    pub fn unqualified(&self) -> Self {
        Self {
            qualifiers: Qualifiers::default(),
            ..self.clone()
        }
    }

    /// Also without those of an array's elements.
    pub fn without_qualifiers(&self) -> Self {
        match self.kind() {
            Kind::Array(element, length) => element.without_qualifiers().array(*length),
            _ => self.unqualified(),
        }
    }

    /// What is left without any dimensions.
    pub fn innermost(&self) -> &Self {
        match self.kind() {
            Kind::Array(element, _) => element.innermost(),
            _ => self,
        }
    }

    pub fn as_integer(&self) -> Option<Integer> {
        match self.kind() {
            Kind::Integer(integer) => Some(*integer),
            _ => None,
        }
    }

    pub fn as_float(&self) -> Option<Float> {
        match self.kind() {
            Kind::Float(float) => Some(*float),
            _ => None,
        }
    }

    pub fn as_record(&self) -> Option<RecordId> {
        match self.kind() {
            Kind::Record(record) => Some(*record),
            _ => None,
        }
    }

    pub fn as_function(&self) -> Option<&Signature> {
        match self.kind() {
            Kind::Function(signature) => Some(signature),
            _ => None,
        }
    }

    pub fn pointee(&self) -> Option<&Self> {
        match self.kind() {
            Kind::Pointer(pointee) => Some(pointee),
            _ => None,
        }
    }

    pub fn has_rank(&self, rank: Rank) -> bool {
        self.as_integer().is_some_and(|it| it.rank == rank)
    }

    pub fn is_void(&self) -> bool {
        matches!(self.kind(), Kind::Void)
    }

    pub fn is_array(&self) -> bool {
        matches!(self.kind(), Kind::Array(..))
    }

    pub fn is_arithmetic(&self) -> bool {
        matches!(self.kind(), Kind::Integer(_) | Kind::Float(_))
    }

    pub fn is_scalar(&self) -> bool {
        self.is_arithmetic() || self.pointee().is_some()
    }

    /// Whether its size is known only at run time.
    pub fn has_variable_size(&self) -> bool {
        match self.kind() {
            Kind::Array(_, Length::Variable(_)) => true,
            Kind::Array(element, _) => element.has_variable_size(),
            _ => false,
        }
    }
}

/// The target, and the records of all units.
#[derive(Debug)]
pub struct Types {
    pub abi: Abi,
    pub records: Vec<Record>,
}

impl Types {
    pub fn record(&self, id: RecordId) -> &Record {
        &self.records[id.0]
    }

    pub fn layout(&self, ty: &Type) -> Option<Rc<Layout>> {
        self.record(ty.as_record()?).layout.clone()
    }

    /// In bytes, or the reason why the type has no constant size.
    pub fn size(&self, ty: &Type) -> Result<u64, String> {
        let incomplete = || format!("`{}` has no size here", self.spelling(ty));
        Ok(match ty.kind() {
            // GNU C gives these the size 1.
            Kind::Void | Kind::Function(_) => 1,
            Kind::Integer(integer) => self.abi.bytes(integer.rank),
            Kind::Float(float) => self.abi.float_bytes(*float),
            Kind::Pointer(_) => self.abi.pointer_bytes,
            Kind::Array(element, Length::Fixed(count)) => (self.size(element)?.checked_mul(*count))
                .filter(|bytes| *bytes <= self.abi.largest_object())
                .ok_or("this array is too large for the target")?,
            Kind::Array(..) => return Err(incomplete()),
            Kind::Record(_) => self.layout(ty).ok_or_else(incomplete)?.size,
            Kind::Unsupported(reason) => return Err(reason.to_string()),
        })
    }

    /// As a member of a struct, and as `_Alignof` gives it.
    pub fn alignment(&self, ty: &Type) -> u64 {
        let size = || self.size(ty).unwrap_or(1);
        let natural = match ty.kind() {
            Kind::Array(element, _) => self.alignment(element),
            Kind::Record(_) => self.layout(ty).map_or(1, |layout| layout.alignment),
            _ => self.abi.scalar_alignment(size()),
        };
        let is_lock_free = ty.qualifiers.is_atomic && size().is_power_of_two();
        let natural = match is_lock_free {
            true => natural.max(size().min(self.abi.greatest_alignment)),
            false => natural,
        };
        ty.alignment.unwrap_or(natural)
    }
}
