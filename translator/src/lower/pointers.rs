//! Pointers. Each has a set of possible referents that is known here, and three parts at run
//! time: which referent it has, where the array starts in its columns, and an offset into it.

use std::collections::BTreeSet;

use lang_c::span::Span;

use super::Lowerer;
use super::code::{Mode, property};
use super::memory::{Case, Cell, Place};
use super::notes::Hazard;
use super::objects::Lifetime;
use crate::Check;
use crate::error::{Pos, Result};
use crate::ir::{Cond, Expr, Op, Range};
use crate::types::{Shape, Type};

pub const PUNNING: &str =
    "an object is used as another type than it has: convert its value with shifts and masks";

const MISALIGNED: &str = "this pointer may point to a member of a packed struct, and be misaligned: \
    use the member itself, or `memcpy`";

const ALIASED: &str = "an object is used as another type of the same width, such as `int` for `long`, \
    and the compiler may miss the access: use its own type, or build with `-fno-strict-aliasing` \
    and pass `--no-strict-aliasing`";

/// How many lengths of one array may vary.
pub const VARIABLE_LENGTHS: usize = 3;

/// The numbers of the first three referents.
pub const NULL: usize = 0;
pub const DANGLING: usize = 1;
pub const DEVICE: usize = 2;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Referent<'a> {
    Null,
    /// An object whose lifetime has ended.
    Dangling,
    /// A fixed address.
    Device,
    /// An array at a fixed address. All of one type are alike.
    Registers {
        element: Type,
        length: Expr,
    },
    Function(&'a str),
    /// A single object is an array of one.
    Array {
        object: usize,
        column: usize,
        element: Type,
        length: Expr,
    },
}

#[derive(Clone)]
pub struct Pointer {
    pub to: Type,
    pub referents: BTreeSet<usize>,
    pub which: Expr,
    pub start: Expr,
    pub offset: Expr,
}

/// Holds every cell's number, even in a case that does not apply.
pub fn indices() -> Range {
    let most = num_bigint::BigInt::from(1) << (64 * (VARIABLE_LENGTHS + 2));
    Range::new(-&most, most)
}

