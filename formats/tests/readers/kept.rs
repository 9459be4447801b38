//! Reading 3: kept variables, instances, shared systems, and the data beside the machine.

use std::sync::Arc;

use fastrand::Rng;
use flatcert_formats::graph::{Node, Role};
use flatcert_formats::machine::{Model, Notes, SourcePlace};

use crate::semantics::reached;
use crate::support::{assert_refused_by, names, read_three, read_two, reading_three};

#[test]
fn a_rule_lists_what_its_havocs_may_change() {
    for (formula, changes) in [
        ("y' = x' + 1 and havoc(y)", &[2][..]),
        ("havoc(p, z, x)", &[1, 3]),
        ("(x' = 1 and havoc(x)) or (z' = 1 and havoc(z))", &[1, 3]),
        ("(x > 0 ? havoc(y) : havoc())", &[2]),
        ("exists k : int [0, 1] . (x' = k and havoc(x))", &[1]),
        ("let h = havoc(x); h and (h or y > 0)", &[1]),
        ("x' = 1 or havoc(x)", &[1, 2, 3]),
        ("not havoc(x)", &[1, 2, 3]),
        ("", &[1, 2, 3]),
    ] {
        let model = read_three(&format!(
            "nts m; par p : int; main {{ x, y, z : int; initial s; s -> s {{ {formula} }} }}"
        ));
        assert_eq!(
            model.machine.rules[1].changes.as_deref(),
            Some(changes),
            "{formula}"
        );
    }
}

/// What `spec/machine.md` demands of a rule that keeps variables.
fn assert_well_formed(Model { graph, machine, .. }: &Model) {
    for rule in &machine.rules {
        let [old, new] = [rule.source, rule.target].map(|end| machine.variables(end));
        let changes = rule.changes.clone().unwrap_or((0..new.len()).collect());
        assert!(changes.is_sorted_by(|a, b| a < b) && changes.iter().all(|it| *it < new.len()));
        assert!((0..new.len()).all(|it| changes.contains(&it) || old[it].sort == new[it].sort));
        for node in graph.below(vec![rule.formula.node], |_| true) {
            if let Node::Variable(it) = graph[node]
                && it.role != Role::Bound
            {
                assert_eq!(
                    [old, new, &rule.locals][it.role as usize][it.index].sort,
                    it.sort
                );
                assert!(it.role != Role::New || changes.contains(&it.index));
            }
        }
    }
}

fn formula(depth: u32, rng: &mut Rng) -> String {
    let mut name = || rng.choice(["g", "h", "v"]).unwrap();
    let (x, y) = (name(), name());
    match rng.u8(0..if depth == 0 { 5 } else { 8 }) {
        0 => format!("{x}' = !{y} and havoc({x})"),
        1 => format!("{x}' = {y}' and havoc({x})"),
        2 => format!("{x} and havoc()"),
        3 => format!("!{x}' and havoc({x}, {y})"),
        4 => format!("{x}' and {y}' = {y} and h' = h"),
        5 => format!(
            "({}) and ({})",
            formula(depth - 1, rng),
            formula(depth - 1, rng)
        ),
        _ => format!(
            "({}) or ({})",
            formula(depth - 1, rng),
            formula(depth - 1, rng)
        ),
    }
}

/// Each system has one variable, which `f` takes in and `k` gives out. `%` is where `shared` may stand.
fn program(rng: &mut Rng) -> String {
    let mut text = "nts m; g, h : bool; init g and !h;".to_owned();
    for (head, calls) in [
        (
            "main { v : bool;",
            &["f(g)", "v' = k()", "h' = k()", "f(!v)"][..],
        ),
        ("% f { in v : bool;", &["g' = k()", "v' = k()", "f(h)"]),
        ("% k { out v : bool;", &[]),
    ] {
        text += &format!("{head} initial a; final c;");
        for arrow in ["a -> b", "b -> c", "b -> b"] {
            let call = rng
                .choice(calls)
                .filter(|_| arrow != "b -> b" && rng.u8(0..3) > 0);
            let action = call.map_or_else(|| formula(rng.u32(0..2), rng), |it| it.to_string());
            text += &format!("{arrow} {{ {action} }}\n");
        }
        text += "}";
    }
    text
}

#[test]
fn random_programs_reach_what_they_reach_in_reading_2() {
    let mut rng = Rng::with_seed(5);
    let mut partly_reached = 0;
    for _ in 0..60 {
        let text = program(&mut rng);
        let expected = reached(&read_two(&text.replace('%', "")), "c", 0..=0);
        partly_reached += usize::from((1..8).contains(&expected.len()));
        for marks in [
            ["", ""],
            ["shared", ""],
            ["", "shared"],
            ["shared", "shared"],
        ] {
            let marked = text.replacen('%', marks[0], 1).replace('%', marks[1]);
            let model = read_three(&marked);
            assert_well_formed(&model);
            assert_eq!(reached(&model, "c", 0..=0), expected, "{marked}");
        }
    }
    assert!(partly_reached >= 20, "{partly_reached}");
}

