//! A verdict about C is told in the program's names, files and lines.

use flatcert_tests::Sandbox;
use serde_json::json;

const HEADER: &str = "struct ring { int head; int data[2]; };
static int next(int i) {
    return i + 1;
}
";
const PROGRAM: &str = "#include <assert.h>
#include \"my ring.h\"
struct ring rx;
int main(void) {
    rx.data[0] = 0;
    while (rx.data[0] < 1000000)
        rx.data[0]++;
    if (rx.data[0] > 2000000)
        rx.head = 7;
    rx.data[1] = next(rx.data[0]);
    assert(rx.data[1] != 1000001); // <R3>
}
";

fn program(text: &str) -> Sandbox {
    let sandbox = Sandbox::with("t.c", text);
    sandbox.write("my ring.h", HEADER);
    sandbox
}

#[test]
fn a_run_and_a_loop_have_the_programs_places_and_variables() {
    let sandbox = program(PROGRAM);
    sandbox.flatcert(&["prove", "t.c"]).exits(1);
    sandbox
        .flatcert(&["show", "t.c"])
        .prints("repeat 1000000 times: t.c:6, 7")
        .prints("; my ring.h:3; t.c:")
        .prints("rx.data[0] = 1000000")
        .prints("t.c:11 assert fails")
        .prints("loop at t.c:6: prefix 1, period 1");
}

#[test]
fn an_audit_lists_the_code_that_never_runs_and_the_report_marks_it() {
    let sandbox = program(PROGRAM);
    let audited = sandbox.flatcert(&["audit", "t.c"]);
    audited.exits(1).prints("never runs: t.c:9\n");
    let audited = sandbox.flatcert(&["audit", "t.c", "--json"]).json();
    assert_eq!(audited["never_runs"], json!([{ "file": "t.c", "line": 9 }]));
    sandbox
        .flatcert(&["report", "t.c"])
        .prints("<td><code>assert(rx.data[1] != 1000001); // &lt;R3&gt;</code></td>")
        .prints("<span class=\"run\" id=\"code-0-7\"")
        .prints("<span class=\"dead\" id=\"code-0-9\"")
        .prints("<span class=\"run fails\" id=\"code-0-11\"")
        .prints("<span class=\"run\" id=\"code-1-3\"");

    sandbox.write("my ring.h", "edited since");
    let page = sandbox
        .flatcert(&["report", "t.c"])
        .complains("my ring.h has changed");
    assert!(!page.stdout.contains("edited since"));
}

#[test]
fn a_reviewer_confirms_the_translation_through_a_pipe() {
    let sandbox = program(&PROGRAM.replace("!=", "=="));
    sandbox.flatcert(&["audit", "t.c"]).exits(0);
    let confirm = |options: &str| {
        sandbox.shell(&format!(
            "flatcert model t.c {options} | flatcert-check --strict t.c.cert --model -"
        ))
    };
    confirm("").exits(0);
    confirm("--checks assert").exits(1);
}

#[test]
fn a_failing_run_names_the_array_and_the_inputs_within_100_columns() {
    let long = "a_name_that_is_rather_long";
    let sandbox = Sandbox::with(
        "t.c",
        format!(
            "int read_sensor(void); struct {{ char data[4]; }} rx;
            int main(void) {{
                int {long}_1 = read_sensor(), {long}_2 = read_sensor(), {long}_3 = 0;
                while ({long}_1 == 7 && {long}_2 == 9 && {long}_3 < 4) {long}_3++;
                rx.data[{long}_3] = 1;
            }}"
        ),
    );
    let ran = sandbox
        .flatcert(&["audit", "t.c", "--stub", "read_sensor"])
        .exits(1);
    let ran = ran
        .prints("read_sensor() on line 3 = 9")
        .prints("the length of rx.data on line 5 = 4");
    let mut run = ran.stdout.lines().filter(|line| line.starts_with("    "));
    assert!(run.all(|line| line.chars().count() <= 100), "{ran:?}");
}
