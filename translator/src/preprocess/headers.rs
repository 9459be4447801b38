//! The standard headers, and the macros that describe the target to them.

use std::fmt::Write;

use crate::Options;
use crate::types::Int;

pub fn built_in(name: &str) -> Option<&'static str> {
    Some(match name {
        "assert.h" => include_str!("headers/assert.h"),
        "ctype.h" | "math.h" => "",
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
        _ => return None,
    })
}

/// These have GCC's names, but `__GNUC__` is not defined.
pub fn predefined(options: &Options) -> String {
    let target = options.widths();
    let (int, long, pointer) = (target.int(), target.long(), target.difference());
    let mut text = String::from(include_str!("headers/predefined.h"));
    let mut define = |name: &str, value: &str| {
        let _ = writeln!(text, "#define __{name}__ {value}");
    };
    // The C type with this width, and the suffix of its constants.
    let spelled = |bits| match bits {
        _ if bits == int.bits => ("int", ""),
        8 => ("char", ""),
        16 => ("short", ""),
        _ if bits == long.bits => ("long", "L"),
        _ => ("long long", "LL"),
    };
    let exact = [8, 16, 32, 64].map(|bits| (format!("INT{bits}"), bits));
    for (name, bits) in exact.into_iter().chain([("INTPTR".into(), pointer.bits)]) {
        let (words, suffix) = spelled(bits);
        let unsigned_suffix = format!("{}{suffix}", if bits < int.bits { "" } else { "U" });
        for (prefix, sign, suffix) in [("", "signed", suffix), ("U", "unsigned", &unsigned_suffix)]
        {
            let most = Int::new(bits, prefix.is_empty()).range().high;
            define(&format!("{prefix}{name}_TYPE"), &format!("{sign} {words}"));
            define(&format!("{prefix}{name}_MAX"), &format!("{most}{suffix}"));
            define(&format!("{prefix}{name}_SUFFIX"), suffix);
        }
    }
    define("INT_MAX", &int.range().high.to_string());
    define("LONG_MAX", &format!("{}L", long.range().high));
    for (name, sized) in [("INT", int), ("LONG", long), ("POINTER", pointer)] {
        define(&format!("SIZEOF_{name}"), &(sized.bits / 8).to_string());
    }
    if long.bits == 64 {
        define("LP64", "1");
    }
    if options.is_char_unsigned() {
        define("CHAR_UNSIGNED", "1");
    }
    text
}
