//! The macros that a target defines, and those of which it is unknown whether they are defined.

use std::collections::BTreeSet;

use super::{Abi, Library, Rank};

/// GCC defines these, or does so under some flags. `*` stands for any ending.
const OF_GCC: &str = "__GNUC* __GCC_* __GXX_* __VERSION__ __STDC_* __STRICT_ANSI__ __has_attribute __has_builtin __has_c_attribute __has_cpp_attribute __has_include* \
    __OPTIMIZE* __NO_INLINE__ __FAST_MATH__ __FINITE_MATH_ONLY__ __PIC__ __pic__ __PIE__ __pie__ __SSP* \
    _FORTIFY_SOURCE __ATOMIC_* __BIGGEST_ALIGNMENT__ __SIZEOF_* __PRAGMA_* \
    __HAVE_SPECULATION_* __REGISTER_PREFIX__ __USER_LABEL_PREFIX__ __BASE_FILE__ __FILE_NAME__ __INCLUDE_LEVEL__ \
    __FLT* __DBL_* __LDBL_* __DEC32_* __DEC64_* __DEC128_* __DEC_* __DECIMAL_* __BFLT* __FLOAT_WORD_ORDER__ __CHAR16_* __CHAR32_* __WCHAR_* __WINT_* \
    __SIG_ATOMIC_* __INT8_* __INT16_* __INT24_* __INT32_* __INT64_* __INTMAX_* __INTPTR_* __INT_* \
    __UINT8_* __UINT16_* __UINT24_* __UINT32_* __UINT64_* __UINTMAX_* __SCHAR_* __SHRT_* __LONG_* \
    __SIZE_WIDTH__ __PTRDIFF_*";

/// The real standard headers may define these, and the built-in ones do not.
const OF_LIBRARIES: &str = "BYTE_ORDER LITTLE_ENDIAN BIG_ENDIAN PDP_ENDIAN _BYTE_ORDER _LITTLE_ENDIAN _BIG_ENDIAN \
    __BYTE_ORDER __LITTLE_ENDIAN __BIG_ENDIAN __PDP_ENDIAN __WORDSIZE __GNUC_PREREQ* \
    _POSIX_* _XOPEN_* _DEFAULT_SOURCE _ATFILE_SOURCE __BSD_VISIBLE __POSIX_VISIBLE __GNU_VISIBLE \
    BUFSIZ FILENAME_MAX FOPEN_MAX TMP_MAX RAND_MAX MB_CUR_MAX MB_LEN_MAX \
    PATH_MAX NAME_MAX LINE_MAX ARG_MAX SSIZE_MAX LONG_BIT WORD_BIT \
    WINT_M* SIG_ATOMIC_M*";

/// Likewise, but a file that supplies its own default gives it the same meaning.
const WITH_ONE_MEANING: &str = "PRId* PRIi* PRIo* PRIu* PRIx* PRIX* SCNd* SCNi* SCNo* SCNu* SCNx* \
    LONG_LONG_M* ULONG_LONG_MAX SEEK_SET SEEK_CUR SEEK_END M_PI* M_E M_SQRT2 NAN INFINITY HUGE_VAL* isnan isinf isfinite \
    __always_inline __noinline __weak_symbol __dead2 __pure __predict_* __nonnull __containerof \
    __CONCAT __STRING __XSTRING __BEGIN_DECLS __END_DECLS __THROW";

/// More of those, which only some headers bring. Each line names the headers, and then the macros.
const OF_HEADERS: &str = include_str!("header_macros.txt");

/// Reserved names that no C compiler for these targets defines, or that the table decides.
const SETTLED: &str = "__cplusplus __OBJC__ __ASSEMBLER__ __ASSEMBLY__ __CHAR_UNSIGNED__ __LP64__ \
    __FLATCERT* __CPROVER* __FRAMAC__ __COVERITY__ __CHECKER__ __DOXYGEN__ __INTELLISENSE__ __CDT_PARSER__ \
    __clang_analyzer__ _lint __STDC_LIMIT_MACROS __STDC_CONSTANT_MACROS __STDC_FORMAT_MACROS \
    __STDC_NO_VLA__ __STDC_NO_ATOMICS__ __STDC_NO_COMPLEX__ __STDC_LIB_EXT1__ __SANITIZE_*";

/// With no target these are unsettled, even if they are not reserved or the file has a default.
const OF_SOME_TARGET: &str = "__packed linux unix i386 AVR WIN32 WIN64 SDCC";

fn matches(patterns: &str, name: &str) -> bool {
    patterns
        .split_whitespace()
        .any(|pattern| match pattern.strip_suffix('*') {
            Some(start) => name.starts_with(start),
            None => name == pattern,
        })
}

impl Library {
    fn unsettled_macros(self) -> &'static str {
        match self {
            Self::Newlib => "__NEWLIB* _NEWLIB_* __PICOLIBC* _PICOLIBC_* _REENT* _NANO_* _WANT_*",
            Self::Glibc => "__GLIBC* __GNU_LIBRARY__ __USE_*",
            Self::AvrLibc => "__AVR_LIBC_*",
        }
    }
}

/// What is known of a name that a condition tests, and that is not defined.
pub struct Undefined<'a> {
    pub name: &'a str,
    /// The file that tests it also defines it, as it does a guard or a default.
    pub is_own: bool,
    /// The standard headers that have been included.
    pub headers: &'a BTreeSet<String>,
}

