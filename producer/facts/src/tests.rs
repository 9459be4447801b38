//! The solver confirms every invariant, and every rule that is said never to fire.

use fastrand::Rng;
use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Node, Role, Sort};
use flatcert_formats::machine::{Machine, Model, Rule};
use flatcert_formats::{Reading, read_model_in};
use flatcert_solver::lia::satisfy;

use super::value::{INFINITY, Value};
use super::*;
use crate::logic::{Application, GraphExt, Rewriter, read, read_indices};

/// Whether the rule can lead from the invariant to outside the goal, which is about the state
/// after it, or else about its own variables.
fn escapes(
    graph: &mut Graph,
    machine: &Machine,
    facts: &Facts,
    rule: &Rule,
    goal: Formula,
    is_after: bool,
) -> bool {
    let primed = machine.listed(rule).map(|(index, sort)| {
        let [old, new] = [Role::Old, Role::New].map(|role| graph.variable(role, index, sort));
        (old, graph.expression(new))
    });
    let primed = Vec::from_iter(primed.filter(|_| is_after));
    let mut premises = Vec::from_iter(rule.source.map(|source| facts.locations[source]));
    for call in &rule.calls {
        let old = graph.declared(Role::Old, &machine.locations[call.location].variables);
        let locals = graph.declared(Role::Local, &rule.locals);
        let arguments = Vec::from_iter(call.arguments.iter().map(|it| locals[*it]));
        premises.push(
            Rewriter::renaming(graph, &old, &arguments)
                .formula(graph, facts.locations[call.location]),
        );
    }
    let premise = graph.and(premises);
    let mut formulas = vec![
        premise,
        rule.formula,
        !Rewriter::new(graph, primed).formula(graph, goal),
    ];
    let compared =
        Vec::from_iter(
            graph
                .nodes()
                .filter_map(|node| match Application::of(&graph[node]) {
                    Some(Application::Same(arrays)) if !is_after => Some(arrays),
                    _ => None,
                }),
        );
    let mut seeds = formulas.clone();
    for [a, b] in compared {
        let index = graph.diff(a, b);
        let cells = [a, b].map(|array| read(graph, array, &index));
        seeds.push(graph.equal(&cells[0], &cells[1]));
    }
    let any = graph.variable(Role::Index, 0, Sort::Int);
    for index in Vec::<Linear>::from_iter(read_indices(graph, &seeds).into_values().flatten()) {
        formulas
            .push(Rewriter::new(graph, [(any, Expression::Int(index))]).formula(graph, premise));
    }
    let budget = Budget::unlimited().share(1000 * Budget::MILLISECOND);
    satisfy(graph, &formulas, &budget).unwrap().is_some()
}

/// Whether the error is excluded, and the work of the analysis.
fn analysed(text: &str) -> (bool, u64) {
    let model = read_model_in(text.as_bytes(), Reading::Three);
    let Model {
        mut graph, machine, ..
    } = model.unwrap_or_else(|error| panic!("{error} in {text}"));
    let budget = Budget::unlimited();
    let facts = analyse(&mut graph, &machine, u64::MAX, &budget).unwrap();
    for (index, rule) in machine.rules.iter().enumerate().take(200) {
        let goal = rule
            .target
            .map_or(Formula::TRUE, |target| facts.locations[target]);
        let simple = Rule {
            formula: facts.rules[index],
            ..rule.clone()
        };
        assert!(
            !escapes(&mut graph, &machine, &facts, rule, simple.formula, false),
            "line {} of {text}",
            rule.line
        );
        assert!(
            !escapes(&mut graph, &machine, &facts, &simple, rule.formula, false),
            "line {} of {text}",
            rule.line
        );
        assert!(
            !escapes(&mut graph, &machine, &facts, rule, goal, true),
            "line {} of {text}",
            rule.line
        );
    }
    let mut failing = (0..machine.rules.len()).filter(|it| machine.rules[*it].target.is_none());
    (
        failing.all(|it| facts.rules[it] == Formula::FALSE),
        budget.spent(),
    )
}

