//! A project file: written from a build, audited, and held by the gate.

use flatcert_tests::Sandbox;
use serde_json::{Value, json};

const MAIN: &str = "#include <assert.h>\n#include \"limit.h\"\nint clamp(int);\nint __VERIFIER_nondet_int(void);\n\
    int main(void) { assert(clamp(__VERIFIER_nondet_int()) <= LIMIT + SLACK); return 0; }\n";
const CLAMP: &str =
    "#include \"limit.h\"\nint clamp(int x) { return x > LIMIT ? LIMIT + SLACK : x; }\n";

fn sources() -> Sandbox {
    let sandbox = Sandbox::with("src/main.c", MAIN);
    sandbox.write("vendor lib/clamp.c", CLAMP);
    sandbox.write("inc/limit.h", "#define LIMIT 9\n");
    sandbox
}

/// The main file has a slack of 1, and the other unit is compiled with these flags.
fn built(flags: &str) -> Sandbox {
    let sandbox = sources();
    let build = sandbox.path("build");
    let database = json!([
        { "directory": build, "file": "../src/main.c",
          "arguments": ["/opt/bin/arm-none-eabi-gcc", "-I", "../inc", "-DSLACK=1", "-Wall", "-c", "../src/main.c"] },
        { "directory": build, "file": "../vendor lib/clamp.c",
          "command": format!("ccache arm-none-eabi-gcc @outer.rsp {flags} -o clamp.o -c '../vendor lib/clamp.c'") },
    ]);
    sandbox.write("build/compile_commands.json", database.to_string());
    sandbox.write("build/outer.rsp", "-g3\n@inner.rsp\n");
    sandbox.write("build/inner.rsp", "-I../inc");
    sandbox
}

fn audited() -> Sandbox {
    let sandbox = built("-DSLACK=0");
    sandbox
        .flatcert(&["init", "build"])
        .exits(0)
        .prints("1 proof, 2 sources");
    sandbox
        .flatcert(&["audit"])
        .exits(0)
        .prints("certificates/firmware.cert");
    sandbox
}

fn project(sandbox: &Sandbox) -> String {
    String::from_utf8(sandbox.read("flatcert.toml")).unwrap()
}

fn edit(sandbox: &Sandbox, old: &str, new: &str) {
    assert!(
        project(sandbox).contains(old),
        "{old}\n{}",
        project(sandbox)
    );
    sandbox.write("flatcert.toml", project(sandbox).replace(old, new));
}

#[test]
fn a_clone_is_checked_elsewhere_and_without_the_build() {
    let (sandbox, clone) = (audited(), sources());
    for file in ["flatcert.toml", "certificates/firmware.cert"] {
        clone.write(file, sandbox.read(file));
    }
    clone.write("examples/other.c", "int main(void) { return 0; }");
    clone
        .flatcert_check(&["--strict", "."])
        .exits(0)
        .prints("1 verified");
    for named in ["certificates", "./certificates/firmware.cert"] {
        clone.flatcert_check(&["--strict", named]).exits(0);
    }
    clone.flatcert(&["audit"]).exits(0).prints("and kept");
    clone
        .flatcert(&["audit", "."])
        .exits(0)
        .prints("certificate kept");
}

#[test]
fn each_unit_has_its_own_macros() {
    let sandbox = built("-DSLACK=2");
    sandbox.flatcert(&["init", "build"]).exits(0);
    sandbox.flatcert(&["audit"]).exits(1);
}

#[test]
fn the_gate_notices_each_change() {
    let sandbox = audited();
    let (gate, original) = (
        || sandbox.flatcert_check(&["--strict", "."]),
        project(&sandbox),
    );
    for (old, new, cause) in [
        ("SLACK=0", "SLACK=1", "[strict.translation]"),
        (
            "proofs.firmware",
            "proofs.renamed",
            "the project file has no such proof",
        ),
        (
            "[proofs.firmware]",
            "[proofs.more]\nmain = \"src/main.c\"\n[proofs.firmware]",
            "has no certificate",
        ),
    ] {
        edit(&sandbox, old, new);
        gate().exits(1).prints(cause);
        sandbox.write("flatcert.toml", &original);
    }
    gate().exits(0);
    sandbox.write("vendor lib/clamp.c", CLAMP.replace("x > LIMIT", "x > 99"));
    gate().exits(1).prints("clamp.c has changed");
    sandbox.shell("rm flatcert.toml").exits(0);
    gate().exits(1);
}

#[test]
fn proofs_are_audited_together_or_by_name() {
    let sandbox = audited();
    let second = "[proofs.stubbed]\nmain = \"src/main.c\"\nsources = []\nstubs = [\"clamp\"]\n";
    sandbox.write("flatcert.toml", project(&sandbox) + second);
    sandbox
        .flatcert(&["audit"])
        .exits(1)
        .prints("1 passed, 1 failed");
    sandbox.flatcert(&["audit", "--proof", "firmware"]).exits(0);
    sandbox
        .flatcert(&["audit", "--proof", "other"])
        .refuses("choose from firmware, stubbed");
    sandbox
        .flatcert(&["audit", "-DSLACK=5"])
        .refuses("write those in flatcert.toml");
}