impl Undefined<'_> {
    /// Whether the real compiler or its library may define it. `abi` is `None` if no target is named.
    pub fn is_unsettled(&self, abi: Option<&Abi>) -> bool {
        let name = self.name;
        let bare = name.trim_end_matches('_');
        let is_guard = ["_H", "_H_INCLUDED"].iter().any(|it| bare.ends_with(it));
        if is_guard || matches(SETTLED, name) || abi.is_some_and(|abi| !abi.target.is_compiler()) {
            return false;
        }
        let library = abi.and_then(|abi| abi.library);
        let mut lines = OF_HEADERS.lines().filter_map(|line| line.split_once(' '));
        let of_header = lines.any(|(headers, patterns)| {
            headers.split(',').any(|it| self.headers.contains(it)) && matches(patterns, name)
        });
        let of_library = matches(OF_LIBRARIES, name)
            || ((of_header || matches(WITH_ONE_MEANING, name)) && !self.is_own)
            || library.is_some_and(|it| matches(it.unsettled_macros(), name));
        if matches(OF_GCC, name) || (of_library && !self.headers.is_empty()) {
            return true;
        }
        if let Some(abi) = abi {
            return matches(abi.unsettled_macros, name);
        }
        let is_reserved = matches!(name.as_bytes(), [b'_', b'_' | b'A'..=b'Z', ..]);
        (is_reserved && !self.is_own) || matches(OF_SOME_TARGET, name)
    }
}

/// The definitions of the macros that describe the target, under GCC's names.
pub fn predefined(abi: &Abi) -> String {
    let mut types = vec![
        ("INTMAX".to_owned(), abi.exact[3]),
        ("INTPTR".to_owned(), abi.address),
    ];
    for (index, bits) in [8, 16, 32, 64].into_iter().enumerate() {
        types.extend([
            (format!("INT{bits}"), abi.exact[index]),
            (format!("INT_LEAST{bits}"), abi.exact[index]),
            (format!("INT_FAST{bits}"), abi.fast[index]),
        ]);
    }
    let mut text = String::new();
    for (name, rank) in types {
        text += &integer_macros(abi, &name, rank, true);
        text += &integer_macros(abi, &format!("U{name}"), rank, false);
    }
    text += &integer_macros(abi, "WCHAR", abi.wide_char.0, abi.wide_char.1);

    let mut define = |name: &str, value: &str| text += &format!("#define {name} {value}\n");
    let greatest = |rank| abi.integer(rank, true).range.greatest();
    define("__INT_MAX__", &greatest(Rank::Int).to_string());
    define("__LONG_MAX__", &format!("{}L", greatest(Rank::Long)));
    let sizes = [
        ("INT", abi.int_bytes),
        ("LONG", abi.long_bytes),
        ("POINTER", abi.pointer_bytes),
        ("DOUBLE", abi.double_bytes),
        ("LONG_DOUBLE", abi.long_double_bytes),
        (
            "WCHAR_T",
            (abi.integer(abi.wide_char.0, true).range.bits / 8).into(),
        ),
    ];
    for (name, bytes) in sizes {
        define(&format!("__SIZEOF_{name}__"), &bytes.to_string());
    }
    define("__BIGGEST_ALIGNMENT__", &abi.greatest_alignment.to_string());
    define(
        "__SIG_ATOMIC_TYPE__",
        if abi.most_alignment == 1 {
            "char"
        } else {
            "int"
        },
    );
    let wide_minimum = if abi.wide_char.1 {
        "(-__WCHAR_MAX__ - 1)"
    } else {
        "0U"
    };
    define("__WCHAR_MIN__", wide_minimum);
    let switches = [
        ("__LP64__", abi.long_bytes == 8),
        ("__CHAR_UNSIGNED__", abi.unsigned_char),
        ("__FLATCERT_GLIBC", abi.library == Some(Library::Glibc)),
        ("__FLATCERT_AVR_LIBC", abi.library == Some(Library::AvrLibc)),
        ("__FLATCERT_NEWLIB", abi.library == Some(Library::Newlib)),
    ];
    for (name, _) in switches.into_iter().filter(|&(_, is_on)| is_on) {
        define(name, "1");
    }
    for word in abi.macros.split_whitespace() {
        let (name, value) = word.split_once('=').unwrap_or((word, "1"));
        define(name, value);
    }
    // Each is defined, and leaves its own name in a condition, where it is unsettled.
    for name in ["__has_attribute", "__has_builtin"] {
        if !abi.macros.is_empty() {
            define(&format!("{name}(name)"), name);
        }
    }
    text
}

/// Such as `__INT32_TYPE__` and `__INT32_MAX__`, the suffix of that type's constants, and its modifiers in formats.
fn integer_macros(abi: &Abi, name: &str, rank: Rank, is_signed: bool) -> String {
    let (words, length) = match rank {
        Rank::Char => ("char", ""),
        Rank::Short => ("short", ""),
        Rank::Int => ("int", ""),
        Rank::Long => ("long", "L"),
        _ => ("long long", "LL"),
    };
    let int = abi.integer(rank, is_signed);
    let sign = if is_signed { "signed" } else { "unsigned" };
    let letter = if abi.promoted(int).range.is_signed {
        ""
    } else {
        "U"
    };
    let (printed, scanned) = match rank {
        Rank::Char => ("", "hh"),
        Rank::Short => ("", "h"),
        Rank::Int => ("", ""),
        Rank::Long => ("l", "l"),
        _ => ("ll", "ll"),
    };
    format!(
        "#define __FLATCERT_{name}_PRINTED \"{printed}\"\n\
         #define __FLATCERT_{name}_SCANNED \"{scanned}\"\n\
         #define __{name}_TYPE__ {sign} {words}\n\
         #define __{name}_MAX__ {}{letter}{length}\n\
         #define __{name}_SUFFIX__ {letter}{length}\n",
        int.range.greatest()
    )
}
