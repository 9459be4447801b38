//! What worked with a release keeps working. See `tests/frozen/README.md`.

use std::fs;
use std::path::{Path, PathBuf};

use flatcert_check::shell::{files_under, hex};
use flatcert_formats::certificate::source_digest;
use flatcert_tests::repository;

fn releases() -> Vec<PathBuf> {
    let entries = fs::read_dir(repository("tests/frozen/releases")).unwrap();
    let releases: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
    assert!(!releases.is_empty());
    releases
}

/// Each file under the folder: its path from there, and its bytes.
pub fn contents(folder: &Path) -> impl Iterator<Item = (String, Vec<u8>)> {
    files_under(folder).unwrap().into_iter().map(move |file| {
        let name = file.strip_prefix(folder).unwrap().display().to_string();
        (name.replace('\\', "/"), fs::read(file).unwrap())
    })
}

/// The folder has the files that its `SHA256SUMS` lists, and no others.
pub fn assert_is_unchanged(folder: &Path) {
    let files = contents(folder).filter(|(name, _)| name != "SHA256SUMS");
    let found = files.map(|(name, bytes)| format!("{}  {name}", hex(&source_digest(&bytes))));
    let sums = fs::read_to_string(folder.join("SHA256SUMS")).unwrap();
    assert_eq!(Vec::from_iter(found), Vec::from_iter(sums.lines()));
}

#[test]
fn no_file_of_a_release_is_changed_or_lost() {
    releases().iter().for_each(|it| assert_is_unchanged(it));
}

#[cfg(unix)]
mod commands {
    use flatcert_tests::{Ran, Sandbox};
    use serde_json::{Value, json};

    use super::*;

    #[test]
    fn every_command_line_gives_what_it_gave() {
        for release in releases() {
            let sandbox = Sandbox::default();
            for (name, bytes) in contents(&release.join("files")) {
                sandbox.write(&name, bytes);
            }
            for (name, bytes) in contents(&repository("tests/frozen")) {
                sandbox.write(&name, bytes);
            }
            let list = fs::read_to_string(release.join("commands.txt")).unwrap();
            let upgrades = fs::read_to_string(repository("tests/frozen/upgrades.txt")).unwrap();
            for exchange in list.split("\n$ ").skip(1) {
                let (command, expected) = exchange.split_once('\n').unwrap();
                let command = upgraded(command, &upgrades);
                let ran = sandbox.shell(command);
                for line in expected.lines().take_while(|line| !line.is_empty()) {
                    assert!(meets(&ran, line), "`{command}` lacks `{line}`: {ran:#?}");
                }
            }
        }
    }

    /// The command line after its upgrade step, if it has one.
    fn upgraded<'a>(command: &'a str, upgrades: &'a str) -> &'a str {
        let mut lines = upgrades.lines();
        let old = lines.find(|line| line.strip_prefix("- ") == Some(command));
        let new = old.and_then(|_| lines.next()?.strip_prefix("+ "));
        new.unwrap_or(command)
    }

    fn meets(ran: &Ran, line: &str) -> bool {
        match line.split_once(' ').unwrap_or((line, "")) {
            ("exit", code) => ran.code == Some(code.parse().unwrap()),
            ("first", text) => ran.stdout.lines().next() == Some(text),
            ("silent", "") => ran.stdout.is_empty(),
            ("field", rest) => {
                let (name, pattern) = rest.split_once(' ').unwrap();
                let pattern: Value = serde_json::from_str(pattern).unwrap();
                fits(&json!({ name: pattern }), &ran.json())
            }
            _ => panic!("`{line}` is no expectation"),
        }
    }

    fn fits(pattern: &Value, value: &Value) -> bool {
        match (pattern, value) {
            (Value::Object(fields), Value::Object(found)) => fields
                .iter()
                .all(|(name, pattern)| found.get(name).is_some_and(|it| fits(pattern, it))),
            (Value::Array(items), Value::Array(found)) => items
                .iter()
                .all(|pattern| found.iter().any(|it| fits(pattern, it))),
            _ => match pattern.as_str() {
                Some("<any>") => true,
                Some("<boolean>") => value.is_boolean(),
                Some("<number>") => value.is_number(),
                Some("<string>") => value.is_string(),
                _ => pattern == value,
            },
        }
    }

    #[test]
    fn a_pattern_lets_fields_be_added_but_not_removed_or_retyped() {
        let pattern = json!({ "a": [{ "b": "<number>", "c": null }] });
        assert!(fits(
            &pattern,
            &json!({ "a": [1, { "b": 1, "c": null, "d": 2 }] })
        ));
        assert!(!fits(&pattern, &json!({ "a": [{ "b": 1 }] })));
        assert!(!fits(&pattern, &json!({ "a": [{ "b": "1", "c": null }] })));
        assert!(!fits(&pattern, &json!({ "a": [] })));
    }
}