fn program(variables: &str, transitions: &[&str]) -> String {
    format!(
        "nts test; main {{ {variables}; initial s; error e;\n{}\n}}",
        transitions.join("\n")
    )
}

/// The first failure is excluded, and the second, which is just beyond it, is not.
#[track_caller]
fn assert_tight(variables: &str, transitions: &[&str], [excluded, possible]: [&str; 2]) {
    for (failure, expected) in [(excluded, true), (possible, false)] {
        let text = program(variables, &[transitions, &[failure]].concat());
        assert_eq!(analysed(&text).0, expected, "{failure}");
    }
}

#[test]
fn a_counter_is_bounded_by_its_guard_through_a_wrap() {
    let rules = [
        "s -> a { i' = 0 and havoc(i) }",
        "a -> b { i != 1000 and havoc() }",
        "b -> a { i' = unsigned<32>(i + 1) and havoc(i) }",
    ];
    assert_tight(
        "i : int",
        &rules,
        ["b -> e { i > 999 }", "b -> e { i > 998 }"],
    );
}

#[test]
fn a_wrap_that_cannot_happen_is_gone_from_the_rule() {
    let rules = [
        "s -> a { i' = 0 and object' = 3 and havoc(i, object) }",
        "a -> a { i < 40 and object != 0 and i' = unsigned<32>(i + 1) and havoc(i) }",
        "a -> e { i > 20 }",
    ];
    let text = program("i, object : int", &rules);
    let Model {
        mut graph, machine, ..
    } = read_model_in(text.as_bytes(), Reading::Three).unwrap();
    let facts = analyse(&mut graph, &machine, u64::MAX, &Budget::unlimited()).unwrap();
    let nodes = graph.below(vec![facts.rules[2].node], |_| true);
    assert!(nodes.iter().all(|it| !matches!(graph[*it], Node::Div(..))));
    assert_eq!(graph.variables(facts.rules[2]).len(), 2);
}

#[test]
fn an_inner_loop_widens_nothing_of_the_outer_one() {
    let rules = [
        "s -> a { i' = 0 and havoc(i) }",
        "a -> b { 3 * i < 100 and k' = 0 and havoc(k) }",
        "b -> b { k < i and k' = k + 1 and havoc(k) }",
        "b -> a { k >= i and i' = i + 1 and havoc(i) }",
    ];
    assert_tight(
        "i, k : int",
        &rules,
        ["b -> e { i + k > 66 }", "b -> e { i + k > 65 }"],
    );
}

#[test]
fn a_copy_of_a_counter_has_its_bound_on_all_paths() {
    let rules = [
        "s -> a { i' = 0 and found' = 0 and size' = 15 and havoc(i, found, size) }",
        "a -> b { i < size and found' = i and havoc(found) }",
        "a -> b { i < size and havoc() }",
        "b -> a { i' = i + 1 and havoc(i) }",
    ];
    assert_tight(
        "i, found, size : int",
        &rules,
        ["a -> e { found > 15 }", "a -> e { found > 13 }"],
    );
}

#[test]
fn a_pointer_moves_with_its_counter() {
    let rules = [
        "s -> a { i' = 0 and p' = 8 and havoc(i, p) }",
        "a -> b { i < 40 and havoc() }",
        "b -> c { p' = p + 4 and havoc(p) }",
        "c -> a { i' = unsigned<32>(i + 1) and havoc(i) }",
    ];
    assert_tight(
        "i, p : int",
        &rules,
        ["b -> e { p > 164 or p % 4 != 0 }", "b -> e { p > 163 }"],
    );
}

#[test]
fn an_index_stays_below_a_length_that_is_not_known() {
    let rules = [
        "s -> a { i' = 0 and n' >= 0 and havoc(i, n) }",
        "a -> b { i < n and havoc() }",
        "b -> a { i' = i + 1 and havoc(i) }",
    ];
    assert_tight(
        "i, n : int",
        &rules,
        ["a -> e { i > n }", "a -> e { i >= n }"],
    );
}