#[test]
fn an_instance_extends_its_caller_or_has_only_the_globals_that_it_uses() {
    let model = read_three(
        "nts m; unused, read, written : int;
         main { r : int; initial a; a -> b { r' = outer(1) } b -> c { inner() } c -> d { inner() } }
         shared outer { in n : int; out o : int; initial s; final t; s -> t { inner() } }
         inner { i : int; initial s; final t; s -> t { written' = read and havoc(written) } }",
    );
    let machine = &model.machine;
    let variables = |name: &str| {
        let location = machine.locations.iter().find(|it| it.name == name);
        &location.unwrap().variables
    };
    let shared = ["read", "written", "n", "o", "written@entry", "n@entry"];
    assert_eq!(names(variables("outer.s")), shared);
    assert_eq!(
        names(variables("inner.s")),
        [&shared[..], &["inner.i"]].concat()
    );
    assert_eq!(
        names(variables("inner#2.s")),
        ["unused", "read", "written", "r", "inner.i"]
    );
    assert!(Arc::ptr_eq(variables("inner#2.s"), variables("inner#3.t")));
    assert_eq!(model.entering_rules, [1]);
    let changes = machine.rules[1..6].iter().map(|it| it.changes.clone());
    let expected = [
        None,
        Some(vec![2, 3]),
        Some(vec![6]),
        Some(vec![]),
        Some(vec![1]),
    ];
    assert_eq!(Vec::from_iter(changes), expected);
}

/// Variables times transitions would be far over the limit of size.
#[test]
fn reading_costs_what_the_transitions_change() {
    let names = Vec::from_iter((0..20_000).map(|it| format!("x{it}")));
    let step =
        |(it, x): (usize, &String)| format!("s{it} -> s{} {{ {x}' = 0 and havoc({x}) }}", it + 1);
    let steps = String::from_iter(names.iter().enumerate().map(step));
    let calls = "a -> a { f() }".repeat(2000);
    let model = read_three(&format!(
        "nts m; {} : int; main {{ initial a; a -> a {{ g() }} {calls} }}
         f {{ t : int; initial s; final s; }} g {{ initial s0; {steps} }}",
        names.join(",")
    ));
    assert_eq!(model.machine.rules.len(), 2 + 20_000 + 2 * 2000);
}

fn place(line: usize, column: usize) -> Option<SourcePlace> {
    Some(SourcePlace {
        file: "uart.c".into(),
        line,
        column,
    })
}

#[test]
fn the_example_of_the_specification_has_its_ranges_and_places() {
    let page = include_str!("../../../spec/nts.md");
    let example = &page[page.find("nts sample;").unwrap()..];
    let model = read_three(example.split_once("```").unwrap().0);
    assert_well_formed(&model);
    let Model {
        machine, outline, ..
    } = model;
    let buffer = Notes {
        range: Some(0.into()..=255.into()),
        length: Some(64.into()),
        source_name: Some("rx.data".to_owned()),
        place: place(4, 9),
    };
    assert_eq!(
        machine.locations[0].variables[0].notes.as_deref(),
        Some(&buffer)
    );
    let transition = &outline.transitions[2];
    assert_eq!(transition.notes[0].place, place(12, 3));
    let input = machine.rules[transition.rules[0]].locals[0]
        .notes
        .as_ref()
        .unwrap();
    assert_eq!(
        (input.source_name.as_deref(), &input.place),
        (Some("getc()"), &place(12, 7))
    );
    assert_eq!(
        outline.states[outline.properties[0].state.unwrap()].place,
        place(14, 3)
    );
    assert!(
        outline
            .entry_states
            .contains(&outline.properties[0].state.unwrap())
    );
}

#[test]
fn refusals_name_the_cause() {
    for (declaration, cause) in [
        ("x : int at \"a.c\":1‸;", "expected `:`"),
        ("x : int at \"a.c\":‸x:1;", "a line or a column"),
        (
            "x : int as ‸\"x;\n y : int as \"y\"\";",
            "not closed on its line",
        ),
        ("x : int in [0, ‸true];", "constant number"),
        ("x : bool ‸in [0, 1];", "expected `;`"),
    ] {
        assert_refused_by(
            reading_three,
            &format!("nts m; {declaration} main {{ initial s; }}"),
            cause,
        );
    }
}
