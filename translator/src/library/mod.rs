//! The built-in library, which is C. A program's own definition of a function replaces the one here.

/// Starts every unit.
pub const PRELUDE: &str = include_str!("prelude.h");
/// Follows the prelude under `--cbmc`.
pub const CBMC: &str = include_str!("cbmc.h");

pub const SOURCES: [(&str, &str); 3] = [
    ("string.c", include_str!("string.c")),
    ("stdlib.c", include_str!("stdlib.c")),
    ("cbmc.c", include_str!("cbmc.c")),
];