#[test]
fn the_objects_of_a_pointer_are_a_set_in_variables_and_in_cells() {
    let rules = [
        "s -> a { p' = 3 and slots' = [k : 0] and havoc(p, slots) }",
        "a -> a { p' = (i > 0 ? 11 : 28) and havoc(p, i) }",
        "a -> a { slots' = slots[i := p] and havoc(slots) }",
        "a -> b { p' = slots[i + 1] and havoc(p) }",
    ];
    let others = "b -> e { p != 0 and p != 3 and p != 11";
    assert_tight(
        "i, p, slots[] : int",
        &rules,
        [&format!("{others} and p != 28 }}"), &format!("{others} }}")],
    );
}

#[test]
fn masks_tables_products_and_remainders_have_ranges() {
    let rules = ["s -> a { x' >= 0 and x' <= 255 and n' >= 1 and n' <= 9 and havoc(x, y, n) }"];
    for (term, greatest) in [
        ("bitand<32>(y, 240)", 240),
        ("bitand<8>(x, n)", 9),
        ("bitxor<8>(x, n)", 255),
        ("[5, 70, 900, 11, 12, 13, 14, 15, 16, 17, 1000][n]", 900),
        ("x * n", 2295),
        ("unsigned<4>(y) * signed<4>(x)", 105),
        ("(x - 200) * (n - 10)", 1800),
        ("y % n", 8),
        ("(x + 5) / n", 260),
        ("(y < 7 ? y : 7)", 7),
        ("signed<8>(y)", 127),
    ] {
        let failures = [greatest, greatest - 1].map(|it| format!("a -> e {{ {term} > {it} }}"));
        assert_tight("x, y, n : int", &rules, [&failures[0], &failures[1]]);
    }
}

#[test]
fn a_call_returns_what_its_callee_may() {
    let text = |bound: u8| {
        format!(
            "nts test; g : int;
             shared clamp {{ in x : int; out r : int; initial a; final b;
               a -> b {{ r' = (x > 9 ? 9 : x) and g' = 1 and havoc(r, g) }} }}
             main {{ y : int; initial s; error e;
               s -> a {{ y' = clamp(y) }} a -> b {{ y' = clamp(y + 5) }} b -> e {{ y + g > {bound} }} }}"
        )
    };
    assert_eq!([10, 9].map(|bound| analysed(&text(bound)).0), [true, false]);
}

