//! Where the members of a struct or a union lie, as GCC places them on a little-endian target.

use super::{Kind, Length, Name, Type, Types};
use crate::limits::MEMBERS;

#[derive(Debug)]
pub struct Layout {
    /// Without the bit-fields that have no name.
    pub members: Vec<Member>,
    pub size: u64,
    pub alignment: u64,
    /// How many members a walk through it and its members meets.
    all_members: u64,
}

#[derive(Clone, Debug)]
pub struct Member {
    /// `None` for an anonymous struct or union.
    pub name: Option<Name>,
    pub ty: Type,
    pub offset: u64,
    /// What its address is a multiple of, if the record is aligned.
    pub alignment: u64,
    pub bits: Option<Bits>,
    /// A last array of at most one element, which may go on past the record's end.
    pub is_flexible: bool,
}

/// A bit-field, within the bytes that are read and written with it. They start at the member's offset.
#[derive(Clone, Copy, Debug)]
pub struct Bits {
    pub bytes: u64,
    pub shift: u32,
    pub width: u32,
}

pub struct MemberDraft {
    pub name: Option<Name>,
    pub ty: Type,
    pub width: Option<u32>,
    pub is_packed: bool,
    pub aligned: Option<u64>,
}

pub struct RecordDraft {
    pub members: Vec<MemberDraft>,
    pub is_union: bool,
    pub aligned: Option<u64>,
    /// The greatest alignment that `#pragma pack` allows.
    pub pack: Option<u64>,
}

/// Where a member starts and ends, in bits.
struct Placed {
    start: u128,
    end: u128,
    alignment: u64,
}

impl Types {
    pub fn lay_out(&self, record: &RecordDraft) -> Result<Layout, String> {
        let mut placed: Vec<Placed> = Vec::new();
        let mut alignment = record.aligned.unwrap_or(1);
        for member in &record.members {
            let next = placed.last().filter(|_| !record.is_union);
            let place = self.place(member, record.pack, next.map_or(0, |it| it.end))?;
            let is_padding = member.width.is_some() && member.name.is_none();
            if !is_padding || self.abi.padding_fields_align {
                alignment = alignment.max(place.alignment);
            }
            placed.push(place);
        }
        let end = placed.iter().map(|it| it.end).max().unwrap_or(0);
        let size = u64::try_from(end.div_ceil(8).next_multiple_of(alignment.into())).ok();
        let size = size.filter(|size| *size <= self.abi.largest_object());
        let size = size.ok_or("this struct is too large for the target")?;
        let inner = record
            .members
            .iter()
            .map(|it| self.layout(it.ty.innermost()));
        let all_members = inner.map(|it| 1 + it.map_or(0, |it| it.all_members)).sum();
        MEMBERS.check(all_members).map_err(|it| it.to_string())?;
        let is_member = |at: &usize| {
            let member = &record.members[*at];
            member.name.is_some() || member.width.is_none()
        };
        let members = (0..placed.len()).filter(is_member);
        Ok(Layout {
            members: members.map(|at| self.member(record, &placed, at)).collect(),
            size,
            alignment,
            all_members,
        })
    }

    fn place(&self, member: &MemberDraft, pack: Option<u64>, next: u128) -> Result<Placed, String> {
        let size = match member.ty.kind() {
            Kind::Array(_, Length::Unknown) => 0,
            _ => 8 * u128::from(self.size(&member.ty)?),
        };
        let natural = self.alignment(&member.ty);
        let wanted = if member.is_packed { 1 } else { natural };
        let wanted = wanted.max(member.aligned.unwrap_or(1));
        let mut alignment = wanted.min(pack.unwrap_or(wanted));
        let aligned_to = |bytes: u64| next.next_multiple_of(8 * u128::from(bytes));
        let start = match member.width.map(u128::from) {
            None => aligned_to(alignment),
            // No packing applies to a bit-field of width 0.
            Some(0) => {
                alignment = natural;
                aligned_to(natural)
            }
            Some(width) => {
                // Under `#pragma pack`, a bit-field's type aligns the record in spite of `packed`.
                alignment = alignment.max(pack.map_or(1, |most| natural.min(most)));
                let start =
                    (member.aligned).map_or(next, |it| aligned_to(it.min(pack.unwrap_or(it))));
                let is_bound = !self.abi.dense_bit_fields && !member.is_packed;
                let straddles = start % (8 * u128::from(natural)) + width > size;
                match is_bound && pack.is_none() && straddles {
                    true => start.next_multiple_of(8 * u128::from(natural)),
                    false => start,
                }
            }
        };
        Ok(Placed {
            start,
            end: start + member.width.map_or(size, u128::from),
            alignment,
        })
    }

    fn member(&self, record: &RecordDraft, placed: &[Placed], at: usize) -> Member {
        let (draft, place) = (&record.members[at], &placed[at]);
        let (mut offset, mut bits) = (place.start / 8, None);
        if let Some(width) = draft.width {
            let bytes = self.bytes_around(record, placed, at);
            offset = bytes.start;
            bits = Some(Bits {
                bytes: (bytes.end - bytes.start) as u64,
                shift: (place.start - 8 * offset) as u32,
                width,
            });
        }
        let is_short_array = matches!(
            draft.ty.kind(),
            Kind::Array(_, Length::Unknown | Length::Fixed(0 | 1))
        );
        Member {
            name: draft.name.clone(),
            ty: draft.ty.clone(),
            offset: offset as u64,
            alignment: if bits.is_some() { 1 } else { place.alignment },
            bits,
            is_flexible: is_short_array && (record.is_union || at + 1 == placed.len()),
        }
    }

    /// The bytes that a compiler may write with a bit-field: those of its memory location
    /// (C17 3.14), as far as they lie in the units of the declared type that hold the field.
    fn bytes_around(
        &self,
        record: &RecordDraft,
        placed: &[Placed],
        at: usize,
    ) -> std::ops::Range<u128> {
        let joins = |other: &usize| !record.is_union && record.members[*other].width > Some(0);
        let first = (0..at).rev().take_while(joins).last().unwrap_or(at);
        let last = (at + 1..placed.len())
            .take_while(joins)
            .last()
            .unwrap_or(at);
        let unit = u128::from(self.size(&record.members[at].ty).unwrap_or(1));
        let own = placed[at].start / 8..placed[at].end.div_ceil(8);
        let start = (placed[first].start / 8).max(own.start - own.start % unit);
        start..(placed[last].end.div_ceil(8)).min(own.end.next_multiple_of(unit))
    }
}

impl Layout {
    /// The indices that lead to a member, through anonymous ones.
    pub fn path_to(&self, name: &str, types: &Types) -> Option<Vec<usize>> {
        self.members.iter().enumerate().find_map(|(at, member)| {
            let mut path = match &member.name {
                Some(own) => (**own == *name).then(Vec::new)?,
                None => types.layout(&member.ty)?.path_to(name, types)?,
            };
            path.insert(0, at);
            Some(path)
        })
    }
}
