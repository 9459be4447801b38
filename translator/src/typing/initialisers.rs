//! Initialisers, with designators and braces left out (C17 6.7.9).

use super::Typer;
use super::tree::{Expr, Initialiser, Part, PartValue};
use crate::error::{Pos, Result};
use crate::limits;
use crate::syntax::tree::{self as syntax, Designator, ExprKind as Syntax};
use crate::types::{Bits, Kind, Length, Type};

type Items = [(Vec<Designator>, syntax::Initialiser)];

/// A part of the object that is initialised.
#[derive(Clone)]
struct Slot {
    ty: Type,
    offset: u64,
    bits: Option<Bits>,
}

/// An aggregate that is being filled, and the index of the member or element that comes next.
struct Level {
    slot: Slot,
    next: u64,
}

impl Typer<'_> {
    /// The type, with the length that the initialiser gives it, and the parts.
    pub(super) fn initialiser(
        &mut self,
        ty: &Type,
        given: &syntax::Initialiser,
    ) -> Result<(Type, Initialiser)> {
        let whole = Slot {
            ty: ty.clone(),
            offset: 0,
            bits: None,
        };
        let mut parts = Vec::new();
        let count = match given {
            syntax::Initialiser::List(items, pos) => {
                self.braces(&whole, items, *pos, &mut parts)?
            }
            syntax::Initialiser::Single(value) => {
                match self.characters(&whole, value, &mut parts)? {
                    Some(count) => count,
                    None => {
                        let value = self.value(value)?;
                        parts.push(self.part(&whole, value)?);
                        0
                    }
                }
            }
        };
        Ok(match ty.kind() {
            Kind::Array(element, Length::Unknown) => (element.array(Length::Fixed(count)), parts),
            _ => (ty.clone(), parts),
        })
    }

    fn part(&self, slot: &Slot, value: Expr) -> Result<Part> {
        let mut value = self.convert(value, &slot.ty)?;
        if self.body.is_static {
            value = self.fold_undefined(value);
        }
        Ok(Part {
            offset: slot.offset,
            bits: slot.bits,
            value: PartValue::Expr(value),
        })
    }

    /// Fills an array from a string, if the two go together. Gives the string's length.
    fn characters(
        &self,
        slot: &Slot,
        value: &syntax::Expr,
        parts: &mut Initialiser,
    ) -> Result<Option<u64>> {
        let (Kind::Array(element, length), Syntax::String(pieces)) = (slot.ty.kind(), &*value.kind)
        else {
            return Ok(None);
        };
        let (unit, mut bytes) = self.string_bytes(pieces, value.pos)?;
        let each = self.size(&unit, value.pos)?;
        if element.as_integer().is_none() || self.size(element, value.pos)? != each {
            return Ok(None);
        }
        crate::literal::require_known(pieces, value.pos)?;
        let count = bytes.len() as u64 / each;
        if let Length::Fixed(room) = length {
            bytes.truncate((count.min(*room) * each) as usize);
        }
        self.clear(slot, parts);
        parts.push(Part {
            offset: slot.offset,
            bits: None,
            value: PartValue::Bytes(bytes.into()),
        });
        Ok(Some(count))
    }

    /// A part that is initialised anew loses what earlier designators gave it.
    fn clear(&self, slot: &Slot, parts: &mut Initialiser) {
        let size = self.types.size(&slot.ty).unwrap_or(0);
        if !parts.is_empty() && !slot.ty.is_scalar() {
            parts.push(Part {
                offset: slot.offset,
                bits: None,
                value: PartValue::Zeros(size),
            });
        }
    }

    /// Fills a slot from a list in braces. Gives how many of its elements that takes.
    fn braces(
        &mut self,
        slot: &Slot,
        items: &Items,
        pos: Pos,
        parts: &mut Initialiser,
    ) -> Result<u64> {
        if let [(designators, syntax::Initialiser::Single(only))] = items
            && designators.is_empty()
            && let Some(count) = self.characters(slot, only, parts)?
        {
            return Ok(count);
        }
        let root = || Level {
            slot: slot.clone(),
            next: 0,
        };
        let (mut levels, mut count) = (vec![root()], 0);
        for (designators, given) in items {
            let (first, mut repeats) = (parts.len(), Vec::new());
            if !designators.is_empty() {
                levels = vec![root()];
                repeats = self.designate(designators, &mut levels, pos, parts)?;
            }
            // GCC drops what is too much, with a warning.
            if self.item(given, &mut levels, !designators.is_empty(), parts)? {
                count = count.max(levels[0].next.saturating_add(1));
                repeat(&repeats, first, pos, parts)?;
                self.advance(&mut levels);
            }
        }
        Ok(count)
    }

    /// Whether there was a slot left for the item.
    fn item(
        &mut self,
        given: &syntax::Initialiser,
        levels: &mut Vec<Level>,
        is_designated: bool,
        parts: &mut Initialiser,
    ) -> Result<bool> {
        let mut typed = None;
        while let Some(slot) = levels.last().and_then(|level| self.child(level)) {
            let expr = match given {
                syntax::Initialiser::Single(expr) => expr,
                syntax::Initialiser::List(items, pos) => {
                    if is_designated {
                        self.clear(&slot, parts);
                    }
                    return self.braces(&slot, items, *pos, parts).map(|_| true);
                }
            };
            if self.characters(&slot, expr, parts)?.is_some() {
                return Ok(true);
            }
            if !slot.ty.is_array() {
                let value = typed.take().map_or_else(|| self.value(expr), Ok)?;
                let record = slot.ty.as_record();
                if record.is_none() || record == value.ty.as_record() {
                    parts.push(self.part(&slot, value)?);
                    return Ok(true);
                }
                typed = Some(value);
            }
            levels.push(Level { slot, next: 0 });
        }
        // An empty aggregate takes an item too.
        Ok(levels.len() > 1)
    }

    /// The member or element that comes next. A scalar in braces is its own only part.
    fn child(&self, Level { slot, next }: &Level) -> Option<Slot> {
        let (ty, offset, bits) = match slot.ty.kind() {
            Kind::Array(_, Length::Fixed(count)) if next >= count => return None,
            Kind::Array(element, _) => {
                let offset = self.types.size(element).ok()?.checked_mul(*next)?;
                (element.clone(), offset, None)
            }
            Kind::Record(_) => {
                let layout = self.types.layout(&slot.ty)?;
                let member = layout.members.get(usize::try_from(*next).ok()?)?;
                (member.ty.clone(), member.offset, member.bits)
            }
            _ => return (*next == 0).then(|| slot.clone()),
        };
        let offset = slot.offset.checked_add(offset)?;
        Some(Slot { ty, offset, bits })
    }

    fn is_union(&self, ty: &Type) -> bool {
        ty.as_record()
            .is_some_and(|it| self.types.record(it).is_union)
    }

    fn advance(&self, levels: &mut Vec<Level>) {
        while let Some(level) = levels.last_mut() {
            level.next = match self.is_union(&level.slot.ty) {
                true => u64::MAX,
                false => level.next.saturating_add(1),
            };
            if self.child(level).is_some() || levels.len() == 1 {
                return;
            }
            levels.pop();
        }
    }

    /// Moves to the designated slot. For each range `[a ... b]`, gives its count and its stride.
    fn designate(
        &mut self,
        designators: &[Designator],
        levels: &mut Vec<Level>,
        pos: Pos,
        parts: &mut Initialiser,
    ) -> Result<Vec<(u64, u64)>> {
        let mut repeats = Vec::new();
        let Some(mut slot) = levels.pop().map(|root| root.slot) else {
            return Ok(repeats);
        };
        for designator in designators {
            let path = match (designator, slot.ty.kind()) {
                (Designator::Index(first, last), Kind::Array(element, _)) => {
                    let (first, last) = (
                        self.count(first)?,
                        self.count(last.as_ref().unwrap_or(first))?,
                    );
                    repeats.push((last.saturating_sub(first), self.size(element, pos)?));
                    Some(vec![last])
                }
                (Designator::Member(name), _) => (self.types.layout(&slot.ty))
                    .and_then(|layout| layout.path_to(name, self.types))
                    .map(|path| path.into_iter().map(|index| index as u64).collect()),
                _ => None,
            };
            let outside = || pos.refusal("a designator names no part of this object");
            for next in path.ok_or_else(outside)? {
                let level = Level { slot, next };
                slot = self.child(&level).ok_or_else(outside)?;
                if self.is_union(&level.slot.ty) {
                    self.forget_other_members(&level.slot, &slot, parts);
                }
                levels.push(level);
            }
        }
        Ok(repeats)
    }

    /// Only the last member of a union that is named keeps its value.
    fn forget_other_members(&self, union: &Slot, member: &Slot, parts: &mut Initialiser) {
        let end = union.offset + self.types.size(&union.ty).unwrap_or(0);
        if member.ty.is_scalar()
            && (parts.last()).is_some_and(|it| (union.offset..end).contains(&it.offset))
        {
            self.clear(union, parts);
        }
    }
}

/// Copies the parts from `first` on, which fill the last slot of each range, to the earlier slots.
fn repeat(ranges: &[(u64, u64)], first: usize, pos: Pos, parts: &mut Initialiser) -> Result<()> {
    for &(earlier, stride) in ranges.iter().filter(|(earlier, _)| *earlier > 0) {
        let last = parts[first..].to_vec();
        let varies = |part: &Part| matches!(&part.value, PartValue::Expr(it) if it.has_effects);
        if last.iter().any(varies) {
            return pos.refuse("the value of a range of elements must have no side effect");
        }
        let added = earlier.saturating_mul(last.len().max(1) as u64);
        limits::check(
            limits::INITIALISER_PARTS,
            added.saturating_add(parts.len() as u64),
            pos,
        )?;
        for back in 1..=earlier {
            parts.extend(last.iter().map(|part| Part {
                offset: part.offset - back * stride,
                ..part.clone()
            }));
        }
    }
    Ok(())
}
