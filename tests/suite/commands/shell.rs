//! Fitting in with a shell: help, completions and pipes.

use std::fs;

use flatcert_tests::{Ran, Sandbox, program, repository};

use super::{faulty, frozen_model, in_version_1, proved};

const COMMANDS: [&str; 11] = [
    "prove",
    "init",
    "terminates",
    "show",
    "report",
    "export",
    "convert",
    "model",
    "power",
    "closure",
    "completions",
];

#[test]
fn every_command_has_examples_and_every_flag_is_documented() {
    let sandbox = Sandbox::default();
    let manual = fs::read_to_string(repository("docs/commands.md")).unwrap();
    for command in COMMANDS {
        let help = sandbox
            .flatcert(&[command, "--help"])
            .exits(0)
            .prints("Examples:");
        assert!(
            manual.contains(&format!("flatcert {command} ")),
            "{command}"
        );
        let words = help
            .stdout
            .split(|it: char| !it.is_ascii_lowercase() && it != '-');
        for flag in words.filter(|word| word.starts_with("--")) {
            assert!(manual.contains(flag), "{command} {flag}");
        }
    }
}

#[test]
fn a_first_days_slips_get_a_tip() {
    let sandbox = proved(&faulty());
    let refuses = |arguments: &[&str], tip| sandbox.flatcert(arguments).refuses(tip);
    refuses(&["m.smt2"], "flatcert prove MODEL");
    refuses(&["m.smt2.cert"], "flatcert show CERT");
    refuses(&["check", "m.smt2.cert"], "flatcert-check CERT");
    refuses(
        &["prove", "m.smt2.cert"],
        "this is a certificate, not a model",
    );
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish"] {
        Sandbox::default()
            .flatcert(&["completions", shell])
            .exits(0)
            .prints("horn-model");
    }
}

#[test]
fn a_closed_pipe_ends_quietly_with_the_usual_status() {
    let sandbox = proved(&faulty());
    for (arguments, code) in [
        (["prove", "m.smt2"], 1),
        (["show", "m.smt2.cert"], 0),
        (["report", "m.smt2.cert"], 0),
        (["completions", "bash"], 0),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let ran = Ran::of(
            sandbox
                .command(program("flatcert"), &arguments)
                .stdout(writer),
        );
        assert_eq!(ran.exits(code).stderr, "");
    }
}

#[test]
fn names_cannot_steer_the_terminal() {
    // `prove` refuses such a name, but a stored certificate may hold one.
    let model = frozen_model("reachable-nested.smt2").replace("outer", "|\u{1b}[2J\u{9b}\u{202e}|");
    let sandbox = in_version_1("reachable-nested.smt2", &model);
    let refusal = sandbox.flatcert(&["prove", "m.smt2"]).refuses("U+001B");
    assert!(!refusal.stderr.contains('\u{1b}'), "{refusal:?}");
    for arguments in [
        &["show", "m.smt2.cert"][..],
        &["show", "m.smt2.cert", "--at", "1"],
        &["show", "m.smt2.cert", "--json"],
    ] {
        let ran = sandbox.flatcert(arguments).prints("[2J");
        assert!(
            !ran.stdout.contains(['\u{1b}', '\u{9b}', '\u{202e}']),
            "{ran:?}"
        );
    }
}
