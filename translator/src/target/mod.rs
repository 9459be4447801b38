//! The compilers that a program can be read for.

mod abi;
pub mod macros;
mod table;

use std::str::FromStr;

pub(crate) use self::abi::{Abi, Library, Rank};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target {
    ArmNoneEabi,
    Riscv32,
    I386Linux,
    X86_64Linux,
    Avr,
    Msp430,
    /// No real compiler: `int`, `long` and pointers have 32 bits.
    Ilp32,
    /// No real compiler: `int` has 32 bits, `long` and pointers 64.
    Lp64,
    /// No real compiler: `int` and pointers have 16 bits, `long` 32.
    Ip16,
}

impl Target {
    pub const ALL: [Self; 9] = [
        Self::ArmNoneEabi,
        Self::Riscv32,
        Self::I386Linux,
        Self::X86_64Linux,
        Self::Avr,
        Self::Msp430,
        Self::Ilp32,
        Self::Lp64,
        Self::Ip16,
    ];

    pub fn word(self) -> &'static str {
        match self {
            Self::ArmNoneEabi => "arm-none-eabi",
            Self::Riscv32 => "riscv32",
            Self::I386Linux => "i386-linux",
            Self::X86_64Linux => "x86_64-linux",
            Self::Avr => "avr",
            Self::Msp430 => "msp430",
            Self::Ilp32 => "ilp32",
            Self::Lp64 => "lp64",
            Self::Ip16 => "ip16",
        }
    }

    /// Whether it is a real compiler, and not only a choice of widths.
    pub(crate) fn is_compiler(self) -> bool {
        !matches!(self, Self::Ilp32 | Self::Lp64 | Self::Ip16)
    }
}

impl FromStr for Target {
    type Err = String;

    fn from_str(word: &str) -> Result<Self, String> {
        let found = Self::ALL.into_iter().find(|target| target.word() == word);
        let all = Self::ALL.map(Self::word).join(", ");
        found.ok_or_else(|| format!("`{word}` is no target: choose from {all}"))
    }
}
