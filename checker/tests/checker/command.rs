//! The `flatcert-check` command, on files and folders.

use std::fs;
use std::process::{Command, Output, Stdio};

use flatcert_check::shell::hex;
use flatcert_formats::certificate::source_digest;
use flatcert_formats::limits::CERTIFICATE_BYTES;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::builder::Encode;
use crate::builder::models::counter;
use crate::builder::run;
use crate::builder::values::step;

fn model() -> String {
    counter("(= x 0)")
}

fn certificate() -> Vec<u8> {
    run(&model(), vec![step(0, "0"), step(2, "")]).encode()
}

/// A folder that holds `m.smt2` and its certificate.
pub struct Archive(pub TempDir);

impl Archive {
    pub fn new() -> Self {
        let archive = Self(TempDir::new().unwrap());
        archive.write("m.smt2", model());
        archive.write("m.smt2.cert", certificate());
        archive
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_flatcert-check"));
        command
            .current_dir(&self.0)
            .args(arguments.split_whitespace());
        command
    }

    /// Standard output, after asserting the exit status and that standard error is empty.
    pub fn prints(&self, arguments: &str, status: i32) -> String {
        let (output, errors) = texts(self.command(arguments).output().unwrap(), status);
        assert_eq!(errors, "");
        output
    }

    pub fn complains(&self, arguments: &str, status: i32, complaint: &str) {
        let (output, errors) = texts(self.command(arguments).output().unwrap(), status);
        assert_eq!(output, "");
        assert!(errors.contains(complaint), "{errors}");
    }
}

pub fn texts(output: Output, status: i32) -> (String, String) {
    assert_eq!(output.status.code(), Some(status), "{output:?}");
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (text(output.stdout), text(output.stderr))
}

fn sha256(text: &str) -> String {
    hex(&source_digest(text.as_bytes()))
}

#[test]
fn prints_the_verdict_and_the_model_beside_the_certificate() {
    let archive = Archive::new();
    let digest = sha256(&model());
    let expected = format!("verified: reachable\nmodel: m.smt2\nSHA-256: {digest}\n");
    assert_eq!(archive.prints("m.smt2.cert", 0), expected);
    assert_eq!(archive.prints("m.smt2", 0), expected);
    assert_eq!(
        archive.prints("m.smt2.cert --expect reachable", 0),
        expected
    );
    let empty = "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855";
    assert_eq!(sha256(""), empty);
}

#[test]
fn says_when_it_checked_the_embedded_text() {
    let archive = Archive::new();
    archive.write("alone.cert", certificate());
    archive.write("m.smt2.copy", certificate());
    let expected = archive.prints("alone.cert", 0);
    assert!(expected.contains("model: the embedded text"), "{expected}");
    assert_eq!(archive.prints("m.smt2.copy", 0), expected);

    let input = fs::File::open(archive.0.path().join("alone.cert")).unwrap();
    let output = archive.command("-").stdin(input).output().unwrap();
    assert_eq!(texts(output, 0).0, expected);
}

#[test]
fn a_respelled_model_matches_and_a_changed_one_does_not() {
    let archive = Archive::new();
    let respelled = format!("; a comment\n{}", model());
    archive.write("same.txt", &respelled);
    archive.write("m.smt2", counter("(= x 11)"));
    archive.complains("m.smt2.cert", 1, "rejected: m.smt2.cert: the model is not");
    archive.complains("m.smt2.cert --model m.smt2", 1, "[certificate.model]");
    let output = archive.prints("m.smt2.cert --model same.txt", 0);
    assert!(output.contains(&format!("same.txt\nSHA-256: {}\n", sha256(&respelled))));
    assert!(output.ends_with(&format!("{}\n", sha256(&model()))));
}

#[test]
fn a_forgery_or_another_verdict_is_status_1() {
    let archive = Archive::new();
    archive.write("bad.cert", run(&model(), vec![step(0, "1")]).encode());
    archive.complains(
        "bad.cert",
        1,
        "run item 0: rule 0, on line 3, is false [step.false]",
    );
    let complaint = "the verdict is reachable, but unreachable was expected";
    archive.complains("m.smt2.cert --expect unreachable", 1, complaint);
}

#[test]
fn an_unreadable_file_is_status_2() {
    let archive = Archive::new();
    archive.write("later.cert", b"flatcert\x07\0\0\0");
    archive.write("text.cert", model());
    archive.write("broken.smt2", "(assert");
    archive.complains("later.cert", 2, "format version 7, which is later");
    archive.complains("text.cert", 2, "not a flatcert certificate");
    archive.complains("absent.cert", 2, "error: absent.cert: ");
    archive.complains("absent.smt2", 2, "error: absent.smt2: ");
    archive.complains("m.smt2.cert --model absent.smt2", 2, "absent.smt2: ");
    archive.complains("m.smt2.cert --model broken.smt2", 2, "broken.smt2:1:");
}

#[test]
fn a_wrong_command_line_is_status_2() {
    let archive = Archive::new();
    archive.complains("", 2, "name a certificate");
    archive.complains("m.smt2.cert --fast", 2, "--fast");
    archive.complains("m.smt2.cert --expect safe", 2, "the verdicts are");
    archive.complains(
        "m.smt2.cert --expect closure --expect reachable",
        2,
        "twice",
    );
    archive.complains(". --model m.smt2", 2, "exactly one certificate");
    assert!(archive.prints("--help", 0).contains("Examples:"));
    assert!(archive.prints("--version", 0).contains("format 1"));
}

