//! `flatcert pin`, and what a pin does to the other commands.

use flatcert_tests::Sandbox;

use super::safe;

/// The SHA-256 of `abc`, from FIPS 180.
const ABC: &str = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad";
const NTS: &str = "// Café\nnts m;\nmain { initial a; error b; a -> b { false } }";

type Encoder<'a> = &'a dyn Fn(&str) -> Vec<u8>;

fn pinned() -> Sandbox {
    let sandbox = Sandbox::with("models/m.smt2", safe());
    sandbox.write("src/a b.c", "abc");
    sandbox.write("models/b.h", "abc");
    let arguments = [
        "pin",
        "models/m.smt2",
        "src/a b.c",
        "./models/b.h",
        "models/b.h",
    ];
    let ran = sandbox.flatcert(&arguments).exits(0);
    assert_eq!(ran.stdout, "pinned     ../src/a b.c\npinned     b.h\n");
    sandbox
}

#[test]
fn pins_are_added_at_the_end_with_paths_from_the_models_folder() {
    let pins = format!("; flatcert-pin {ABC} ../src/a b.c\n; flatcert-pin {ABC} b.h\n");
    assert_eq!(pinned().read("models/m.smt2"), (safe() + &pins).as_bytes());
}

#[test]
fn a_changed_file_stops_every_command_until_its_own_pin_is_renewed() {
    let sandbox = pinned();
    let prove = || sandbox.flatcert(&["prove", "models/m.smt2"]);
    prove().exits(0);
    sandbox.write("src/a b.c", "abd");
    sandbox.write("models/b.h", "abd");
    let (model, cause) = (sandbox.read("models/m.smt2"), "src/a b.c has changed");
    prove().refuses(cause);
    sandbox.flatcert_check(&["models"]).exits(1).prints(cause);
    let page = sandbox.flatcert(&["report", "models/m.smt2"]).exits(0);
    page.complains(cause).prints("changed or missing");
    assert_eq!(sandbox.read("models/m.smt2"), model);

    let renewed = sandbox.flatcert(&["pin", "models/m.smt2", "src/a b.c"]);
    assert_eq!(renewed.stdout, "renewed    ../src/a b.c\n");
    prove().refuses("b.h has changed");
    let renewed = sandbox.flatcert(&["pin", "models/m.smt2"]);
    assert_eq!(renewed.stdout, "unchanged  ../src/a b.c\nrenewed    b.h\n");
    prove().exits(0).prints("and kept");
    sandbox.flatcert_check(&["models"]).exits(0);
}

#[test]
fn the_encoding_and_the_line_ends_stay() {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let encodings: [Encoder; 5] = [
        &|text| text.into(),
        &|text| format!("\u{feff}{text}").into(),
        &|text| text.chars().map(|letter| letter as u8).collect(),
        &|text| utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
        &|text| utf16(text, u16::to_be_bytes),
    ];
    for encoded in encodings {
        for end in ["\n", "\r\n", "\r"] {
            let saved = |text: &str| encoded(&text.replace('\n', end));
            let sandbox = Sandbox::with("m.nts", saved(NTS));
            for content in ["earlier", "abc"] {
                sandbox.write("é.c", content);
                sandbox.flatcert(&["pin", "m.nts", "é.c"]).exits(0);
            }
            let expected = saved(&format!("{NTS}\n// flatcert-pin {ABC} é.c\n"));
            assert_eq!(sandbox.read("m.nts"), expected);
        }
    }
}

#[test]
fn what_cannot_be_pinned_leaves_the_model_as_it_was() {
    let sandbox = pinned();
    sandbox.write("notes.txt", "");
    sandbox
        .flatcert(&["pin", "models/m.smt2", "notes.txt"])
        .exits(0);
    sandbox.flatcert(&["prove", "models/m.smt2"]).exits(0);
    sandbox.write("new.c", "");
    sandbox.write("ends in a space ", "");
    let model = sandbox.read("models/m.smt2");
    for (file, cause) in [
        ("absent.c", "absent.c: cannot pin it"),
        ("src", "it is no regular file"),
        ("models/m.smt2", "the pin itself would change it"),
        ("models/m.smt2.cert", "the pin itself would change it"),
        ("ends in a space ", "cannot hold that path"),
    ] {
        let ran = sandbox.flatcert(&["pin", "models/m.smt2", "new.c", file]);
        ran.refuses(cause);
    }
    let overwriting = sandbox.flatcert(&["report", "models/m.smt2", "-o", "notes.txt"]);
    overwriting.refuses("the model pins it");
    std::fs::remove_file(sandbox.path("models/b.h")).unwrap();
    let renewing = sandbox.flatcert(&["pin", "models/m.smt2"]);
    renewing.refuses("to drop its pin, delete that line");
    assert_eq!(sandbox.read("models/m.smt2"), model);
}

#[test]
fn only_a_written_model_takes_pins() {
    let sandbox = Sandbox::with("a.c", "int a;");
    sandbox.write("m.nts", NTS);
    sandbox.write("t.nts", format!("// flatcert-translated\n{NTS}"));
    sandbox.write("notes.txt", "no model");
    let pin = |model| sandbox.flatcert(&["pin", model, "a.c"]);
    pin("t.nts").refuses("by itself");
    pin("notes.txt").refuses("notes.txt:1:");
    pin("-").refuses("it is no file");
    sandbox
        .flatcert(&["pin", "a.c", "m.nts"])
        .refuses("by itself");
    sandbox
        .flatcert(&["pin", "m.nts"])
        .refuses("name the files to pin");
}
