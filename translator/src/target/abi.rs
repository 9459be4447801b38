//! What a compiler chooses where C leaves a choice, and the rules that follow from it.

use super::Target;
use crate::Options;
use crate::types::{Int, Layout};

/// A standard integer type, without its sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    Char,
    Short,
    Int,
    Long,
    LongLong,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Library {
    Newlib,
    Glibc,
    AvrLibc,
}

#[derive(Clone, Copy, Debug)]
pub struct Abi {
    pub target: Target,
    pub int_bits: u32,
    pub long_bits: u32,
    /// A scalar is aligned to its size, up to so many bytes.
    pub most_alignment: u64,
    pub unsigned_char: bool,
    /// An enum is the narrowest type that holds its values, and not at least an `int`.
    pub short_enums: bool,
    /// A bit-field may cross a boundary of its type.
    pub dense_bit_fields: bool,
    /// `int8_t` to `int64_t`, which are also the `int_leastN_t`.
    pub exact: [Rank; 4],
    /// `int_fast8_t` to `int_fast64_t`.
    pub fast: [Rank; 4],
    /// `size_t`, `ptrdiff_t` and `intptr_t`, which are as wide as a pointer.
    pub address: Rank,
    /// `wchar_t`, and whether it is signed.
    pub wide_char: (Rank, bool),
    pub library: Option<Library>,
    /// The default of `--stack`.
    pub stack_bytes: u32,
    /// The macros that name this compiler and its processor, as `NAME` or `NAME=VALUE`.
    pub macros: &'static str,
    /// Those that depend on the model of the processor, or on flags. `*` stands for any ending.
    pub unsettled_macros: &'static str,
}

impl Abi {
    /// With no target, a program must mean the same on all of these. The first gives the model.
    const CANDIDATES: [Target; 3] = [Target::I386Linux, Target::ArmNoneEabi, Target::Riscv32];

    /// The target that the options name, or else each candidate.
    pub fn all_for(options: &Options) -> Vec<Self> {
        let own = |abi: Self| Self {
            unsigned_char: options.unsigned_char.unwrap_or(abi.unsigned_char),
            short_enums: options.short_enums.unwrap_or(abi.short_enums),
            stack_bytes: options.stack.unwrap_or(abi.stack_bytes),
            ..abi
        };
        let nameless = |target: Target| Self {
            library: None,
            stack_bytes: Target::Ilp32.abi().stack_bytes,
            macros: "",
            ..target.abi()
        };
        match options.target {
            Some(target) => vec![own(target.abi())],
            None => Self::CANDIDATES.map(nameless).map(own).into(),
        }
    }

    fn bits(&self, rank: Rank) -> u32 {
        match rank {
            Rank::Char => 8,
            Rank::Short => 16,
            Rank::Int => self.int_bits,
            Rank::Long => self.long_bits,
            Rank::LongLong => 64,
        }
    }

    pub fn integer(&self, rank: Rank, is_signed: bool) -> Int {
        let bits = self.bits(rank);
        let lower = [Rank::Short, Rank::Int, Rank::Long];
        Int {
            is_twin: lower.iter().any(|&it| it < rank && self.bits(it) == bits),
            ..Int::new(bits, is_signed)
        }
    }

    pub fn char(&self) -> Int {
        self.integer(Rank::Char, !self.unsigned_char)
    }

    pub fn int(&self) -> Int {
        self.integer(Rank::Int, true)
    }

    pub fn long(&self) -> Int {
        self.integer(Rank::Long, true)
    }

    /// `ptrdiff_t`.
    pub fn difference(&self) -> Int {
        self.integer(self.address, true)
    }

    /// `size_t`.
    pub fn size(&self) -> Int {
        self.integer(self.address, false)
    }

    /// The integer promotions (C17 6.3.1.1).
    pub fn promote(&self, int: Int) -> Int {
        if int.bits < self.int_bits {
            self.int()
        } else {
            int
        }
    }

    /// The usual arithmetic conversions (C17 6.3.1.8).
    pub fn common(&self, left: Int, right: Int) -> Int {
        let (left, right) = (self.promote(left), self.promote(right));
        std::cmp::max_by_key(left, right, |int| (int.bits, !int.is_signed))
    }

    pub fn scalar_layout(&self, size: u64) -> Layout {
        let alignment = size.min(self.most_alignment);
        Layout { size, alignment }
    }

    /// What two targets of the same widths disagree on, in words.
    pub fn differences(&self, other: &Self) -> Vec<&'static str> {
        let all = [
            (
                self.unsigned_char != other.unsigned_char,
                "the sign of `char`",
            ),
            (self.short_enums != other.short_enums, "the width of enums"),
            (self.fast != other.fast, "`int_fast8_t`"),
            (
                self.most_alignment != other.most_alignment,
                "the alignment of 64 bits",
            ),
        ];
        let found = all.into_iter().filter(|&(differs, _)| differs);
        found.map(|(_, words)| words).collect()
    }
}
