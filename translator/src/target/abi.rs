//! What a compiler chooses where C leaves a choice.

use super::Target;
use crate::Options;

/// An integer type without its sign, in the order of C17 6.3.1.1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Rank {
    Bool,
    Char,
    Short,
    Int,
    Long,
    LongLong,
    Int128,
    /// The built-in library's `__flatcert_exact`, whose arithmetic never overflows.
    Exact,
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
    pub int_bytes: u64,
    pub long_bytes: u64,
    pub pointer_bytes: u64,
    pub double_bytes: u64,
    pub long_double_bytes: u64,
    /// That of `aligned` without a number, and of what `malloc` returns.
    pub greatest_alignment: u64,
    /// The type of a bit-field without a name counts for its struct's alignment.
    pub padding_fields_align: bool,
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
