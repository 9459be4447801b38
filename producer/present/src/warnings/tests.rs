use flatcert_formats::read_model;

use super::warnings;

fn warned(model: &str) -> Vec<String> {
    let found = warnings(&read_model(model.as_bytes()).unwrap()).into_iter();
    found
        .map(|it| format!("{}: {}", it.line.unwrap_or(0), it.message))
        .collect()
}

/// The transitions start on line 2.
fn nts(transitions: &[&str]) -> Vec<String> {
    let transitions = transitions.join("\n");
    warned(&format!(
        "nts m; main {{ i, b : int; on : bool; initial s; error e;\n{transitions} }}"
    ))
}

#[track_caller]
fn assert_starts(found: &[String], expected: &[&str]) {
    let agree = found
        .iter()
        .zip(expected)
        .all(|(it, start)| it.starts_with(start));
    assert!(agree && found.len() == expected.len(), "{found:#?}");
}

#[test]
fn a_forgotten_frame_is_reported_in_every_rule_up_to_the_use() {
    let found = nts(&[
        "s -> up { b' > 0 and i' = 0 }",
        "up -> up { i < b and i' = i + 1 }",
        "up -> down { i = b and i' = i }",
        "down -> last { i' = i }",
        "last -> e { i = 2 * b }",
    ]);
    let omission = "this transition lets `b` take any value: add `b' = b`";
    assert_starts(
        &found,
        &[&format!("3: {omission}"), &format!("4: {omission}")],
    );
}

#[test]
fn havoc_makes_a_free_value_deliberate() {
    let model = |frame: &str| {
        nts(&[
            "s -> l { i' = 0 }",
            &format!("l -> l {{ {frame} }}"),
            "l -> e { i < 0 }",
        ])
    };
    assert_starts(&model("havoc(i, b, on)"), &[]);
    assert_starts(&model(""), &["3: this transition lets `i`"]);
}

#[test]
fn a_value_that_was_arbitrary_or_is_never_read_may_be_omitted() {
    assert_starts(
        &nts(&[
            "s -> l { i' = 0 and on' }",
            "l -> m { i' = i }",
            "m -> e { i > b }",
        ]),
        &[],
    );
}

#[test]
fn a_callee_may_start_with_arbitrary_locals() {
    let model = "nts m; main { x : int; initial s; error e;
        s -> t { x' = 1 } t -> u { x' = any() } u -> e { x > 0 } }
        any { out r : int; initial s; final s; }";
    assert_starts(&warned(model), &[]);
}

#[test]
fn an_unconstrained_head_argument_is_reported() {
    let model = "(declare-fun p (Int Int) Bool) (assert (forall ((b Int)) (p 0 b)))
        (assert (forall ((i Int) (b Int) (c Int)) (=> (and (p i b) (< i b)) (p (+ i 1) c))))
        (assert (not (p 5 0))) (check-sat)";
    assert_starts(
        &warned(model),
        &["2: this clause lets `b` of `p` take any value"],
    );
}

#[test]
fn a_model_without_an_error_is_reported() {
    for model in [
        "nts m; main { initial s; }",
        "(declare-fun p () Bool) (assert p) (check-sat)",
    ] {
        assert_starts(&warned(model), &["0: the model has no error"]);
    }
}

#[test]
fn plain_contradictions_are_reported_with_what_they_cut_off() {
    for dead in [
        "false",
        "i > 5 and i < 6",
        "on and i > 0 and not on",
        "i > 0 and i > 9 and i < 5",
    ] {
        let found = nts(&[&format!("s -> e {{ {dead} }}")]);
        assert_starts(
            &found,
            &[
                "2: this rule can never be used",
                "1: no usable rules lead from the start to `e`",
            ],
        );
    }
    assert_starts(&nts(&["s -> e { i > 5 and i < 7 and not (i <= 5) }"]), &[]);
}

#[test]
fn any_update_outside_the_havoc_list_is_reported() {
    let model = |update: &str| nts(&[&format!("s -> e {{ {update} }}")]);
    for (update, name) in [
        ("i' = (i + 1) % 256 and havoc()", "i"),
        ("i' = 0 and b' = 1 and havoc(b)", "i"),
        ("i' = 2 * i and havoc(b)", "i"),
        ("b' > i and havoc(i)", "b"),
        ("not on' and havoc(i)", "on"),
        (
            "(on and i' = 0 and b' = 0 or not on and i' = i) and havoc(b)",
            "i",
        ),
        (
            "on and i' = 0 and havoc(i) or not on and b' = 0 and havoc(i)",
            "b",
        ),
    ] {
        assert_starts(&model(update), &[&format!("2: `{name}'` is used here")]);
    }
    let found = model("i' = i + 1 and havoc()");
    assert_starts(
        &found,
        &["2: `i'` is used", "2: this rule can never", "1: no"],
    );
    for harmless in [
        "i' = i and havoc()",
        "i' = b' + 1 and havoc(i)",
        "(on and i' = i or b' = 0) and havoc(b)",
        "on and i' = 0 and havoc(i) or not on and b' = 0 and havoc(b)",
    ] {
        assert_starts(&model(harmless), &[]);
    }
}

#[test]
fn a_misspelled_state_is_reported() {
    let found = nts(&[
        "s -> wait { havoc() }",
        "s -> e { havoc() }",
        "wiat -> e { havoc() }",
    ]);
    assert_starts(
        &found,
        &["4: no usable rules lead from the start to `wiat`"],
    );
}

#[test]
fn a_generated_file_gets_a_few_lines() {
    let strays: Vec<String> = (0..2000).map(|n| format!("t{n} -> e {{ }}")).collect();
    let found = nts(&["s -> e { }", &strays.join("\n")]);
    assert_starts(&found, &["3: no", "4: no", "5: no"]);
    assert!(found[2].ends_with("more such locations)"), "{found:?}");
}
