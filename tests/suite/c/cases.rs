//! The C files of `tests/c/cases` and `examples`: each is proved, its certificate is checked, and
//! its failing run is replayed under `cc`.
//!
//! A file states its verdict as `expect: WORD`, its options as `flags: ...`, and the line that
//! fails as `Line N fails`, or by the comment `// fails` on it.
//! `// untested: REASON` says that no exported test shows the failure.

use std::fs;
use std::path::{Path, PathBuf};

use flatcert_tests::{Ran, Sandbox, is_installed, repository};

fn c_files(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|it| it.unwrap().path());
    let within = |path: PathBuf| match path.is_dir() {
        true => c_files(&path),
        false => Vec::from_iter(path.extension().is_some_and(|it| it == "c").then_some(path)),
    };
    paths.flat_map(within).collect()
}

/// What follows these words, up to the end of their line.
fn stated<'a>(text: &'a str, words: &str) -> Option<&'a str> {
    text.split_once(words)?.1.lines().next()
}

fn failing_line(text: &str) -> Option<usize> {
    let named = text.split("Line ").skip(1);
    let mut named = named.filter_map(|it| it.split_once(" fails")?.0.parse().ok());
    let marked = text.lines().position(|it| it.ends_with("// fails"));
    named.next().or(marked.map(|index| index + 1))
}

fn replay(sandbox: &Sandbox, path: &Path, line: Option<usize>) {
    let export = [
        "export",
        "out.cert",
        "--test",
        "--model",
        path.to_str().unwrap(),
    ];
    let test = sandbox.flatcert(&export).exits(0).stdout;
    let sign = match test.contains("-funsigned-char") {
        true => "-funsigned-char",
        false => "-fsigned-char",
    };
    sandbox.write("test.c", test);
    let build = ["-fsanitize=undefined", sign, "-o", "test", "test.c"];
    Ran::of(&mut sandbox.command("cc", &build)).exits(0);
    let ran = Ran::of(&mut sandbox.command(sandbox.path("test"), &[]));
    let name = path.file_name().unwrap().to_str().unwrap();
    let place = line.map_or(format!("{name}:"), |line| format!("{name}:{line}:"));
    assert!(
        ran.code != Some(0) && ran.stderr.starts_with(&place),
        "{ran:?}"
    );
}

fn run_all(folder: &str) {
    let (mut count, has_compiler) = (0, is_installed("cc"));
    for path in c_files(&repository(folder)) {
        let (text, source) = (fs::read_to_string(&path).unwrap(), path.to_str().unwrap());
        let expected =
            stated(&text, "expect: ").and_then(|it| it.split(|c: char| !c.is_alphabetic()).next());
        let Some(expected @ ("unreachable" | "reachable" | "unknown" | "refused")) = expected
        else {
            continue;
        };
        eprintln!("{source}");
        count += 1;
        let mut arguments = vec!["prove", source, "-o", "out.cert", "--timeout", "100"];
        arguments.extend(
            stated(&text, "flags: ")
                .unwrap_or_default()
                .split_whitespace(),
        );
        let sandbox = Sandbox::default();
        let ran = sandbox.flatcert(&arguments);
        if expected == "refused" {
            ran.refuses("");
            continue;
        }
        ran.answers(expected);
        if expected != "unknown" {
            (sandbox.flatcert_check(&["out.cert", "--model", source, "--expect", expected]))
                .exits(0);
        }
        if expected == "reachable" && has_compiler && !text.contains("// untested:") {
            replay(&sandbox, &path, failing_line(&text));
        }
    }
    assert!(count > 0);
}

#[test]
fn failing() {
    run_all("tests/c/cases/fails");
}

#[test]
fn holding() {
    run_all("tests/c/cases/holds");
}

#[test]
fn refused() {
    run_all("tests/c/cases/refused");
}

#[test]
fn semantics() {
    run_all("tests/c/cases/semantics");
}

#[test]
fn examples() {
    run_all("examples");
}
