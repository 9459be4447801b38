//! From systems, transitions and calls to locations and rules.

use flatcert_formats::machine::Language;

use crate::semantics::reached;
use crate::support::{arrows, digest, names, read};

/// The values of x and y after one transition from x = 1 and y = 2.
fn after(declarations: &str, formula: &str) -> Vec<Vec<i64>> {
    let model = read(format!(
        "nts m; {declarations} init x = 1 and y = 2;
         main {{ initial s; s -> t {{ {formula} }} }}"
    ));
    reached(&model, "t", 1..=2)
}

#[test]
fn a_next_value_that_is_not_mentioned_is_arbitrary() {
    assert_eq!(after("x, y : int;", "x' = y"), [[2, 1], [2, 2]]);
    assert_eq!(after("x, y : int;", "").len(), 4);
}

#[test]
fn havoc_keeps_what_it_does_not_list() {
    let after = |formula| after("x, y : int;", formula);
    assert_eq!(after("havoc()"), [[1, 2]]);
    assert_eq!(after("havoc (y)"), [[1, 1], [1, 2]]);
    assert_eq!(after("havoc(y, x)").len(), 4);
    assert_eq!(after("x' = x + 1 && havoc(x)"), [[2, 2]]);
    assert_eq!(after("(x') = y && havoc(x)"), [[2, 2]]);
    assert_eq!(after("x' = 2 and havoc()").len(), 0);
    assert_eq!(after("havoc(x) or havoc(y)"), [[1, 1], [1, 2], [2, 2]]);
    assert_eq!(after("not havoc(x)"), [[1, 1], [2, 1]]);
}

#[test]
fn a_parameter_never_changes() {
    assert_eq!(after("x : int; par y : int;", ""), [[1, 2], [2, 2]]);
    assert_eq!(after("par x, y : int;", "havoc(x, y)"), [[1, 2]]);
    assert_eq!(after("par x, y : int;", "x' = 2").len(), 0);
    let own = read(
        "nts m; par g : int; init g = 0;
         other { par n : int; initial s; }
         main { x : int; par n : bool; initial s; s -> t { n and x = 0 } }",
    );
    assert_eq!(reached(&own, "t", 0..=1), [[0, 0, 1], [0, 1, 1]]);
}

#[test]
fn states_are_locations_and_marks_are_rules() {
    let model = read(
        "nts m; g : int;
         main { in i : int; out o : bool; x : int;
           states idle; final done; error bad, error;
           initial s, t;
           step: s -> error { }
           error -> init { havoc() }
         }",
    );
    assert_eq!(model.language, Language::Nts);
    assert_eq!(
        arrows(&model),
        [
            "-> s",
            "-> t",
            "s -> error",
            "error -> init",
            "bad ->",
            "error ->"
        ]
    );
    let (locations, rules) = (&model.machine.locations, &model.machine.rules);
    let lines: Vec<_> = locations.iter().map(|it| (&*it.name, it.line)).collect();
    assert_eq!(lines[..2], [("idle", 3), ("done", 3)]);
    assert_eq!(lines[5..], [("t", 4), ("init", 6)]);
    assert_eq!(names(&locations[0].variables), ["g", "i", "o", "x"]);
    assert!(rules.iter().map(|rule| rule.line).eq([4, 4, 5, 6, 3, 3]));
    assert_eq!(rules[2].label.as_deref(), Some("step"));
    assert_eq!(model.framed_rules, [3]);
}

#[test]
fn the_entry_system_is_the_instance_or_main_or_the_only_one() {
    let entry = |text: &str| arrows(&read(format!("nts m; {text}")));
    let two = "f { initial in_f; } main { initial in_main; }";
    assert_eq!(entry(two), ["-> in_main"]);
    assert_eq!(entry(&format!("instances f[1]; {two}")), ["-> in_f"]);
    assert_eq!(entry("f { initial in_f; }"), ["-> in_f"]);
}

#[test]
fn annotations_mean_nothing() {
    let annotated = "@a : string : \"} ; initial\"; nts m;
        @b : real : 1.5; main { @c : int : 1; x : int; initial s;
        @d : formula : x' > 0; s -> t @e : bool : true; { x' = 1 } }";
    let plain = "nts m; main { x : int; initial s; s -> t { x' = 1 } }";
    assert_eq!(digest(annotated), digest(plain));
}

/// The values of g, x and y after a call from g = 0, x = 1 and y = 2.
fn after_call(call: &str, callees: &str) -> Vec<Vec<i64>> {
    let model = read(format!(
        "nts m; g : int; init g = 0;
         main {{ x, y : int; initial s; s -> t {{ x' = 1 and y' = 2 and g' = g }} t -> u {{ {call} }} }}
         {callees}"
    ));
    reached(&model, "u", 0..=2)
}

#[test]
fn arguments_are_passed_by_value_and_results_in_order() {
    let swap = "swap { in a, b : int; out c, d : int; initial s; final t;
        s -> t { c' = b and d' = a and a' = 0 and b' = 0 and g' = g } }";
    assert_eq!(after_call("(x', y') = swap(x, y)", swap), [[0, 2, 1]]);
    assert_eq!(after_call("swap(x - 1, x, g', y')", swap), [[1, 1, 0]]);
    assert_eq!(after_call("swap(x, y)", swap), [[0, 1, 2]]);
}

#[test]
fn a_call_changes_its_results_and_the_globals_whatever_its_havoc_says() {
    let set = "set { out r : int; initial s; final t; s -> t { r' = 0 and g' = g + 2 } }";
    for call in [
        "x' = set()",
        "(x') = set()",
        "set(x')",
        "x' = set() and havoc()",
        "x' = set() && havoc(x, y)",
    ] {
        assert_eq!(after_call(call, set), [[2, 0, 2]], "{call}");
    }
}

#[test]
fn a_callee_starts_with_arbitrary_variables_and_may_never_return() {
    let any = "any { out r : int; initial s; final s; }";
    assert_eq!(
        after_call("y' = any()", any),
        [[0, 1, 0], [0, 1, 1], [0, 1, 2]]
    );
    assert_eq!(after_call("stop()", "stop { initial s; }").len(), 0);
}

#[test]
fn nested_calls_restore_every_caller() {
    let callees = "outer { out r : int; initial s; final v;
          s -> t { r' = 0 and g' = g } t -> u { inner() } u -> v { inner() } }
        inner { b : bool; initial s; final t; s -> t { g' = g + 1 } }";
    assert_eq!(after_call("x' = outer()", callees), [[2, 0, 2]]);
}

#[test]
fn each_call_has_its_own_copy_with_the_callees_errors() {
    let model = read(
        "nts m; g : int;
         main { x : int; initial s; error e; s -> t { f() } t -> e { f() } }
         f { y : int; initial a; final b; error c; a -> b { h() } }
         h { z : int; initial a; }
         never_called { initial a; error a; }",
    );
    let first = ["s -> f.a", "f.b -> t", "f.a -> h.a", "f.c ->"];
    let second = ["t -> f#2.a", "f#2.b -> e", "f#2.a -> h#2.a", "f#2.c ->"];
    assert_eq!(
        arrows(&model),
        [&["-> s"][..], &first, &second, &["e ->"]].concat()
    );
    let innermost = model.machine.locations.last().unwrap();
    assert_eq!(names(&innermost.variables), ["g", "z", "f.y", "main.x"]);
    assert_eq!(model.framed_rules, [1, 2, 3, 5, 6, 7]);
}