#[test]
fn a_loop_around_calls_keeps_its_bound_and_a_recursion_ends() {
    let text = |bound: u8| {
        format!(
            "nts test;
             count {{ in x : int; out r : int; initial a; final c;
               a -> c {{ x <= 0 and r' = 0 and havoc(r) }} a -> d {{ x > 0 and havoc() }}
               d -> b {{ r' = count(x - 1) }} b -> c {{ r' = r + 1 and havoc(r) }} }}
             main {{ i, y : int; initial s; error e;
               s -> a {{ i' = 0 and y' = 0 }} a -> b {{ 3 * i < 100 and havoc() }}
               b -> c {{ y' = count(i) }} c -> d {{ y' = count(y + 1) }}
               d -> a {{ i' = i + 1 and havoc(i) }} d -> e {{ y < 0 or i > {bound} }} }}"
        )
    };
    assert_eq!(
        [33, 32].map(|bound| analysed(&text(bound)).0),
        [true, false]
    );
}

#[test]
fn the_work_follows_the_changes_and_not_the_variables() {
    let work = |count: usize| {
        let names = Vec::from_iter((0..count).map(|it| format!("x{it}")));
        let zeros = Vec::from_iter(names.iter().map(|it| format!("{it}' = 0")));
        let mut rules = vec![format!("s -> a0 {{ {} }}", zeros.join(" and "))];
        for step in 0..2000 {
            let name = &names[step * 7 % count];
            let update = format!("{name}' = ({name} < 5 ? {name} + 1 : 0) and havoc({name})");
            rules.push(format!("a{step} -> a{} {{ {update} }}", (step + 1) % 2000));
        }
        rules.push(format!(
            "a0 -> e {{ {} > {} }}",
            names.join(" + "),
            5 * count
        ));
        let rules = Vec::from_iter(rules.iter().map(String::as_str));
        let Model {
            mut graph, machine, ..
        } = read_model_in(
            program(&(names.join(", ") + " : int"), &rules).as_bytes(),
            Reading::Three,
        )
        .unwrap();
        let budget = Budget::unlimited();
        let facts = analyse(&mut graph, &machine, u64::MAX, &budget).unwrap();
        assert_eq!(facts.rules.last(), Some(&Formula::FALSE));
        budget.spent()
    };
    assert!(work(1000) < 3 * work(100));
}

fn random_term(rng: &mut Rng, depth: u32) -> String {
    let name = ["x", "y", "z"][rng.usize(..3)];
    if depth == 0 {
        return if rng.u8(..3) == 0 {
            format!("({})", rng.i8(-4..20))
        } else {
            name.to_owned()
        };
    }
    let [a, b] = [depth - 1, 0].map(|depth| random_term(rng, depth));
    match rng.u8(..16) {
        0..3 => format!("({a} + {})", rng.u8(1..5)),
        3 => format!("({a} - {b})"),
        4 => format!("({} * {a})", rng.u8(2..5)),
        5 => format!("unsigned<{}>({a})", rng.u8(2..6)),
        6 => format!("signed<4>({a} + {b})"),
        7 => format!("({a} / {})", rng.u8(2..5)),
        8 => format!("({} ? {a} : {b})", random_test(rng, 0)),
        9 => format!("cells[{a}]"),
        10 => format!("[3, 1, 4, 1, 5, 9, 2, 6][{a}]"),
        11 => format!(
            "{}<4>({a}, {b})",
            ["bitand", "bitor", "bitxor"][rng.usize(..3)]
        ),
        12 => format!(
            "(unsigned<3>({a}) {} unsigned<2>({b}))",
            ["*", "/", "%"][rng.usize(..3)]
        ),
        _ => b,
    }
}

fn random_test(rng: &mut Rng, depth: u32) -> String {
    if depth > 0 && rng.u8(..3) == 0 {
        return format!(
            "({} {} {})",
            random_test(rng, 0),
            ["or", "and"][rng.usize(..2)],
            random_test(rng, depth - 1)
        );
    }
    let relation = ["<", "<=", ">", "=", "!="][rng.usize(..5)];
    format!(
        "{} {relation} {}",
        random_term(rng, depth),
        random_term(rng, 0)
    )
}

#[test]
fn the_facts_of_random_machines_are_inductive() {
    let is_safe = |seed: &u64| {
        let rng = &mut Rng::with_seed(*seed);
        let mut rules = vec![
            "s -> a0 { x' = 0 and y' = 1 and z' >= 2 and z' <= 9 and cells' = [k : 0] }".to_owned(),
        ];
        for step in 0..7 {
            let name = ["x", "y", "z"][rng.usize(..3)];
            let (guard, value) = (random_test(rng, 1), random_term(rng, 2));
            let update = match rng.u8(..6) {
                0 => format!("cells' = cells[{name} := {value}] and havoc(cells)"),
                1 => format!("{name}' <= {value} and {name}' >= 0 and havoc({name})"),
                _ => format!("{name}' = {value} and havoc({name})"),
            };
            rules.push(format!(
                "a{} -> a{} {{ {guard} and {update} }}",
                step / 2,
                rng.usize(..4)
            ));
        }
        rules.push(format!(
            "a{} -> e {{ {} }}",
            rng.usize(..3),
            random_test(rng, 1)
        ));
        analysed(&program(
            "x, y, z, cells[] : int",
            &Vec::from_iter(rules.iter().map(String::as_str)),
        ))
        .0
    };
    let safe = (0..200).filter(is_safe).count();
    assert!((20..180).contains(&safe), "{safe}");
}

#[test]
fn arithmetic_near_the_ends_of_a_machine_word_loses_no_member() {
    let huge = Value::range(1 << 100, 1 << 120);
    assert_eq!(huge.times(&huge).greatest, INFINITY);
    assert_eq!(huge.times(&huge).affine(-1, 5).least, -INFINITY);
    assert!(huge.affine(1 << 20, 0).has(1 << 121));
    let even = Value::range(-INFINITY, 7).affine(2, 0);
    assert_eq!((even.greatest, even.modulo(4).greatest), (14, 2));
}
