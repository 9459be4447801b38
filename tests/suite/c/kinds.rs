//! The small programs of `tests/c/kinds`. Each starts with `== NAME; ANSWER[; FLAGS]`, and
//! `-- FILE` starts a further file. The answer is `unreachable`, `unknown`, `refused: WORDS`, an
//! audit's `passed` or `finding: WORDS`, or the check that fails. The exported test must then fail
//! too, unless `, untested` follows.

use std::fs;

use flatcert_tests::{Ran, Sandbox, is_installed, repository};

const PRELUDE: &str = "\
#include <assert.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#define any() __VERIFIER_nondet_int()
";

fn run_all(kind: &str) {
    let text = fs::read_to_string(repository(&format!("tests/c/kinds/{kind}.txt"))).unwrap();
    for case in format!("\n{text}").split("\n== ").skip(1) {
        let (head, files) = case.split_once('\n').unwrap();
        eprintln!("{head}");
        let sandbox = Sandbox::with("prelude.h", PRELUDE);
        let mut files = files.split("\n-- ");
        sandbox.write(
            "a.c",
            format!("#include \"prelude.h\"\n{}\n", files.next().unwrap()),
        );
        for (name, content) in files.map(|file| file.split_once('\n').unwrap()) {
            sandbox.write(name, format!("{content}\n"));
        }
        let mut fields = head.split("; ").skip(1);
        let (answer, flags) = (fields.next().unwrap(), fields.next().unwrap_or_default());
        let is_audit = answer == "passed" || answer.starts_with("finding: ");
        let command = if is_audit { "audit" } else { "prove" };
        let mut arguments = vec![command, "a.c", "--timeout", "100"];
        arguments.extend(flags.split_whitespace());
        expect(&sandbox, sandbox.flatcert(&arguments), answer);
    }
}

fn expect(sandbox: &Sandbox, ran: Ran, answer: &str) {
    if let Some(words) = answer.strip_prefix("refused: ") {
        ran.refuses(words);
    } else if let Some(words) = answer.strip_prefix("finding: ") {
        ran.answers("failed").prints(words);
    } else if ["unreachable", "unknown", "passed"].contains(&answer) {
        ran.answers(answer);
    } else {
        let check = answer.trim_end_matches(", untested");
        ran.answers("reachable").prints(&format!(" {check}"));
        if check == answer && is_installed("cc") {
            replay(sandbox);
        }
    }
}

fn replay(sandbox: &Sandbox) {
    let test = sandbox
        .flatcert(&["export", "a.c.cert", "--test"])
        .exits(0)
        .stdout;
    let sign = if test.contains("-funsigned-char") {
        "-funsigned-char"
    } else {
        "-fsigned-char"
    };
    sandbox.write("test.c", test);
    Ran::of(&mut sandbox.command(
        "cc",
        &["-w", "-fsanitize=undefined", sign, "-o", "test", "test.c"],
    ))
    .exits(0);
    let ran = Ran::of(&mut sandbox.command(sandbox.path("test"), &[])).complains("a.c:");
    assert_ne!(ran.code, Some(0), "{}", ran.stderr);
}

#[test]
fn cbmc() {
    run_all("cbmc");
}

#[test]
fn hints() {
    run_all("hints");
}

/// What has no verdict yet. A case that starts to get one fails, and moves to its kind.
#[test]
fn open() {
    run_all("open");
}

#[test]
fn halts() {
    run_all("halts");
}

#[test]
fn interrupts() {
    run_all("interrupts");
}

#[test]
fn promises() {
    run_all("promises");
}

#[test]
fn sections() {
    run_all("sections");
}

#[test]
fn sources() {
    run_all("sources");
}

#[test]
fn stubs() {
    run_all("stubs");
}

#[test]
fn targets() {
    run_all("targets");
}

#[test]
fn a_file_that_is_no_text_is_named_as_such() {
    let wide = |text: &str| {
        text.encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>()
    };
    let files = [
        (wide("\u{feff}int main(void) {}"), "UTF-16"),
        (wide("int main(void) {}"), "UTF-16"),
        (b"\x7fELF\x01\x01\0\0".into(), "binary"),
    ];
    for (bytes, cause) in files {
        let sandbox = Sandbox::with("a.c", &bytes);
        sandbox.flatcert(&["prove", "a.c"]).refuses(cause);
        sandbox.write("b.c", "#include \"a.c\"");
        sandbox
            .flatcert(&["prove", "b.c"])
            .refuses("a.c: this file is");
    }
}
