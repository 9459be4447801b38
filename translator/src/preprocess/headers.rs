//! The standard headers.

/// The macros that are the same on every target.
pub const PREDEFINED: &str = include_str!("headers/predefined.h");
/// Those that follow from the target's own.
pub const DERIVED: &str = include_str!("headers/derived.h");

macro_rules! headers {
    ($($name:literal),*) => { &[$(($name, include_str!(concat!("headers/", $name)))),*] };
}

const HEADERS: &[(&str, &str)] = headers![
    "assert.h",
    "ctype.h",
    "dlfcn.h",
    "endian.h",
    "errno.h",
    "float.h",
    "inttypes.h",
    "iso646.h",
    "limits.h",
    "math.h",
    "netinet/in.h",
    "pthread.h",
    "setjmp.h",
    "signal.h",
    "stdalign.h",
    "stdarg.h",
    "stdatomic.h",
    "stdbool.h",
    "stddef.h",
    "stdint.h",
    "stdio.h",
    "stdlib.h",
    "stdnoreturn.h",
    "string.h",
    "strings.h",
    "sys/cdefs.h",
    "sys/param.h",
    "sys/stat.h",
    "sys/time.h",
    "sys/times.h",
    "sys/types.h",
    "time.h",
    "uchar.h",
    "unistd.h",
    "wchar.h"
];

pub fn built_in(name: &str) -> Option<&'static str> {
    let name = match name {
        "alloca.h" | "malloc.h" => "stdlib.h",
        "arpa/inet.h" => "netinet/in.h",
        "sys/errno.h" => "errno.h",
        "sys/unistd.h" => "unistd.h",
        name => name,
    };
    let mut all = HEADERS.iter().chain(&crate::library::TEMPLATES);
    all.find(|(own, _)| *own == name).map(|(_, text)| *text)
}
