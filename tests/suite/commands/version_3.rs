//! `show`, `report` and `export` on kept variables, arrays, shared procedures and arrivals.

use std::fs;

use flatcert_tests::{Ran, Sandbox, repository};
use serde_json::json;

/// The command on a certificate of the specification.
fn on(name: &str, arguments: &[&str]) -> Ran {
    let path = repository(&format!("spec/conformance/accepted/{name}.cert"));
    let arguments = [arguments, &[path.to_str().unwrap()]].concat();
    Sandbox::default().flatcert(&arguments)
}

#[test]
fn every_certificate_of_version_3_is_shown_reported_and_exported() {
    let mut count = 0;
    for entry in fs::read_dir(repository("spec/conformance/accepted")).unwrap() {
        let path = entry.unwrap().path();
        if fs::read(&path).unwrap()[8] != 3 {
            continue;
        }
        let name = path.file_stem().unwrap().to_str().unwrap();
        on(name, &["show", "--json"]).exits(0).prints("\"machine\"");
        on(name, &["report"]).exits(0).prints("</html>");
        on(name, &["export", "--smtlib"])
            .exits(0)
            .prints("(set-logic");
        count += 1;
    }
    assert!(count >= 25, "{count}");
}

#[test]
fn an_invariant_about_an_array_is_told_for_all_its_indices() {
    on("index", &["show"]).prints("for all k below i: p[k] ≤ 7");
    on("index", &["export", "--horn-model"]).prints("(forall ((k Int))");
}

#[test]
fn a_run_has_the_cells_that_change_and_a_state_has_all() {
    on("array-memcpy", &["show"]).prints("x = 0, p[5] = 2, p[6] = 2, p[7] = 2\n");
    on("array-memcpy", &["show", "--at", "2"]).prints("p = [5: 2, 2, 2, else 1]\nq = [all 2]");
    let run = on("array-memcpy", &["show", "--fact", "1", "--json"]).json();
    let cells = json!({ "cells": [["5", "2"], ["6", "2"], ["7", "2"]] });
    assert_eq!(run["items"][1]["state"][1]["value"], cells);
}

#[test]
fn kept_variables_have_their_values_inside_a_repeat_and_across_a_call() {
    on("kept-repeat", &["show", "--at", "502"]).prints("x = 1\ny = 500\nf = true");
    on("fork", &["show"]).prints("call tick(n = round)");
    on("fork", &["show", "--at", "700"]).prints("n = 700");
}

#[test]
fn the_moves_of_an_arrival_are_executed() {
    let shown = on("arrival-ghost", &["show"]).prints("and so on, while a rank falls");
    shown.prints("e → [error]");
    on("arrival-ghost", &["show", "--at", "3000"]).prints("t = 3000\n");
}

/// A chain of rules, each of which sets one of the variables.
fn chain(length: usize, is_safe: bool) -> String {
    let names = Vec::from_iter((0..length).map(|it| format!("x{it}"))).join(", ");
    let rule = |it| {
        format!(
            "s{it} -> s{} {{ x{it}' = {it} and havoc(x{it}) }}\n",
            it + 1
        )
    };
    let (rules, test) = (
        String::from_iter((0..length).map(rule)),
        if is_safe { "!=" } else { "=" },
    );
    format!(
        "nts chain;\nmain {{ {names} : int; initial s0; error e;\n{rules}s{length} -> e {{ x7 {test} 7 and havoc() }} }}"
    )
}

#[test]
fn output_follows_the_size_of_the_model_and_not_rules_times_variables() {
    for is_safe in [true, false] {
        let sizes = [210, 630].map(|length| {
            let sandbox = Sandbox::with("m.nts", chain(length, is_safe));
            sandbox
                .flatcert(&["prove", "m.nts"])
                .exits(i32::from(!is_safe));
            let commands = [["show", "--json"], ["export", "--smtlib"]];
            commands.map(|[name, flag]| {
                sandbox
                    .flatcert(&[name, "m.nts", flag])
                    .exits(0)
                    .stdout
                    .len()
            })
        });
        for (small, large) in sizes[0].into_iter().zip(sizes[1]) {
            assert!(large < 4 * small, "{sizes:?}");
        }
    }
}