/// The names and the ranges of a pointer's parts.
pub fn parts() -> [(&'static str, Range); 3] {
    let offsets = Range::new(0, u64::MAX);
    [
        (" (target)", Range::new(0, u32::MAX)),
        (" (row)", indices()),
        (" (offset)", offsets),
    ]
}

impl Pointer {
    pub fn nowhere(to: Type) -> Self {
        Self {
            referents: BTreeSet::new(),
            ..Self::at(NULL, to)
        }
    }

    pub fn at(referent: usize, to: Type) -> Self {
        let zero = Expr::number(0);
        let (which, start, offset) = (Expr::number(referent), zero.clone(), zero);
        Self {
            to,
            referents: [referent].into(),
            which,
            start,
            offset,
        }
    }

    pub fn choose(test: &Cond, then: Self, otherwise: Self) -> Self {
        let ite = |a, b| Expr::ite(test.clone(), a, b);
        Self {
            to: then.to,
            referents: &then.referents | &otherwise.referents,
            which: ite(then.which, otherwise.which),
            start: ite(then.start, otherwise.start),
            offset: ite(then.offset, otherwise.offset),
        }
    }

    /// Fixed addresses are all alike, so their offset stays 0.
    pub fn moved(&self, count: &Expr) -> Self {
        let offset = Expr::ite(self.has(DEVICE), Expr::number(0), &self.offset + count);
        Self {
            offset,
            ..self.clone()
        }
    }

    pub fn has(&self, referent: usize) -> Cond {
        match self.referents.contains(&referent) {
            true if self.referents.len() > 1 => Cond::is(&self.which, referent),
            known => Cond::Constant(known),
        }
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn referent(&mut self, referent: Referent<'a>) -> usize {
        let number = self.known.referent_numbers.of(referent.clone());
        if number == self.known.referents.len() {
            self.known.referents.push(referent);
        }
        number
    }

    pub(super) fn is_fixed(&self, referent: usize) -> bool {
        matches!(
            self.known.referents[referent],
            Referent::Device | Referent::Registers { .. }
        )
    }

    /// A pointer to the place, or with `decays` to the first element of the array that it is.
    pub(super) fn address(&mut self, place: &Place, decays: bool, span: Span) -> Result<Pointer> {
        let (element, length) = match &place.ty.shape {
            Shape::Array(element, Some(length)) if decays => (Type::clone(element), length.clone()),
            Shape::Array(element, None) if self.mode == Mode::Unevaluated => {
                (Type::clone(element), Expr::number(1))
            }
            Shape::Array(_, None) => {
                return self
                    .pos(span)
                    .refuse("this array has no length: declare it with one");
            }
            _ => (place.ty.clone(), Expr::number(1)),
        };
        let is_misaligned = place.ty.is_packed
            && !self
                .layout(&element, self.pos(span))
                .is_ok_and(|it| it.alignment == 1);
        let mut to = element.clone().volatile_if(place.ty.is_volatile);
        // The compiler knows that a packed member is misaligned, until its address is converted.
        to.is_packed = is_misaligned;
        let element = element.unqualified();
        let mut pointer = Pointer::nowhere(to.clone());
        for (number, case) in place.cases.iter().enumerate() {
            let mut own = Pointer::at(DEVICE, to.clone());
            if let Some(Cell {
                object,
                column,
                ref index,
            }) = case.cell
            {
                let (element, length) = (element.clone(), length.clone());
                let start = Expr::binary(Op::Product, index, &length);
                let referent = self.referent(Referent::Array {
                    object,
                    column,
                    element,
                    length,
                });
                if is_misaligned {
                    self.known.misaligned.insert(referent);
                }
                self.note_owner(referent, object);
                own = Pointer {
                    start,
                    ..Pointer::at(referent, to.clone())
                };
                match (self.mode, &self.known.objects[object]) {
                    (Mode::Run, _) => self.notes.address(referent, span, decays),
                    (Mode::Constant, it)
                        if self.frame.function.is_none() && it.lifetime == Lifetime::Static =>
                    {
                        self.notes.static_address(referent, &it.name);
                    }
                    _ => {}
                }
            } else if decays {
                let (element, length) = (element.clone(), length.clone());
                let referent = self.referent(Referent::Registers { element, length });
                own = Pointer::at(referent, to.clone());
                if self.mode == Mode::Run {
                    self.notes.address(referent, span, decays);
                }
            }
            pointer = if number == 0 {
                own
            } else {
                Pointer::choose(&case.when, own, pointer)
            };
        }
        Ok(pointer)
    }

    /// The cases of a pointer that leads to memory, and the condition that it has `room`
    /// elements before the end of its array.
    pub(super) fn resolve(
        &self,
        pointer: &Pointer,
        room: &Expr,
        pos: Pos,
    ) -> Result<(Vec<Case>, Cond)> {
        let (mut cases, mut valid) = (Vec::new(), Vec::new());
        for &referent in pointer
            .referents
            .iter()
            .filter(|_| self.mode != Mode::Unevaluated)
        {
            let when = pointer.has(referent);
            let inside = |length: &Expr| {
                let fits = Cond::at_most(&(&pointer.offset + room), length);
                Cond::all([when.clone(), Cond::natural(&pointer.offset), fits])
            };
            match &self.known.referents[referent] {
                Referent::Null | Referent::Dangling => {}
                Referent::Device => {
                    valid.push(when.clone());
                    cases.push(Case { when, cell: None });
                }
                Referent::Registers { element, length } if element.is_alike(&pointer.to) => {
                    valid.push(inside(length));
                    cases.push(Case { when, cell: None });
                }
                Referent::Array {
                    object,
                    column,
                    element,
                    length,
                } if element.is_alike(&pointer.to) => {
                    let owner = &self.known.objects[*object];
                    if !owner.is_alive && owner.system == self.frame.system {
                        continue;
                    }
                    valid.push(inside(length));
                    let index = &pointer.start + &pointer.offset;
                    let cell = Some(Cell {
                        object: *object,
                        column: *column,
                        index,
                    });
                    cases.push(Case { when, cell });
                }
                _ => return pos.refuse(PUNNING),
            }
        }
        // The check of `valid` comes first, so an only case needs no condition.
        if let [only] = &mut cases[..] {
            only.when = Cond::TRUE;
        }
        Ok((cases, Cond::any(valid)))
    }

    /// Refuses an access that the compiler takes to be impossible.
    fn surely_accessible(&mut self, pointer: &Pointer, pos: Pos) -> Result<()> {
        let (mut misaligned, mut aliased) = (Vec::new(), Vec::new());
        for &referent in &pointer.referents {
            if self.known.misaligned.contains(&referent) && !pointer.to.is_packed {
                misaligned.push(pointer.has(referent));
            }
            if let Referent::Array { element, .. } = &self.known.referents[referent]
                && self.options.strict_aliasing
                && !element.may_alias(&pointer.to)
            {
                aliased.push(pointer.has(referent));
            }
        }
        self.refuse_if(Cond::any(misaligned), MISALIGNED, pos)?;
        self.refuse_if(Cond::any(aliased), ALIASED, pos)
    }

    /// Refuses a constant address that is misaligned. A marker such as `(T *)-1` is no address.
    pub(super) fn surely_aligned(&self, address: &Expr, to: &Type, pos: Pos) -> Result<()> {
        const MARKERS: u64 = 16;
        let most = u64::MAX >> (64 - self.abi.size().bits);
        let address = address.constant().and_then(|it| u64::try_from(it).ok());
        match (address, self.layout(to, pos)) {
            (Some(address), Ok(layout))
                if (MARKERS..most - MARKERS).contains(&address)
                    && address % layout.alignment != 0 =>
            {
                pos.refuse("this address is misaligned for its type: access it by bytes")
            }
            _ => Ok(()),
        }
    }

    fn note_owner(&mut self, referent: usize, object: usize) {
        let owner = &self.known.objects[object];
        self.notes.owners.entry(referent).or_insert_with(|| {
            let cells = owner
                .columns
                .iter()
                .map(|it| it.leaf.lengths.iter().product::<u64>());
            (owner.span.start, cells.sum::<u64>().saturating_mul(8))
        });
    }

    pub(super) fn dereference(&mut self, pointer: &Pointer, pos: Pos) -> Result<Place> {
        let (cases, valid) = self.resolve(pointer, &Expr::number(1), pos)?;
        self.surely_accessible(pointer, pos)?;
        self.check(Check::Index, valid, pos);
        Ok(Place {
            ty: pointer.to.clone(),
            cases,
        })
    }

    /// Notes a `Hazard::Pointer`, so that a test can watch the expression at this span.
    pub(super) fn note_pointer(
        &mut self,
        pointer: &Pointer,
        span: Span,
        pos: Pos,
        shift: Option<i8>,
        room: u8,
    ) {
        if self.mode == Mode::Run {
            let hazard = Hazard::Pointer {
                referents: pointer.referents.clone(),
                shift,
                room,
            };
            self.notes.hazard(property(Check::Index, pos), span, hazard);
        }
    }

    /// `pointer + count`, which may point just past its array but no further.
    pub(super) fn advance(&mut self, pointer: &Pointer, count: &Expr, pos: Pos) -> Result<Pointer> {
        let moved = pointer.moved(count);
        let (_, valid) = self.resolve(&moved, &Expr::number(0), pos)?;
        self.check(Check::Index, Cond::any([valid, Cond::is(count, 0)]), pos);
        Ok(moved)
    }
}
