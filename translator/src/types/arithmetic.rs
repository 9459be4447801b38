//! The arithmetic types of a target, and the conversions between them.

use super::{Distinction, Float, Integer, Type};
use crate::range::Range;
use crate::target::{Abi, Rank};

impl Abi {
    pub fn bytes(&self, rank: Rank) -> u64 {
        match rank {
            Rank::Bool | Rank::Char => 1,
            Rank::Short => 2,
            Rank::Int => self.int_bytes,
            Rank::Long => self.long_bytes,
            Rank::LongLong => 8,
            Rank::Int128 => 16,
            Rank::Exact => 64,
        }
    }

    pub fn float_bytes(&self, float: Float) -> u64 {
        match float {
            Float::Single => 4,
            Float::Double => self.double_bytes,
            Float::Extended => self.long_double_bytes,
        }
    }

    pub fn scalar_alignment(&self, size: u64) -> u64 {
        size.next_power_of_two().min(self.most_alignment)
    }

    /// `PTRDIFF_MAX`: GCC supports no larger object.
    pub fn largest_object(&self) -> u64 {
        u64::MAX >> (65 - 8 * self.pointer_bytes)
    }

    pub fn integer(&self, rank: Rank, is_signed: bool) -> Integer {
        let bits = match rank {
            Rank::Bool => 1,
            _ => 8 * self.bytes(rank) as u32,
        };
        Integer {
            rank,
            range: Range { bits, is_signed },
            distinction: Distinction::None,
        }
    }

    /// The type of this many bytes that GCC would pick.
    pub fn integer_of_size(&self, bytes: u64, is_signed: bool) -> Option<Integer> {
        let ranks = [
            Rank::Int,
            Rank::Char,
            Rank::Short,
            Rank::Long,
            Rank::LongLong,
            Rank::Int128,
        ];
        let rank = ranks.into_iter().find(|rank| self.bytes(*rank) == bytes)?;
        Some(self.integer(rank, is_signed))
    }

    pub fn int(&self) -> Type {
        self.integer(Rank::Int, true).into()
    }

    pub fn plain_char(&self) -> Integer {
        Integer {
            distinction: Distinction::PlainChar,
            ..self.integer(Rank::Char, !self.unsigned_char)
        }
    }

    /// `ptrdiff_t` or `size_t`.
    pub fn pointer_sized(&self, is_signed: bool) -> Integer {
        self.integer(self.address, is_signed)
    }

    /// The integer promotions (C17 6.3.1.1). The value of a bit-field goes by its width.
    pub fn promoted(&self, integer: Integer) -> Integer {
        let [signed, unsigned] = [true, false].map(|sign| self.integer(Rank::Int, sign));
        let is_narrow = integer.range.bits < 8 * self.bytes(integer.rank) as u32;
        let may_become_int = integer.rank <= Rank::Int || is_narrow;
        let candidates = [signed, unsigned].into_iter().filter(|_| may_become_int);
        let mut fitting = candidates.filter(|int| int.range.includes(integer.range));
        fitting.next().unwrap_or(Integer {
            distinction: Distinction::None,
            ..integer
        })
    }

    /// The usual arithmetic conversions (C17 6.3.1.8), which GCC decides by width first.
    pub fn common(&self, left: Integer, right: Integer) -> Integer {
        let (left, right) = (self.promoted(left), self.promoted(right));
        if left.range.bits != right.range.bits {
            return std::cmp::max_by_key(left, right, |it| it.range.bits);
        }
        let mut common = std::cmp::max_by_key(left, right, |it| it.rank);
        common.range.is_signed = left.range.is_signed && right.range.is_signed;
        common
    }
}
