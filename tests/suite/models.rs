//! The examples, the tutorial and the page on models, run as a reader would.

use std::fs;

use flatcert_tests::{Sandbox, repository};

fn page(path: &str) -> String {
    fs::read_to_string(repository(path)).unwrap()
}

/// The fenced blocks of a page in one language.
fn blocks(page: &str, language: &str) -> Vec<String> {
    let opening = format!("```{language}\n");
    let blocks = page.split(&opening).skip(1);
    let block = |rest: &str| rest.split_once("```").unwrap().0.to_owned();
    blocks.map(block).collect()
}

/// Certifies the verdict, and returns what went to standard error.
fn certify(model: &str, verdict: &str) -> String {
    let name = if model.contains("#include") {
        "model.c"
    } else {
        "model"
    };
    let sandbox = Sandbox::with(name, model);
    let proved = sandbox.flatcert(&["prove", name]).answers(verdict);
    let check = [
        &format!("{name}.cert"),
        "--model",
        name,
        "--expect",
        verdict,
    ];
    sandbox.flatcert_check(&check).exits(0);
    proved.stderr
}

fn expected(model: &str) -> &str {
    let first = model.lines().next().unwrap();
    first.split_once("expect: ").unwrap().1
}

/// Each example's name and text.
fn examples() -> Vec<(String, String)> {
    let entries = fs::read_dir(repository("examples")).unwrap();
    let files = entries.map(Result::unwrap).filter(|it| it.path().is_file());
    let names = files.map(|entry| entry.file_name().into_string().unwrap());
    let names = names.filter(|name| !name.ends_with(".cert"));
    let with_text = |name: String| (name.clone(), page(&format!("examples/{name}")));
    names.map(with_text).collect()
}

#[test]
fn every_example_gets_its_verdict_without_a_warning_and_is_listed() {
    let manual = page("docs/models.md");
    assert_eq!(manual.matches("](../examples/").count(), examples().len());
    for (name, model) in examples() {
        let verdict = expected(&model);
        assert_eq!(certify(&model, verdict), "", "{name}");
        let link = format!("](../examples/{name})");
        let row = manual.lines().find(|row| row.contains(&link)).unwrap();
        assert!(row.ends_with(&format!("`{verdict}` |")), "{row}");
    }
}

#[test]
fn a_converted_example_keeps_its_verdict() {
    for (name, model) in examples() {
        let converted = Sandbox::with(&name, &model).flatcert(&["convert", &name]);
        let clauses = converted.exits(0).prints("(set-logic HORN)").stdout;
        certify(&clauses, expected(&model));
    }
}

#[test]
fn convert_keeps_names_apart_from_each_other_and_from_smtlib() {
    let model = "nts m; main { mod, let, s : int; ite : bool; initial s; error assert;
        s -> abs { mod' = 1 and let' = 2 and s' = 3 and not ite' }
        abs -> assert { exists mod : int . (mod = let + s and mod != 5) or mod != 1 or ite } }";
    let converted = Sandbox::with("m.nts", model).flatcert(&["convert", "m.nts"]);
    certify(&converted.exits(0).stdout, "unreachable");
}

#[test]
fn the_models_in_the_manual_get_their_verdicts() {
    let manual = page("docs/models.md");
    let models = [blocks(&manual, "nts"), blocks(&manual, "smt2")].concat();
    assert_eq!(models.len(), 3);
    for model in models {
        assert_eq!(certify(&model, expected(&model)), "", "{model}");
    }
}

#[test]
fn the_tutorial_can_be_followed() {
    let sandbox = Sandbox::copy_of("examples/serial");
    let tutorial = page("docs/tutorial.md");
    let mut commands = 0;
    for part in tutorial.split("```c\n").skip(1) {
        let (code, rest) = part.split_once("```").unwrap();
        let name = code.lines().next().unwrap().trim_start_matches("// ");
        sandbox.write(name, code);
        commands += sandbox.follow_text("docs/tutorial.md", rest);
    }
    assert_eq!(commands, 13);
}

#[test]
fn a_certificate_survives_saving_its_model_on_windows() {
    for name in ["token-ring.nts", "rate-limiter.smt2"] {
        let model = page(&format!("examples/{name}"));
        let sandbox = Sandbox::with(name, &model);
        sandbox.flatcert(&["prove", name, "-o", "a.cert"]).exits(0);
        let text = format!("\u{feff}{}", model.trim_end().replace('\n', "\r\n"));
        let bytes: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let saved = format!("My Models/{}", name.to_uppercase());
        sandbox.write(&saved, bytes);
        let checked = sandbox.flatcert_check(&["a.cert", "--model", &saved]);
        checked.exits(0).answers("verified: unreachable");
        sandbox.flatcert(&["prove", &saved]).answers("unreachable");
    }
}
