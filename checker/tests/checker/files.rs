//! The requirements of `spec/files.md`: `--strict`, pins, and C files.

use std::fs;

use flatcert_check::shell::hex;
use flatcert_formats::certificate::AnyCertificate;
use flatcert_formats::directive::pin_digest;
use flatcert_formats::limits::MODEL_BYTES;
use serde_json::{Value, json};

use crate::builder::Encode;
use crate::builder::claims::Claimed;
use crate::builder::run;
use crate::builder::values::step;
use crate::command::{Archive, texts};
use crate::conformance::spec;

const CODE: &str = "int x = 0;\nwhile (x < 1) x++;\n";

/// Rule 0 enters, 1 to 4 are the transitions, and 5 fails. The locations are a, c, bad and b.
fn lamp(comments: &str) -> String {
    format!(
        "nts lamp;
main {{
  x : int;
  initial a; final c; error bad;
  a -> b {{ x' = 0 }}
  b -> b {{ x < 1 and x' = x + 1 }}
  b -> bad {{ x > 1 and x' = x }}
  b -> c {{ x = 1 and x' = x }}
}}
{comments}"
    )
}

fn pin(path: &str) -> String {
    let digest = hex(&pin_digest(CODE.as_bytes()));
    format!("// flatcert-pin {digest} {path}\n")
}

/// All that an audit needs, but that the last transition fires.
fn nearly_audited(model: &str) -> Claimed {
    let locations = ["true", "true", "false", "0 <= o0 and o0 <= 1"];
    let claimed = Claimed::new(model).invariant(&[], &locations, &[]);
    let claimed = claimed.never(&[5]).moves(0, &[(1, "0", "")]);
    let claimed = claimed.moves(3, &[(2, "o0 + 1", ""), (4, "o0", "")]);
    claimed.run(None, vec![step(0, "0"), step(1, "0"), step(2, "1")])
}

fn audited(model: &str) -> Claimed {
    nearly_audited(model).run(Some(0), vec![step(4, "1")])
}

fn bytes(claimed: Claimed) -> Vec<u8> {
    AnyCertificate::V2(claimed.finish()).encode()
}

/// With `models/lamp.nts` and its passed audit.
fn archive(model: &str) -> Archive {
    let archive = Archive::new();
    archive.write("models/lamp.nts", model);
    archive.write("models/lamp.nts.cert", bytes(audited(model)));
    archive
}

#[test]
fn a_passed_audit_is_printed_with_its_table() {
    let archive = archive(&lamp("// flatcert-assumes one writer\n"));
    let output = archive.prints("--strict models/lamp.nts", 0);
    assert!(output.starts_with("verified: unreachable\n"), "{output}");
    let table = "audit: passed\n  bad  unreachable     line 4\nassumed: one writer\n\
                 transitions shown to fire: 3 of 3\n";
    assert!(output.ends_with(table), "{output}");
    let rows = archive.prints("--strict models", 0);
    assert!(rows.contains("unreachable, audit passed\n          assumed: one writer\n"));

    let report: Value = serde_json::from_str(&archive.prints("models --json", 0)).unwrap();
    let audit = &report["results"][0]["audit"];
    let property =
        json!({"name": "bad", "never_reached": false, "line": 4, "verdict": "unreachable"});
    assert_eq!(audit["verdict"], "passed");
    assert_eq!(audit["properties"], json!([property]));
}

#[test]
fn strict_demands_version_2_and_the_model_with_its_very_text() {
    let model = lamp("// R1: at most 1\n");
    let archive = archive(&model);
    archive.complains("--strict m.smt2", 1, "[strict.version]");

    let crlf = format!("\u{feff}{}", model.replace('\n', "\r\n"));
    let utf16 = Vec::from_iter(crlf.encode_utf16().flat_map(u16::to_le_bytes));
    archive.write("models/lamp.nts", utf16);
    archive.prints("--strict models", 0);

    archive.write("models/lamp.nts", lamp("// R1: at most 2\n"));
    archive.prints("models/lamp.nts", 0);
    archive.complains("--strict models/lamp.nts", 1, "[strict.text]");

    fs::remove_file(archive.0.path().join("models/lamp.nts")).unwrap();
    archive.prints("models", 0);
    archive.complains("--strict models/lamp.nts.cert", 1, "[strict.model]");
}

#[test]
fn strict_demands_a_passed_audit_and_a_waiver_is_always_printed() {
    let archive = Archive::new();
    archive.write("a.nts", lamp(""));
    archive.write("a.nts.cert", bytes(nearly_audited(&lamp(""))));
    assert!(archive.prints("a.nts", 0).contains("audit: unknown"));
    let cause = "not ruled out: line 8: dead-rule: no run takes this transition [strict.audit]";
    archive.complains("--strict a.nts", 1, cause);

    let waived = lamp("").replace(
        "x = 1 and x' = x }",
        "x = 1 and x' = x } // flatcert-waive dead-rule: spare",
    );
    archive.write("a.nts", &waived);
    archive.complains("a.nts", 1, "[certificate.model]");
    archive.write("a.nts.cert", bytes(nearly_audited(&waived)));
    for arguments in ["--strict a.nts", "a.nts m.smt2"] {
        let output = archive.prints(arguments, 0);
        assert!(output.contains("waiver: line 8: dead-rule on line 8: spare\n"));
    }
    archive.write("a.nts.cert", bytes(audited(&waived)));
    let output = archive.prints("--strict a.nts", 0);
    assert!(output.contains("warning: line 8: this waiver is not needed\n"));
}

#[test]
fn strict_says_whether_the_audit_has_failed_and_names_three_causes() {
    let archive = Archive::new();
    let complains = |transitions: &str, cause: &str| {
        let model = format!("nts m; main {{ initial a; final a; {transitions} }}");
        archive.write("a.nts", &model);
        archive.write("a.nts.cert", bytes(Claimed::new(&model)));
        archive.complains("--strict a.nts", 1, cause);
    };
    complains("", "the audit has failed; line 1: no-property");
    complains(&"a -> a { }".repeat(2), "this transition [strict.audit]");
    complains(&"a -> a { }".repeat(4), "; and 2 more [strict.audit]");
}

#[test]
fn loops_can_be_demanded_and_either_answer_expected() {
    let archive = archive(&lamp(""));
    archive.complains("--strict --loops models/lamp.nts", 1, "[strict.loops]");
    archive.complains("--loops models/lamp.nts", 2, "goes with --strict");
    archive.complains(
        "models/lamp.nts --expect terminating",
        1,
        "is unreachable, but",
    );

    let ranked = audited(&lamp("")).terminates(&["0", "0", "0", "-1*o0"], &[2]);
    let ranked = ranked.with(|it| it.claims.audits_loops = true);
    archive.write("models/lamp.nts.cert", bytes(ranked));
    for expected in ["terminating", "unreachable"] {
        let arguments = format!("--strict --loops models/lamp.nts --expect {expected}");
        assert!(archive.prints(&arguments, 0).contains("also: terminating"));
    }
    archive.write("models/lamp.nts.cert", bytes(Claimed::new(&lamp(""))));
    let output = archive.prints("models/lamp.nts --expect partial", 0);
    assert!(output.starts_with("verified: partial\n"));
}

#[test]
fn misleading_text_draws_a_warning_and_fails_strict() {
    let archive = archive(&lamp("// \u{202e}reversed\n"));
    let checked = archive.command("models/lamp.nts").output().unwrap();
    let (output, errors) = texts(checked, 0);
    assert!(output.starts_with("verified: unreachable"));
    assert!(
        errors.starts_with("warning: models/lamp.nts:10:4: "),
        "{errors}"
    );
    archive.complains("--strict models/lamp.nts", 1, "[strict.misleading]");
}

#[test]
fn a_pinned_file_must_be_as_it_was_but_for_its_line_ends() {
    let archive = archive(&lamp(&pin("../src/lamp.c")));
    let missing = "the pinned file models/../src/lamp.c is missing [file.pins]";
    archive.complains("models/lamp.nts", 1, missing);
    archive.write("src/lamp.c", CODE.replace('\n', "\r\n"));
    let output = archive.prints("--strict models/lamp.nts", 0);
    assert!(output.contains("pinned, and unchanged: ../src/lamp.c\n"));

    archive.write("src/lamp.c", "secret");
    assert!(!archive.prints("models --json", 1).contains("secret"));
    fs::remove_file(archive.0.path().join("models/lamp.nts")).unwrap();
    archive.complains("models/lamp.nts.cert", 1, "src/lamp.c has changed");
}

#[test]
fn a_pinned_file_past_the_limit_is_refused_and_never_compared_in_part() {
    let archive = archive(&lamp(&pin("lamp.c")));
    let file = fs::File::create(archive.0.path().join("models/lamp.c")).unwrap();
    file.set_len(MODEL_BYTES.most + 1).unwrap();
    archive.complains("models/lamp.nts", 2, MODEL_BYTES.what);
}

#[test]
fn the_pins_are_the_model_files_whatever_the_version() {
    let archive = Archive::new();
    let model = String::from_utf8(fs::read(archive.0.path().join("m.smt2")).unwrap()).unwrap();
    let pinned = format!("{model}\n{}", pin("m.c").replace("//", ";"));
    archive.write("m.smt2", &pinned);
    archive.complains("m.smt2", 1, "m.c is missing");
    archive.write("m.c/inside", "");
    archive.complains("m.smt2", 2, "m.c cannot be read: it is no regular file");

    archive.write(
        "m.smt2.cert",
        run(&pinned, vec![step(0, "0"), step(2, "")]).encode(),
    );
    archive.write("m.smt2", model + "\n; flatcert-pin 12 m.c\n");
    let (_, errors) = texts(archive.command("m.smt2").output().unwrap(), 0);
    assert!(
        errors.contains("expected `flatcert-pin SHA256 path`"),
        "{errors}"
    );
}

#[test]
fn a_c_file_stands_for_the_first_pin_of_its_translation() {
    let translation =
        lamp(&("// flatcert-translated -DX\n".to_owned() + &pin("a.c") + &pin("a.h")));
    let archive = Archive::new();
    for file in ["src/a.c", "src/a.h", "src/other.c", "copy/b.c"] {
        archive.write(file, CODE);
    }
    archive.write("src/a.c.cert", bytes(audited(&translation)));
    archive.complains("--strict src/a.c", 1, "[strict.translation]");
    let output = archive.prints("src/a.c", 0);
    assert!(output.contains("the verdict is about the translation of the C code (-DX)"));
    assert!(archive.prints("src", 0).ends_with("1 verified, 0 failed\n"));
    archive.complains("src/other.c", 1, "has no certificate");
    archive.complains("src/a.c.cert --model copy/b.c", 1, "copy/a.h is missing");
    archive.write("src/edited.c", "int main;");
    archive.complains(
        "src/a.c.cert --model src/edited.c",
        1,
        "edited.c has changed",
    );

    for (text, status) in [
        (translation.clone(), 0),
        (translation.replace("x > 1", "x > 2"), 1),
    ] {
        archive.write("piped", text);
        let input = fs::File::open(archive.0.path().join("piped")).unwrap();
        let mut command = archive.command("src/a.c.cert --model -");
        texts(command.stdin(input).output().unwrap(), status);
    }
    archive.write("src/a.c", "int main;");
    archive.complains("src/a.c", 1, "src/a.c has changed");
    archive.write("src/other.c.cert", bytes(audited(&lamp(&pin("other.c")))));
    archive.complains("src/other.c", 1, "[file.translation]");
}

#[test]
fn a_closure_is_no_verdict_about_a_model_file() {
    let frozen = spec().join("../tests/frozen/v1/closure-period.txt");
    let certificate = fs::read(frozen.with_added_extension("cert")).unwrap();
    let archive = Archive::new();
    for name in ["loop.txt", "loop.nts"] {
        archive.write(name, fs::read(&frozen).unwrap());
        archive.write(&format!("{name}.cert"), &certificate);
    }
    archive.prints("loop.txt.cert", 0);
    archive.complains("loop.nts", 1, "[file.closure]");
}
