//! Where CBMC's conventions change what the code means.

use super::Lowerer;
use super::places::Location;
use crate::Check;
use crate::ir::{Access, Op, Origin, Sort, Term};
use crate::range::{Range, power_of_two};

/// By default CBMC takes this many bits of a pointer for its object, and one for the offset's sign.
const OBJECT_BITS: u32 = 8;

/// A check that `#pragma CPROVER check disable` turns off.
#[derive(Clone, Copy)]
pub enum Switch {
    Bounds,
    Conversion,
    Division,
    Pointer,
    PointerOverflow,
    Shift,
    SignedOverflow,
    UnsignedOverflow,
}

impl Switch {
    /// CBMC's name for it, and what a verdict rests on where it is off.
    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Bounds => ("bounds", "every index is within its array"),
            Self::Conversion => ("conversion", "an integer that does not fit wraps"),
            Self::Division => ("div-by-zero", "no divisor is zero"),
            Self::Pointer => (
                "pointer",
                "an integer that is read outside its object has any bytes, and all other accesses are within bounds",
            ),
            Self::PointerOverflow => ("pointer-overflow", "a pointer may lie outside its object"),
            Self::Shift => ("undefined-shift", "every shift is defined"),
            Self::SignedOverflow => ("signed-overflow", "signed arithmetic wraps"),
            Self::UnsignedOverflow => ("unsigned-overflow", "unsigned arithmetic wraps"),
        }
    }
}

impl Lowerer<'_> {
    /// Whether a pragma has turned the check off here. If so, the verdict lists that.
    pub(super) fn is_disabled(&mut self, switch: Switch) -> bool {
        let (name, meaning) = switch.words();
        let names = self.frame.disabled.and_then(|it| it.get(&self.writer.pos));
        let is_disabled = names.is_some_and(|it| it.contains(name)) && !self.frame.is_in_hint;
        if is_disabled {
            let function = &self.frame.name;
            (self.assumptions).insert(format!(
                "where a pragma disables \"{name}\" in `{function}`, {meaning}"
            ));
        }
        is_disabled
    }

    /// As any check that is off, a disabled one is assumed.
    pub(super) fn check_unless(&mut self, switch: Switch, check: Check, holds: Term) {
        match holds.as_truth() != Some(true) && self.is_disabled(switch) {
            true => self.writer.emit(Op::Assume(holds)),
            false => self.writer.check(check, holds),
        }
    }

    /// An integer of which some bytes may lie outside its object. A freed block keeps its bytes.
    pub(super) fn overread(&mut self, location: &Location, range: Range) -> Term {
        let (mut value, byte) = (Term::number(0), Range::unsigned(8));
        for at in 0..self.size(&location.ty) {
            let pointer = location.pointer.clone().plus(at);
            let is_inside = pointer.parts(self.writer.program).allows(&Term::number(1));
            let inside = self.writer.temporary(Sort::Number(Some(byte)));
            let access = Access {
                needs_object: false,
                ..Access::of_byte(pointer)
            };
            self.writer.emit(Op::Load(inside, access));
            let outside = (self.writer).input(byte, Origin::Choice("a byte outside its object"));
            let chosen = self.writer.kept(is_inside.choose(&inside.into(), &outside));
            value = &value + &chosen.times(power_of_two(8 * at as u32));
        }
        value.wrapped(range)
    }

    /// The most bytes that an allocation can give.
    pub(super) fn largest_block(&mut self) -> Term {
        let offset_bits = self.writer.program.address_range().bits - 1;
        if !self.options.cbmc {
            return Term::number(power_of_two(offset_bits) - 1);
        }
        let bits = offset_bits - OBJECT_BITS;
        (self.assumptions).insert(format!(
            "as in CBMC, an allocation of more than 2^{bits} bytes fails"
        ));
        Term::number(power_of_two(bits))
    }
}
