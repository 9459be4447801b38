//! Pointers, after CompCert's memory model: an object and an offset in bytes. Each also has the
//! bounds of the array or member that it was made from, and no access may leave them.
//!
//! A pointer that is null, invalid or dangling has the upper bound 0.

use num_bigint::BigInt;

use super::{ObjectId, Operator, Origin, Program, RegisterId, Term};

/// A pointer as it is computed: `&p->rows[i]` is p, a step to the member, and a step by i.
#[derive(Clone, Debug)]
pub struct Pointer {
    pub root: Root,
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Root {
    Register(RegisterId),
    /// The start of a static object.
    Object(ObjectId),
    /// An address outside all objects, such as a register's. Null is 0.
    Fixed(BigInt),
}

#[derive(Clone, Debug)]
pub enum Step {
    /// Moves by index · stride bytes.
    Advance {
        index: Term,
        stride: u64,
        reach: Reach,
    },
    /// From here on the bounds are this many bytes, or all that is left of them.
    Narrow(Option<u64>),
}

/// What is known of an index, besides its term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    Any,
    /// It has been checked to be at least 0, and less than this.
    Below(u64),
    /// The step is likely to be taken again and again, as in `p++`.
    Repeated,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Part {
    Object,
    /// Tells apart the blocks that one call of `malloc` returns, or the calls of a recursion.
    Instance,
    Offset,
    Low,
    High,
}

impl Part {
    pub const ALL: [Self; 5] = [
        Self::Object,
        Self::Instance,
        Self::Offset,
        Self::Low,
        Self::High,
    ];
}

#[derive(Clone, Debug)]
pub struct Parts {
    pub object: Term,
    pub instance: Term,
    pub offset: Term,
    pub low: Term,
    pub high: Term,
}

impl Parts {
    /// In the order of [`Part::ALL`].
    pub fn from_array([object, instance, offset, low, high]: [Term; 5]) -> Self {
        Self {
            object,
            instance,
            offset,
            low,
            high,
        }
    }

    pub fn into_array(self) -> [Term; 5] {
        [self.object, self.instance, self.offset, self.low, self.high]
    }

    /// A pointer that may reach an object from its start up to `high`.
    pub fn within(object: ObjectId, offset: Term, high: Term) -> Self {
        let zero = || Term::number(0);
        Self::from_array([Term::number(object.0), zero(), offset, zero(), high])
    }

    pub fn allows(&self, bytes: &Term) -> Term {
        (self.low.at_most(&self.offset)).and(&(&self.offset + bytes).at_most(&self.high))
    }

    pub fn points_into(&self, object: ObjectId) -> Term {
        self.object.equals(&Term::number(object.0))
    }

    pub fn is_null(&self) -> Term {
        self.object.is_zero().and(&self.offset.is_zero())
    }

    pub fn has_object_of(&self, other: &Self) -> Term {
        (self.object.equals(&other.object)).and(&self.instance.equals(&other.instance))
    }
}

impl From<Root> for Pointer {
    fn from(root: Root) -> Self {
        let steps = Vec::new();
        Self { root, steps }
    }
}

impl Pointer {
    pub fn null() -> Self {
        Root::Fixed(BigInt::ZERO).into()
    }

    pub fn is_null_constant(&self) -> bool {
        self.steps.is_empty() && self.root == Root::Fixed(BigInt::ZERO)
    }

    pub fn then(mut self, step: Step) -> Self {
        self.steps.push(step);
        self
    }

    pub fn plus(self, bytes: u64) -> Self {
        if bytes == 0 {
            return self;
        }
        self.then(Step::Advance {
            index: Term::number(bytes),
            stride: 1,
            reach: Reach::Any,
        })
    }

    pub fn parts(&self, program: &Program) -> Parts {
        let mut parts = match &self.root {
            Root::Register(register) => {
                Parts::from_array(Part::ALL.map(|part| Operator::Part(*register, part).into()))
            }
            Root::Object(object) => {
                let size = program.objects[object.0].size.unwrap_or(0);
                Parts::within(*object, Term::number(0), Term::number(size))
            }
            Root::Fixed(address) => program.fixed_address(Term::number(address.clone())),
        };
        for step in &self.steps {
            match step {
                Step::Advance { index, stride, .. } => {
                    parts.offset = &parts.offset + &index.times(*stride);
                }
                Step::Narrow(size) => {
                    let end = size.map_or(parts.high.clone(), |size| parts.offset.plus(size));
                    let high = end.at_most(&parts.high).choose(&end, &parts.high);
                    parts.high = parts
                        .low
                        .at_most(&parts.offset)
                        .choose(&high, &Term::number(0));
                    parts.low = parts.offset.clone();
                }
            }
        }
        parts
    }
}

impl Program {
    /// A pointer that the program did not make. Unless it is null, one from a function without a
    /// body may be valid, so an access through it is no failure, but something unforeseen.
    pub fn foreign_pointer(&self, address: Term, origin: &Origin) -> Parts {
        match origin {
            Origin::Call(_) | Origin::LaterWrite(_) => self.unknown_pointer(address),
            _ => Parts::within(ObjectId::NONE, address, Term::number(0)),
        }
    }

    /// Null, or a pointer into an object that the translator does not know.
    pub fn unknown_pointer(&self, address: Term) -> Parts {
        let zero = Term::number(0);
        let unless_null = |value: BigInt| address.is_zero().choose(&zero, &Term::number(value));
        let reach: BigInt = (self.address_range().greatest() + 1) << 64;
        Parts {
            object: unless_null(BigInt::from(-1)),
            instance: zero.clone(),
            low: unless_null(-&reach),
            high: unless_null(reach),
            offset: address,
        }
    }

    /// Unless it is null, a fixed address may reach all others.
    pub fn fixed_address(&self, address: Term) -> Parts {
        let top = Term::number(self.address_range().greatest() + 1);
        let high = address.is_zero().choose(&Term::number(0), &top);
        Parts::within(ObjectId::NONE, address, high)
    }
}
