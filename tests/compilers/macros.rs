//! The macros of each compiler and of its library's standard headers.
//!
//! Each must have the same number here, or else a test of it must be refused.

use flatcert_tests::Sandbox;
use flatcert_translator::translate;

use crate::{Compiler, sources};

/// Fixed and decimal point are refused, and no program tests the guard of a hidden header.
const UNTESTED: &str = "FRACT ACCUM _FBIT _IBIT __DEC32 __DEC64 __DEC128 PREDEF_H";

/// The name and the text of each macro that the compiler has after these lines.
fn defined(compiler: &Compiler, lines: &str) -> Option<Vec<(String, String)>> {
    let ran = compiler.run(&Sandbox::with("a.c", lines), "-dM -E -O2 a.c");
    let definition = |line: &str| {
        let mut words = line.splitn(3, ' ').skip(1);
        let (name, value) = (words.next().unwrap(), words.next().unwrap_or_default());
        (name.split('(').next().unwrap().to_owned(), value.to_owned())
    };
    (ran.code == Some(0)).then(|| ran.stdout.lines().map(definition).collect())
}

/// Those that are silently taken for undefined here, or for another number.
fn mistaken(compiler: &Compiler, lines: &str, macros: &[(String, String)]) -> Vec<String> {
    let test = |(name, value): &(String, String)| {
        let is_own_choice = ["__GNUC", "__STDC_"].iter().any(|it| name.starts_with(it));
        let number = value.trim_matches(['(', ')']).trim_start_matches('-');
        let is_number = number.starts_with(|c: char| c.is_ascii_digit())
            && number
                .chars()
                .all(|c| c.is_ascii_hexdigit() || "xuUlL".contains(c));
        let differs = match is_number && !is_own_choice {
            true => format!("{name} != {value}"),
            false => "0".into(),
        };
        format!(
            "#ifndef {name}\n#include \"{name} is missing\"\n#elif {differs}\n#include \"{name} differs\"\n#endif\n"
        )
    };
    let source = lines.to_owned() + &macros.iter().map(test).collect::<String>();
    let errors = translate(
        "a.c",
        &sources(&(source + "#include \"the end\"")),
        &compiler.options(),
    );
    let messages = Vec::from_iter(errors.unwrap_err().into_iter().map(|it| it.message));
    assert!(
        messages.iter().any(|it| it.contains("the end")),
        "{messages:?}"
    );
    let says = |words: String| messages.iter().any(|it| it.contains(&words));
    let is_mistaken = |name: &&String| {
        let is_refused = says(format!("`{name}`"));
        (says(format!("`{name} is missing")) && !is_refused) || says(format!("`{name} differs"))
    };
    macros
        .iter()
        .map(|it| &it.0)
        .filter(is_mistaken)
        .cloned()
        .collect()
}

#[test]
fn no_macro_of_a_compiler_is_mistaken() {
    for compiler in Compiler::installed() {
        let mut macros = defined(&compiler, "").unwrap();
        macros.retain(|(name, _)| !UNTESTED.split(' ').any(|it| name.contains(it)));
        assert!(macros.len() > 100);
        assert_eq!(
            mistaken(&compiler, "", &macros),
            [""; 0],
            "{}",
            compiler.target
        );
    }
}

#[test]
fn no_constant_of_a_standard_header_is_mistaken() {
    let headers = "errno float inttypes limits math signal stdatomic stdbool stddef stdint stdio stdlib time wchar";
    let mut faults = Vec::new();
    for compiler in Compiler::installed() {
        for header in headers.split(' ') {
            let line = format!("#include <{header}.h>\n");
            // A compiler may be installed without a library.
            let mut macros = defined(&compiler, &line).unwrap_or_default();
            let is_constant = |it: &str| it.starts_with(char::is_uppercase) && !it.ends_with("_H");
            macros.retain(|(name, _)| is_constant(name));
            let names = mistaken(&compiler, &line, &macros).join(" ");
            if !names.is_empty() {
                faults.push(format!("{}, {header}.h: {names}", compiler.target));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
