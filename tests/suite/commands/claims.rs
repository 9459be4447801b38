//! `show`, `report`, `export` and `convert` on certificates of version 2.

use std::fs;

use flatcert_tests::{Ran, Sandbox, repository};
use serde_json::json;

/// Runs a command on a certificate that the specification's suite accepts.
fn on(name: &str, command: &[&str]) -> Ran {
    let path = repository(&format!("spec/conformance/accepted/{name}.cert"));
    let arguments = [command, &[path.to_str().unwrap()]].concat();
    Sandbox::default().flatcert(&arguments)
}

fn fibonacci(error: &str) -> Sandbox {
    let model = format!(
        "nts fibonacci;
main {{ r : int; initial a; error bad;
  a -> b {{ r' = fib(3) }}
  b -> bad {{ {error} }}
}}
fib {{ in n : int; out r : int; p, q : int; initial s; final e;
  s -> e {{ n <= 1 and r' = n and havoc(r) }}
  s -> t {{ n > 1 and havoc() }}
  t -> u {{ p' = fib(n - 1) }}
  u -> v {{ q' = fib(n - 2) }}
  v -> e {{ r' = p + q and havoc(r) }}
}}"
    );
    Sandbox::with("m.nts", model)
}

#[test]
fn every_accepted_certificate_is_shown_and_reported() {
    for entry in fs::read_dir(repository("spec/conformance/accepted")).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        let content = on(name, &["show", "--json"]).exits(0).json();
        let verdict = content["verdict"].as_str().unwrap();
        on(name, &["show"]).answers(&format!("verified: {verdict}"));
        on(name, &["report"]).prints(&format!("<strong>{verdict}"));
    }
}

#[test]
fn each_kind_of_claim_is_told() {
    on("audit-loop", &["show"])
        .prints("audit: passed\n  bad        unreachable     line 4\n")
        .prints("at b: (-x)\n      lowered by b → b (line 6)\n")
        .prints("by the invariants\n      bad → [error] (line 4)\n")
        .prints("at b, by the invariants\n      b → b (line 6)\n      b → c (line 8)\n")
        .prints("in fact 1\n      b → c (line 8)\n");
    on("audit-stuck", &["show"]).prints("It ends at b, with x = 1.");
    on("diverges", &["show"]).prints("x > 0\n      goes on by P → P (line 4)\n");
    let content = on("audit-stuck", &["show", "--json"]).json();
    assert_eq!(content["audit"]["findings"][0]["kind"], "stuck");
    assert_eq!(content["witnesses"][0]["run"]["last_step"], "2");
    assert_eq!(
        content["stored"]["claims"]["claims"][2]["stuck"]["fact"],
        json!(0)
    );
}

#[test]
fn the_run_of_a_fact_goes_through_the_facts_before_it() {
    on("audit", &["show", "--fact", "1"])
        .prints("0     [entry] → a (line 4)  x = 0\n")
        .prints("3     b → c (line 8)        x = 1\nIt ends at c, with x = 1.\n");
    on("audit", &["show", "--fact", "1", "--at", "2"]).answers("step 2: b → b (line 6)");
    on("audit", &["show", "--fact", "2"]).refuses("there is no fact 2");
}

#[test]
fn only_a_passed_audit_is_green() {
    for (name, standing) in [
        ("audit", "good"),
        ("audit-unfired", "doubtful"),
        ("invariant", "doubtful"),
        ("audit-vacuous", "bad"),
        ("audit-no-property", "bad"),
    ] {
        on(name, &["report"]).prints(&format!("<body class=\"{standing}\">"));
    }
    on("audit-vacuous", &["report"]).prints("<b class=\"doubtful\">unreachable, vacuous</b>");
}

#[test]
fn coverage_is_marked_on_the_graph_and_on_the_text() {
    on("audit-dead", &["report"])
        .prints("<a class=\"arrow dead forth\" href=\"#rule-4\">")
        .prints("<a class=\"arrow loop fires forth\" href=\"#rule-2\">")
        .prints("<span class=\"fires\" id=\"line-6\"")
        .prints("<span class=\"dead\" id=\"line-8\"");
    on("audit-stuck", &["report"]).prints("class=\"place location run stuck\"");
}

#[test]
fn the_report_has_the_comments_of_the_model_as_it_is_now() {
    let model = |limit| {
        format!(
            "nts m; main {{ x : int; initial a; final b; error bad;\n a -> b {{ x' = 0 }}\n\
             // R{limit}: <never> negative\n b -> bad {{ x < 0 }} }}"
        )
    };
    let sandbox = Sandbox::with("m.nts", model(17));
    sandbox.flatcert(&["prove", "m.nts"]).exits(0);
    sandbox.write("m.nts", model(18));
    let page = sandbox.flatcert(&["report", "m.nts"]).exits(0);
    let page = page.prints("may be vacuous</b></td><td>R18: &lt;never&gt; negative</td>");
    assert!(!page.stdout.contains("R17"));
}

#[test]
fn each_claim_has_its_queries() {
    let script = on("audit-loop", &["export", "--smtlib"]).exits(0);
    script
        .prints("It has 13 obligations")
        .prints("; bad → [error] (line 4) never fires\n")
        .prints("; a run goes on from b\n")
        .prints("; b → b (line 6) lowers the rank\n")
        .prints("; a step by b → c (line 8)\n");
    on("diverges", &["export", "--smtlib"])
        .prints("(define-fun |recurrent set at P| ((x Int)) Bool");
    let own_copy = "(assert (|invariant of P| y |periods of P in call 1|))";
    on("summary-ghosts", &["export", "--smtlib"]).prints(own_copy);
    on("diverges", &["export", "--horn-model"]).refuses("this one is for `nonterminating`");
}

#[test]
fn a_run_with_calls_is_a_tree() {
    let sandbox = fibonacci("r = 2");
    let proved = sandbox.flatcert(&["prove", "m.nts"]).exits(1);
    proved
        .prints("call fib(n = 3)")
        .prints("An earlier failure may be possible");
    let shown = sandbox
        .flatcert(&["show", "m.nts"])
        .prints("│ call fib(n = 2)");
    assert!(
        !shown
            .prints("│ │ call fib(n = 0)")
            .stdout
            .contains("@entry")
    );
    let run = &sandbox.flatcert(&["show", "m.nts", "--json"]).json()["run"];
    assert!(run["branches"].as_array().is_some_and(|it| !it.is_empty()));
}

#[test]
fn a_summary_is_a_contract_and_calls_are_converted() {
    let sandbox = fibonacci("r < 0");
    sandbox.flatcert(&["prove", "m.nts"]).exits(0);
    let shown = sandbox.flatcert(&["show", "m.nts"]).stdout;
    let (_, contract) = shown.split_once("fib ensures, at fib.e\n").unwrap();
    let (contract, _) = contract.split_once("\n\n").unwrap();
    assert!(
        contract.contains('r') && !contract.contains('q'),
        "{contract}"
    );
    for (sandbox, answer) in [(sandbox, "sat"), (fibonacci("r = 2"), "unsat")] {
        let converted = sandbox.shell("flatcert convert m.nts | flatcert prove --chc -");
        converted.answers(answer);
    }
}
