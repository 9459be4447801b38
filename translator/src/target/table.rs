//! The facts of each target. `tests/compilers` compares them with the real compilers.

use super::Rank::{Char, Int, Long, LongLong, Short};
use super::{Abi, Library, Target};

const ILP32: Abi = Abi {
    target: Target::Ilp32,
    int_bytes: 4,
    long_bytes: 4,
    pointer_bytes: 4,
    double_bytes: 8,
    long_double_bytes: 8,
    greatest_alignment: 8,
    padding_fields_align: false,
    most_alignment: 8,
    unsigned_char: false,
    short_enums: false,
    dense_bit_fields: false,
    exact: [Char, Short, Int, LongLong],
    fast: [Char, Short, Int, LongLong],
    address: Int,
    wide_char: (Int, true),
    library: None,
    stack_bytes: 16 << 10,
    macros: "",
    unsettled_macros: "",
};

const LP64: Abi = Abi {
    target: Target::Lp64,
    long_bytes: 8,
    pointer_bytes: 8,
    long_double_bytes: 16,
    greatest_alignment: 16,
    most_alignment: 16,
    exact: [Char, Short, Int, Long],
    fast: [Char, Short, Int, Long],
    address: Long,
    stack_bytes: 8 << 20,
    ..ILP32
};

const IP16: Abi = Abi {
    target: Target::Ip16,
    int_bytes: 2,
    pointer_bytes: 2,
    greatest_alignment: 2,
    most_alignment: 2,
    exact: [Char, Int, Long, LongLong],
    fast: [Char, Int, Long, LongLong],
    stack_bytes: 1 << 10,
    ..ILP32
};

const ARM_NONE_EABI: Abi = Abi {
    target: Target::ArmNoneEabi,
    padding_fields_align: true,
    unsigned_char: true,
    short_enums: true,
    exact: [Char, Short, Long, LongLong],
    fast: [Int, Int, Int, LongLong],
    wide_char: (Int, false),
    library: Some(Library::Newlib),
    macros: "__GNUC__=12 __GNUC_MINOR__=2 __GNUC_PATCHLEVEL__=1 __ELF__ \
        __arm__ __ARM_EABI__ __ARMEL__ __APCS_32__",
    unsettled_macros: "__ARM_* __thumb* __THUMB* __SOFTFP__ __VFP_FP__ __USES_INITFINI__",
    ..ILP32
};

const RISCV32: Abi = Abi {
    target: Target::Riscv32,
    long_double_bytes: 16,
    greatest_alignment: 16,
    most_alignment: 16,
    unsigned_char: true,
    exact: [Char, Short, Long, LongLong],
    fast: [Int, Int, Int, LongLong],
    library: Some(Library::Newlib),
    macros: "__GNUC__=12 __GNUC_MINOR__=2 __GNUC_PATCHLEVEL__=0 __ELF__ __riscv __riscv_xlen=32",
    unsettled_macros: "__riscv_*",
    ..ILP32
};

const X86_UNSETTLED: &str = "linux unix i386 __i486* __i586* __i686* __k8* __pentium* __tune_* __code_model_* __SEG_* \
    __MMX* __SSE* __SSSE* __AVX* __BMI* __FMA* __AES__ __POPCNT__ __LZCNT__ __FXSR__ __LAHF_SAHF__";

const I386_LINUX: Abi = Abi {
    target: Target::I386Linux,
    long_double_bytes: 12,
    greatest_alignment: 16,
    most_alignment: 4,
    fast: [Char, Int, Int, LongLong],
    wide_char: (Long, true),
    library: Some(Library::Glibc),
    stack_bytes: 8 << 20,
    macros: "__GNUC__=12 __GNUC_MINOR__=2 __GNUC_PATCHLEVEL__=0 __ELF__ \
        __linux__ __linux __gnu_linux__ __unix__ __unix __i386__ __i386 __ILP32__ _ILP32",
    unsettled_macros: X86_UNSETTLED,
    ..ILP32
};

const X86_64_LINUX: Abi = Abi {
    target: Target::X86_64Linux,
    fast: [Char, Long, Long, Long],
    library: Some(Library::Glibc),
    macros: "__GNUC__=12 __GNUC_MINOR__=2 __GNUC_PATCHLEVEL__=0 __ELF__ \
        __linux__ __linux __gnu_linux__ __unix__ __unix __x86_64__ __x86_64 __amd64__ __amd64 _LP64",
    unsettled_macros: X86_UNSETTLED,
    ..LP64
};

const AVR: Abi = Abi {
    target: Target::Avr,
    double_bytes: 4,
    long_double_bytes: 4,
    greatest_alignment: 1,
    most_alignment: 1,
    dense_bit_fields: true,
    library: Some(Library::AvrLibc),
    macros: "__GNUC__=5 __GNUC_MINOR__=4 __GNUC_PATCHLEVEL__=0 __STDC_VERSION__=201112L __ELF__ \
        __AVR__ __AVR",
    unsettled_macros: "AVR __AVR_* __FLASH* __MEMX __BUILTIN_AVR_* __WITH_AVRLIBC__ __USING_SJLJ_*",
    ..IP16
};

const MSP430: Abi = Abi {
    target: Target::Msp430,
    unsigned_char: true,
    fast: [Int, Int, Long, LongLong],
    wide_char: (Long, true),
    library: Some(Library::Newlib),
    macros: "__GNUC__=9 __GNUC_MINOR__=3 __GNUC_PATCHLEVEL__=1 __ELF__ __MSP430__",
    unsettled_macros: "__MSP430*",
    ..IP16
};

impl Target {
    pub(super) fn abi(self) -> Abi {
        match self {
            Self::ArmNoneEabi => ARM_NONE_EABI,
            Self::Riscv32 => RISCV32,
            Self::I386Linux => I386_LINUX,
            Self::X86_64Linux => X86_64_LINUX,
            Self::Avr => AVR,
            Self::Msp430 => MSP430,
            Self::Ilp32 => ILP32,
            Self::Lp64 => LP64,
            Self::Ip16 => IP16,
        }
    }
}
