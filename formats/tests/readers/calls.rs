//! Reading 2: several predicates in a body, and recursion in NTS.

use flatcert_formats::machine::Call;

use crate::semantics::reached;
use crate::support::{arrows, assert_refused_by, names, read_two, reading_two};

#[test]
fn further_predicates_are_calls_on_locals_of_their_own() {
    let model = read_two(
        "(declare-fun p (Int) Bool) (declare-fun q (Int Int) Bool) (declare-fun r (Int) Bool)
         (assert (p 1)) (assert (p 2)) (assert (q 2 3)) (assert (q 0 0)) (assert (q 3 1))
         (assert (forall ((x Int) (y Int) (z Int))
           (=> (and (p x) (q (+ x 1) y) (p z) (distinct z x)) (r (+ y z)))))
         (check-sat)",
    );
    let call = |location, arguments: &[usize]| Call {
        location,
        arguments: arguments.to_vec(),
    };
    assert_eq!(
        model.machine.rules[5].calls,
        [call(1, &[0, 1]), call(0, &[2])]
    );
    assert_eq!(names(&model.machine.rules[5].locals), ["arg1", "y", "z"]);
    assert_eq!(reached(&model, "r", 0..=5), [[2], [5]]);
}

#[test]
fn a_recursive_system_has_one_instance_that_remembers_its_entry() {
    let model = read_two(
        "nts m; g : int; init g = 0;
         main { r : int; initial a; a -> b { r' = 0 and havoc(r) } b -> c { r' = f(1) } }
         f { in n : int; out o : int; initial s; final t;
             s -> t { n = 0 and o' = 0 and havoc(o) }
             s -> u { n > 0 and o' = 0 and n' = n - 1 and g' = g + 1 }
             u -> v { o' = f(n) }
             v -> t { o' = o + 2 and havoc(o) } }",
    );
    let at_exit = &model.machine.locations[4];
    assert_eq!(at_exit.name, "f.t");
    assert_eq!(
        names(&at_exit.variables),
        ["g", "n", "o", "g@entry", "n@entry"]
    );
    assert_eq!(arrows(&model)[2..4], ["b -> f.s", "b -> c"]);
    let rules = &model.machine.rules;
    let calling = (0..rules.len()).filter(|rule| !rules[*rule].calls.is_empty());
    assert_eq!(Vec::from_iter(calling), [3, 7]);
    assert_eq!(model.outline.transitions[1].rules, [3]);
    assert_eq!(
        reached(&model, "f.t", 0..=2),
        [[1, 0, 0, 1, 0], [1, 0, 2, 0, 1]]
    );
    assert_eq!(reached(&model, "c", 0..=2), [[1, 2]]);
}

#[test]
fn calls_around_a_recursion_are_inlined() {
    let model = read_two(
        "nts m;
         main { r : bool; initial a; a -> b { r' = wrap(2) } }
         wrap { in n : int; out o : bool; initial s; final t; s -> t { o' = even(n) } }
         even { in n : int; out o : bool; initial s; final t; error e;
                s -> t { n = 0 and o' and havoc(o) } s -> t { o' = odd(n - 1) } }
         odd { in n : int; out o : bool; initial s; final t;
               s -> t { n = 0 and not o' and havoc(o) } s -> t { o' = even(n - 1) } }",
    );
    let called = model.machine.rules.iter().flat_map(|rule| &rule.calls);
    let called = called.map(|call| &*model.machine.locations[call.location].name);
    assert_eq!(called.collect::<Vec<_>>(), ["even.t", "even.t"]);
    let inlined = model.machine.locations.last().unwrap();
    assert_eq!(
        names(&inlined.variables),
        ["n", "o", "even.n", "even.o", "n@entry"]
    );
    assert_eq!(model.outline.properties[0].rules.len(), 1);
    assert_eq!(reached(&model, "b", 0..=2), [[1]]);
}

#[test]
fn the_entry_system_may_call_itself() {
    let model = read_two("nts m; main { initial a; final b; error b; a -> b { main() } }");
    let expected = [
        "-> a",
        "a -> main#2.a",
        "a -> b",
        "main#2.a -> main#2.a",
        "main#2.a -> main#2.b",
        "main#2.b ->",
        "b ->",
    ];
    assert_eq!(arrows(&model), expected);
    assert_eq!(model.outline.properties[0].rules, [5, 6]);
}

#[test]
fn a_recursive_call_has_its_sorts_checked() {
    let text = "nts m; main { initial a; a -> b { f(1) } }
                f { in n : int; initial s; s -> t { ‸f(true) } }";
    assert_refused_by(reading_two, text, "the arguments do not match");
}
