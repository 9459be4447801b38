//! The programs of `tests/c/defaults`, each of which once got a wrong verdict under default options.

use std::fs;

use flatcert_tests::{Sandbox, repository};

#[test]
fn no_verdict_contradicts_the_compiled_program() {
    let folder = repository("tests/c/defaults");
    let index = fs::read_to_string(folder.join("index.tsv")).unwrap();
    let mut faults = Vec::new();
    for row in index.lines().skip(1) {
        let [path, _, right, command, flags, _] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{row} is no row");
        };
        let source = folder.join(path);
        let mut arguments = vec![command, source.to_str().unwrap(), "-o", "out.cert"];
        arguments.extend(
            ["--timeout", "100"]
                .into_iter()
                .chain(flags.split_whitespace()),
        );
        let ran = Sandbox::default().flatcert(&arguments);
        let answer = match ran.stdout.lines().next() {
            Some("unknown") => "undecided",
            Some(verdict) => verdict,
            None if ran.code == Some(2) && !ran.stderr.contains("--help") => "refused",
            None => "nothing",
        };
        if !right.split('|').any(|it| it == answer) {
            faults.push(format!(
                "{path} {flags}: {answer}, not {right}\n{}",
                ran.stderr
            ));
        }
    }
    assert!(index.lines().count() > 60);
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
