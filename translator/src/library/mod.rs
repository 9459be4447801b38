//! The built-in library, which is C. A program's own definition of a function replaces the one here.

/// These start every unit.
pub const PRELUDE: &str = concat!(
    include_str!("prelude.h"),
    include_str!("builtins.h"),
    include_str!("instructions.h")
);
/// Follows the prelude under `--cbmc`.
pub const CBMC: &str = include_str!("cbmc.h");

/// One unit, in which each source may use what the earlier ones define.
pub const SOURCES: [(&str, &str); 8] = [
    ("exact.h", include_str!("exact.h")),
    ("string.c", include_str!("string.c")),
    ("ctype.c", include_str!("ctype.c")),
    ("stdlib.c", include_str!("stdlib.c")),
    ("stdio.c", include_str!("stdio.c")),
    ("bits.c", include_str!("bits.c")),
    ("cortex_m.c", include_str!("cortex_m.c")),
    ("cbmc.c", include_str!("cbmc.c")),
];

/// The largest source, which follows the others in a program that has floats.
pub const FLOATS: (&str, &str) = ("float.c", include_str!("float.c"));

/// What the sources include once for each type.
pub const TEMPLATES: [(&str, &str); 2] = [
    ("flatcert/binary.c", include_str!("binary.c")),
    ("flatcert/math.c", include_str!("math.c")),
];
