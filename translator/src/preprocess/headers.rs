//! The standard headers.

/// The macros that are the same on every target.
pub const PREDEFINED: &str = include_str!("headers/predefined.h");

pub fn built_in(name: &str) -> Option<&'static str> {
    Some(match name {
        "assert.h" => include_str!("headers/assert.h"),
        "ctype.h" | "math.h" => "#include <sys/cdefs.h>",
        "inttypes.h" => include_str!("headers/inttypes.h"),
        "limits.h" => include_str!("headers/limits.h"),
        "stdarg.h" => include_str!("headers/stdarg.h"),
        "stdbool.h" => include_str!("headers/stdbool.h"),
        "stddef.h" => include_str!("headers/stddef.h"),
        "stdint.h" => include_str!("headers/stdint.h"),
        "stdio.h" => include_str!("headers/stdio.h"),
        "stdlib.h" => include_str!("headers/stdlib.h"),
        "stdnoreturn.h" => "#define noreturn _Noreturn",
        "string.h" => include_str!("headers/string.h"),
        "sys/cdefs.h" => include_str!("headers/cdefs.h"),
        _ => return None,
    })
}