#[test]
fn a_waiver_leaves_the_vendors_code_as_it_is() {
    let sandbox = audited();
    sandbox.write(
        "vendor lib/clamp.c",
        "#include <stdlib.h>\nint clamp(int x) {\n  if (x > 9)\n    abort();\n  return x;\n}\n",
    );
    sandbox.flatcert(&["audit"]).exits(1);
    let waiver = r#"waivers = [{ kind = "halt", at = "vendor lib/clamp.c:4", reason = "100% safe: it resets" }]"#;
    edit(&sandbox, "waivers = []", waiver);
    sandbox.flatcert(&["audit"]).exits(0);
    sandbox
        .flatcert_check(&["--strict", "."])
        .exits(0)
        .prints("100% safe: it resets");
    edit(&sandbox, "clamp.c:4", "gone.c:4");
    sandbox
        .flatcert(&["audit"])
        .refuses("which this proof does not read");
}

#[test]
fn a_slip_in_the_file_is_named() {
    let sandbox = sources();
    sandbox
        .flatcert(&["audit"])
        .refuses("`flatcert init` writes");
    for (text, cause) in [
        (
            "[proofs.a]\nmain = \"src/main.c\"\nstub = []",
            "line 3: unknown field `stub`",
        ),
        ("[build]\ntarget = \"avr\"", "it lists no proof"),
        (
            "[proofs.\"../a\"]\nmain = \"src/main.c\"",
            "a name has only",
        ),
        (
            "[proofs.a]\nmain = \"src/main.c\"\nincludes = ['C:\\inc']",
            "a path from the project's folder",
        ),
        (
            "[proofs.a]\nmain = \"src/main.c\"\noptions = [\"-O2\"]",
            "`-O2` is no option",
        ),
    ] {
        sandbox.write("flatcert.toml", text);
        sandbox.flatcert(&["audit"]).refuses(cause);
        sandbox.flatcert_check(&["."]).exits(2).prints(cause);
    }
}

#[test]
fn only_an_audit_takes_a_project() {
    let sandbox = sources();
    sandbox.write("flatcert.toml", "[proofs.a]\nmain = \"src/main.c\"");
    for command in ["prove", "terminates", "model"] {
        let ran = sandbox.flatcert(&[command, "flatcert.toml"]);
        ran.refuses("only `flatcert audit` takes a project");
    }
}

#[test]
fn init_refuses_what_it_cannot_judge_and_overwrites_nothing() {
    built("-fshort-enums")
        .flatcert(&["init", "build"])
        .refuses("the size of enums");
    built("-Wp,-DSLACK=0")
        .flatcert(&["init", "build"])
        .refuses("-Wp,-DSLACK=0");
    built("@outer.rsp @gone.rsp")
        .flatcert(&["init", "build"])
        .refuses("gone.rsp");
    let sandbox = built("-DSLACK=0 -ffast-math");
    sandbox
        .flatcert(&["init", "build"])
        .refuses("-ffast-math, as for vendor lib/clamp.c");
    assert!(!sandbox.path("flatcert.toml").exists());
    sandbox
        .flatcert(&["init", "build", "--ignore-flag", "-ffast-math"])
        .exits(0);
    assert!(project(&sandbox).contains("# The flag -ffast-math is assumed"));
    sandbox.flatcert(&["init", "build"]).refuses("--force");
}

#[test]
fn a_database_from_windows_gives_paths_macros_and_handlers() {
    let sandbox = sources();
    sandbox.write(
        "src/irq.c",
        "void USART2_IRQHandler(void) {}\nvoid TIM1_IRQHandler(void);\n\
        #ifdef __ARM_ARCH_7EM__\nvoid FPU_IRQHandler(void) {}\n#endif\n",
    );
    let entry = |file: &str| {
        let flags =
            r#"-IC:\work\fw\inc -DNAME=\"a\" -DSLACK=0 -mcpu=cortex-m0plus -Os -funsigned-char"#;
        let command = format!(
            r#""C:\Program Files\Arm\arm-none-eabi-gcc.exe" {flags} -c "c:\work\fw\{file}""#
        );
        json!({ "directory": "C:/work/fw/build", "file": format!(r"C:\work\fw\{file}"), "command": command })
    };
    let files = [
        r"src\main.c",
        r"src\irq.c",
        r"vendor lib\clamp.c",
        r"src\startup.s",
    ];
    sandbox.write(
        "build/compile_commands.json",
        format!("\u{feff}{}", Value::from_iter(files.map(entry))),
    );
    sandbox
        .flatcert(&["init", "build"])
        .exits(0)
        .complains("src/startup.s is not C");
    for line in [
        r#"sources = ["src/main.c", "src/irq.c", "vendor lib/clamp.c"]"#,
        r#"includes = ["inc"]"#,
        r#"options = ["--unsigned-char"]"#,
        r#""NAME=\"a\"""#,
        r#"interrupts = ["USART2_IRQHandler"]"#,
    ] {
        assert!(
            project(&sandbox).contains(line),
            "{line}\n{}",
            project(&sandbox)
        );
    }
}

#[test]
fn the_report_and_the_log_of_a_project_find_its_sources() {
    let sandbox = audited();
    let page = sandbox.flatcert(&["report", "certificates"]).exits(0);
    let page = page.prints("int clamp(int x)").prints("<body class=\"good");
    assert_eq!(page.stderr, "");
    sandbox.write(
        "vendor lib/clamp.c",
        CLAMP.replace("? LIMIT", "? 5 + LIMIT"),
    );
    let ran = sandbox
        .flatcert(&["audit", "--sarif", "out.sarif"])
        .exits(1);
    ran.prints("\nsrc/main.c:5:18: error: the check `assert` fails");
    let log = String::from_utf8(sandbox.read("out.sarif")).unwrap();
    assert!(log.contains("\"uri\":\"src/main.c\""), "{log}");
}
