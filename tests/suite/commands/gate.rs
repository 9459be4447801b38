//! Everyday mishaps that must not get past `flatcert-check --strict`.

use std::fs;
use std::os::unix::fs::symlink;

use flatcert_check::shell::hex;
use flatcert_formats::directive::pin_digest;
use flatcert_tests::Sandbox;

use super::{Words, c_program};

const ROOMY: &str = "#define SLOTS 16\n";
const CRAMPED: &str = "#define SLOTS 8\n";
const FAILING: &str = "int main(void) { int x = 1; x++; assert(x == 1); }";

/// Its folder `models` passes the gate.
fn audited_project() -> Sandbox {
    let sandbox = Sandbox::with("inc/config.h", ROOMY);
    sandbox.write(
        "src/ring.c",
        "#include \"config.h\"\nstatic int ring[SLOTS];
         void fill(void) { for (int i = 0; i < 16; i++) ring[i] = i; }\n",
    );
    sandbox.write(
        "models/ring.c",
        "#include \"../src/ring.c\"\nint main(void) { fill(); }\n",
    );
    sandbox.runs("audit models/ring.c -I inc").exits(0);
    sandbox.gate("models").exits(0);
    sandbox
}

#[test]
fn a_harness_without_a_certificate_fails_until_the_folder_is_audited() {
    let sandbox = audited_project();
    sandbox.write("src/unrelated.c", "int twice(int x) { return 2 * x; }");
    sandbox.gate(".").exits(0);
    for (path, text) in [
        ("models/plain.c", "int half(int x) { return x / 2; }"),
        ("models/more/new.c", "int main(void) { assert(1); }"),
    ] {
        sandbox.write(path, text);
        sandbox.gate("models").exits(1).prints(path);
    }
    fs::remove_file(sandbox.path("models/plain.c")).unwrap();
    sandbox.runs("audit models").exits(0).prints("2 passed");
    sandbox.gate("models").exits(0);
}

#[test]
fn a_new_header_that_hides_the_pinned_one_is_noticed() {
    let sandbox = audited_project();
    sandbox.write("src/config.h", CRAMPED);
    sandbox.flatcert_check(&["models"]).exits(0);
    sandbox.gate("models").exits(1).prints("strict.translation");
}

#[test]
fn links_are_followed_once_and_a_broken_one_fails() {
    let sandbox = audited_project();
    sandbox.write("all/own.c", "int main(void) { assert(1); }");
    sandbox.runs("audit all/own.c").exits(0);
    symlink("../models", sandbox.path("all/linked")).unwrap();
    symlink(".", sandbox.path("all/again")).unwrap();
    sandbox.gate("all").exits(0).prints("2 verified");
    sandbox.write("inc/config.h", CRAMPED);
    sandbox.gate("all").exits(1).prints("has changed");
    fs::remove_dir_all(sandbox.path("models")).unwrap();
    sandbox.gate("all").exits(2).prints("all/linked");
}

#[test]
fn an_old_translation_with_new_pins_is_rejected() {
    let sandbox = audited_project();
    let [old, new] = [ROOMY, CRAMPED].map(|text| hex(&pin_digest(text.as_bytes())));
    let model = sandbox.runs("model models/ring.c").stdout;
    sandbox.write("inc/config.h", CRAMPED);
    sandbox.write("models/edited.nts", model.replace(&old, &new));
    sandbox.runs("audit models/edited.nts").exits(0);
    sandbox
        .runs("audit models/edited.nts -o models/ring.c.cert --force")
        .exits(0);
    for path in ["models/edited.nts", "models/ring.c"] {
        sandbox.gate(path).exits(1).complains("another translation");
    }
}

#[test]
fn another_release_passes_only_with_the_same_translation() {
    let sandbox = c_program("int main(void) { int x = 1; assert(x); }");
    let model = sandbox.runs("model a.c").stdout;
    let release = format!("flatcert-translator {}", env!("CARGO_PKG_VERSION"));
    let older = model.replace(&release, "flatcert-translator 0.0.1");
    assert_ne!(older, model);
    for (text, status) in [(older.clone(), 0), (older + "// more\n", 1)] {
        sandbox.write("older.nts", text);
        sandbox.runs("audit older.nts -o a.c.cert").exits(0);
        sandbox.flatcert_check(&["a.c"]).exits(0);
        sandbox.gate("a.c").exits(status);
    }
    sandbox.gate("a.c").complains("this release translates");
}

#[test]
fn a_weakening_option_needs_a_waiver_with_its_reason() {
    let rest = "overflow,division,shift,index,uninitialised,halt,stack";
    let failing = "int main(void) { int x = __VERIFIER_nondet_uchar(); assert(x + x < 9); }";
    for (option, kind) in [
        (format!("--checks {rest}"), "unchecked assert"),
        ("-DNDEBUG".into(), "NDEBUG"),
        ("--ignore-handlers".into(), "ignore-handlers"),
    ] {
        let body = match kind {
            "ignore-handlers" => failing.replace("< 9", "< 999"),
            _ => failing.into(),
        };
        let source = format!("{body} // flatcert-waive no-property: a test");
        let sandbox = c_program(&source);
        let audit = format!("audit a.c {option}");
        sandbox
            .runs(&audit)
            .exits(0)
            .prints("rejects this certificate");
        sandbox
            .gate("a.c")
            .exits(1)
            .complains(&format!("flatcert-waive {kind}: reason"));
        let sandbox = c_program(&format!(
            "{source}\n// flatcert-waive {kind}: agreed in H-7"
        ));
        sandbox.runs(&audit).exits(0);
        sandbox.gate("a.c").exits(0).prints("Waived: agreed in H-7");
    }
}

#[test]
fn ndebug_in_the_source_needs_a_waiver_too() {
    let source = format!(
        "#define NDEBUG\n#include <assert.h>\n{FAILING}\n// flatcert-waive no-property: a test"
    );
    let sandbox = Sandbox::with("a.c", source);
    sandbox.runs("audit a.c").exits(0);
    sandbox.gate("a.c").exits(1).complains("strict.options");
}
