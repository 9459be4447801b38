//! Results as SARIF, as a compiler's lines, and on one page about several proofs.

use flatcert_tests::Sandbox;
use serde_json::{Value, json};

use super::CUT_OFF;

const FAULTY: &str = "#include <assert.h>
int __VERIFIER_nondet_int(void);
int main(void) {
    int level = 3;
    if (__VERIFIER_nondet_int())
        level = 9;
    assert(level < 5);
    return 0;
}
";

/// Safe unless the Collatz map has a cycle above 4.
const OPEN: &str = "#include <assert.h>
unsigned long long __VERIFIER_nondet_ulonglong(void);
int main(void) {
    unsigned long long start = __VERIFIER_nondet_ulonglong(), value = start;
    if (start < 5 || start > 1000000000) return 0;
    while (value > 1 && value < 1000000000000000000) {
        value = value % 2 ? 3 * value + 1 : value / 2;
        assert(value != start);
    }
    return 0;
}
";

fn log(sandbox: &Sandbox) -> Value {
    serde_json::from_slice::<Value>(&sandbox.read("out.sarif")).unwrap()["runs"][0].take()
}

fn place(location: &Value) -> (&str, u64) {
    let physical = &location["physicalLocation"];
    let line = physical["region"]["startLine"].as_u64();
    (
        physical["artifactLocation"]["uri"].as_str().unwrap(),
        line.unwrap(),
    )
}

#[test]
fn a_failure_has_its_run_and_a_fingerprint_that_survives_edits() {
    let sandbox = Sandbox::with("src/a b.c", FAULTY);
    let result = |command: &str| {
        let ran = sandbox.flatcert(&[command, "src/a b.c", "--sarif", "out.sarif"]);
        ran.exits(1)
            .prints("\nsrc/a b.c:")
            .prints(": error: the check `assert` fails\n");
        let results = log(&sandbox)["results"].take();
        assert_eq!(results.as_array().unwrap().len(), 1, "{results}");
        results[0].clone()
    };
    let first = result("prove");
    assert_eq!(
        (&first["ruleId"], &first["level"]),
        (&json!("assert"), &json!("error"))
    );
    assert_eq!(place(&first["locations"][0]), ("src/a%20b.c", 7));
    let steps = &first["codeFlows"][0]["threadFlows"][0]["locations"];
    assert_eq!(place(&steps[0]["location"]).0, "src/a%20b.c");

    sandbox.write(
        "src/a b.c",
        format!("// A comment.\n\n{}", FAULTY.replace("    ", "\t")),
    );
    let moved = result("audit");
    assert_eq!(place(&moved["locations"][0]).1, 9);
    assert_eq!(moved["partialFingerprints"], first["partialFingerprints"]);
    assert_eq!(result("audit"), moved);
    sandbox.write("src/a b.c", FAULTY.replace("< 5", "< 4"));
    assert_ne!(
        result("audit")["partialFingerprints"],
        first["partialFingerprints"]
    );
}

#[test]
fn one_log_covers_all_models_and_tells_of_a_refused_one() {
    let sandbox = Sandbox::with("a.c", FAULTY);
    sandbox.write("m.smt2", super::faulty());
    sandbox.write("cut.smt2", CUT_OFF);
    let ran = sandbox.flatcert(&["audit", "a.c", "m.smt2", "cut.smt2", "--sarif", "out.sarif"]);
    ran.exits(2).prints("\na.c:7");
    let log = log(&sandbox);
    let results = log["results"].as_array().unwrap().iter();
    let places = Vec::from_iter(results.map(|it| place(&it["locations"][0])));
    assert_eq!(places, [("a.c", 7), ("m.smt2", 5)]);
    assert_eq!(log["invocations"][0]["executionSuccessful"], false);
    assert!(log["invocations"].to_string().contains("cut.smt2"));
}

#[test]
fn the_log_takes_the_place_of_no_other_file() {
    let sandbox = Sandbox::with("a.c", FAULTY);
    sandbox.write("notes.txt", "{}");
    for name in ["a.c", "a.c.cert", "notes.txt"] {
        sandbox
            .flatcert(&["audit", "a.c", "--sarif", name])
            .refuses("cannot write it");
    }
    assert_eq!(sandbox.read("notes.txt"), b"{}");
}

#[test]
fn unknown_names_the_check_the_loop_and_the_variables() {
    let sandbox = Sandbox::with("walk.c", OPEN);
    for (command, sentence) in [
        ("prove", "may stand in the way"),
        ("audit", "is neither proved nor refuted"),
    ] {
        let ran = sandbox
            .flatcert(&[
                command,
                "walk.c",
                "--target",
                "i386-linux",
                "--timeout",
                "8",
            ])
            .exits(3);
        let ran = ran
            .prints("\nwalk.c:8")
            .prints(&format!("the check `assert` {sentence}"));
        let text = ran
            .prints("The loop at walk.c:")
            .prints("`start`")
            .prints("changes `value`")
            .prints("Try ")
            .stdout;
        assert!(
            !["flat:", "not flat", "octagon", "pdr"]
                .iter()
                .any(|it| text.contains(it)),
            "{text}"
        );
    }
}

#[test]
fn one_page_has_several_proofs_and_each_shared_file_once() {
    let shared = "int scale(int x) {\n    if (x > 100)\n        return 0;\n    return 100 / x; /* <b> */\n}\n";
    let harness = |x| {
        format!(
            "#include <assert.h>\n#include \"../scale.c\"\nint main(void) {{ assert(scale({x}) == 50); }}\n"
        )
    };
    let sandbox = Sandbox::with("scale.c", shared);
    sandbox.write("proofs/good.c", harness(2));
    sandbox.write("proofs/bad.c", harness(0));
    sandbox
        .flatcert(&["audit", "proofs/good.c", "proofs/bad.c"])
        .exits(1);
    let page = sandbox.flatcert(&["report", "proofs"]).exits(0);
    let page = page
        .prints("2 proofs: <strong>1 failed, 1 passed")
        .prints("reviewed by");
    let page = page.prints("scale.c:4</a> division</th><td><b class=\"bad\">fails");
    let page = page.prints("What never ran").prints(">3</a></li>").stdout;
    assert_eq!(page.matches("<h3>scale.c</h3>").count(), 1);
    assert!(page.contains("/* &lt;b&gt; */") && !page.contains("/* <b>"));
}