#[test]
fn a_folder_ends_in_a_table_and_one_status() {
    let archive = Archive::new();
    archive.write("deep/er/N.SMT2", model());
    archive.write("deep/er/N.SMT2.CERT", certificate());
    archive.write(".hidden/h.smt2", model());
    archive.write("notes.txt", "");
    let table = "verified  ./deep/er/N.SMT2.CERT  reachable\n\
                 verified  ./m.smt2.cert          reachable\n\n2 verified, 0 failed\n";
    assert_eq!(archive.prints(".", 0).replace('\\', "/"), table);
    assert!(
        archive
            .prints(". ./m.smt2", 0)
            .ends_with("2 verified, 0 failed\n")
    );
    assert!(
        archive
            .prints(". --expect closure", 1)
            .ends_with("0 verified, 2 failed\n")
    );

    archive.write("deep/er/N.SMT2", counter("(= x 11)"));
    assert!(
        archive
            .prints(".", 1)
            .contains("is not the one that was certified")
    );
    archive.write("junk.cert", "");
    assert!(archive.prints(".", 2).ends_with("1 verified, 2 failed\n"));
}

#[test]
fn a_folder_fails_for_a_model_without_certificate_or_nothing_to_check() {
    let archive = Archive::new();
    archive.write("empty/notes.txt", "");
    assert!(archive.prints("empty", 1).contains("nothing to check"));
    assert!(
        archive
            .prints("m.smt2.cert empty", 1)
            .contains("nothing to check")
    );
    archive.write("new.nts", "");
    assert!(
        archive
            .prints(".", 1)
            .contains("new.nts      the model has no certificate")
    );
    archive.complains("new.nts", 1, "missing: new.nts");
}

#[test]
fn json_has_a_result_for_each_file() {
    let archive = Archive::new();
    archive.write("é.cert", run(&model(), Vec::new()).encode());
    let output = archive.prints("m.smt2.cert é.cert --json", 1);
    assert!(output.is_ascii());
    let report: Value = serde_json::from_str(&output).unwrap();
    assert_eq!([&report["verified"], &report["failed"]], [1, 1]);
    let fields = |index: usize, names: &[&str]| -> Value {
        names
            .iter()
            .map(|name| report["results"][index][name].clone())
            .collect()
    };
    let names = ["path", "status", "verdict", "model", "model_sha256", "rule"];
    let good = json!([
        "m.smt2.cert",
        "verified",
        "reachable",
        "m.smt2",
        sha256(&model()),
        null
    ]);
    assert_eq!(fields(0, &names), good);
    assert_eq!(
        fields(1, &names),
        json!(["é.cert", "rejected", null, null, null, "run.error"])
    );
}

#[test]
fn a_closed_pipe_is_quiet_and_keeps_the_status() {
    let archive = Archive::new();
    for (arguments, status) in [(".", 0), (". --expect closure", 1)] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = archive.command(arguments);
        let output = command.stdout(Stdio::from(writer)).output().unwrap();
        assert_eq!(texts(output, status).1, "");
    }
}

#[cfg(unix)]
#[test]
fn names_stay_text() {
    let archive = Archive::new();
    archive.write("a\x1b[2J\nverified\u{202e}.smt2", model());
    let table = archive.prints(".", 1);
    assert!(
        table.contains(r"a\u{1b}[2J\nverified\u{202e}.smt2"),
        "{table}"
    );
}

#[cfg(unix)]
#[test]
fn a_link_to_a_folder_is_skipped_and_a_broken_link_to_a_model_fails() {
    use std::os::unix::fs::symlink;
    let archive = Archive::new();
    symlink(".", archive.0.path().join("loop")).unwrap();
    assert!(archive.prints(".", 0).ends_with("1 verified, 0 failed\n"));
    symlink("gone", archive.0.path().join("n.smt2")).unwrap();
    assert!(archive.prints(".", 2).ends_with("1 verified, 1 failed\n"));
    archive.write("n.smt2.cert", certificate());
    archive.complains("n.smt2.cert", 2, "n.smt2: ");
}

#[test]
fn the_table_says_when_no_model_was_compared() {
    let archive = Archive::new();
    let note = "no model file was compared";
    assert!(!archive.prints(".", 0).contains(note));
    archive.write("alone.cert", certificate());
    assert!(archive.prints(".", 0).contains(note));
}

#[test]
fn a_file_past_the_limit_is_refused_for_its_size() {
    let archive = Archive::new();
    let path = archive.0.path().join("m.smt2.cert");
    let file = fs::File::options().write(true).open(path).unwrap();
    file.set_len(CERTIFICATE_BYTES.most + 1).unwrap();
    archive.complains("m.smt2.cert", 2, CERTIFICATE_BYTES.what);
}

#[test]
#[cfg(target_os = "linux")]
fn a_result_that_cannot_be_written_is_status_2() {
    let full = fs::File::options().write(true).open("/dev/full").unwrap();
    let archive = Archive::new();
    let output = archive.command("m.smt2.cert").stdout(full).output();
    let (_, errors) = texts(output.unwrap(), 2);
    assert!(errors.contains("cannot write the result"), "{errors}");
}
