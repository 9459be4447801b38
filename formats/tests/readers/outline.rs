//! Reading 2: properties, transitions and states, as the text has them.

use flatcert_formats::machine::Model;

use crate::support::{read, read_two};

const CALLS: &str = "nts m;
main { initial a; final c; error bad, bad;
  first: a -> b { f() }
  b -> c { f() }
  c -> bad { false } }
f { initial s; final t; error bad;
  step: s -> t { } }
unused { error never;
  x -> never { } }";

fn properties(model: &Model) -> Vec<String> {
    let properties = model.outline.properties.iter();
    let row = properties.map(|it| format!("{} @{} {:?}", it.name(), it.line, it.rules));
    row.collect()
}

fn transitions(model: &Model) -> Vec<String> {
    let transitions = model.outline.transitions.iter();
    let row = transitions.map(|it| format!("@{} {:?}", it.line, it.rules));
    row.collect()
}

#[test]
fn reading_one_has_no_outline() {
    for text in [CALLS, "(declare-rel p ()) (rule p) (query p)"] {
        let outline = read(text).outline;
        assert!(outline.states.is_empty() && outline.transitions.is_empty());
        assert!(outline.properties.is_empty());
    }
}

#[test]
fn copies_are_counted_once() {
    let model = read_two(CALLS);
    let expected = ["bad @2 [10, 11]", "f.bad @6 [4, 8]", "unused.never @8 []"];
    assert_eq!(properties(&model), expected);
    let expected = ["@3 [2]", "@4 [6]", "@5 [9]", "@7 [3, 7]", "@9 []"];
    assert_eq!(transitions(&model), expected);
    let states = model.outline.states.iter();
    let states: Vec<_> = states
        .map(|it| (&*it.name, it.locations.len(), it.is_final, it.is_error))
        .collect();
    assert_eq!(
        states[1..3],
        [("c", 1, true, false), ("bad", 1, false, true)]
    );
    assert_eq!(states[5], ("f.t", 2, false, false));
    assert_eq!(states[7], ("unused.never", 0, false, true));
}

#[test]
fn a_query_is_named_by_its_label_its_relation_or_its_line() {
    let model = read_two(
        "(declare-rel p (Int)) (declare-var x Int)
         (rule (p 0))
         (query (! (p 1) :named one))
         (query p)
         (query (p x))",
    );
    assert_eq!(
        properties(&model),
        ["one @3 [1]", "p @4 [2]", "line 5 @5 [3]"]
    );
    assert_eq!(transitions(&model), ["@2 [0]"]);
    let model = read_two("(assert (! false :named absurd)) (check-sat)");
    assert_eq!(properties(&model), ["absurd @1 [0]"]);
}

#[test]
fn a_transition_joins_the_states_of_its_own_system() {
    let text = "nts m; main { initial a; a -> b { f() } } f { initial s; final t; s -> t { } }";
    let outline = read_two(text).outline;
    let name = |state: Option<usize>| outline.states[state.unwrap()].name.as_str();
    let ends = outline.transitions.iter();
    let ends = ends.map(|it| [name(it.source), name(it.target)]);
    assert_eq!(Vec::from_iter(ends), [["a", "b"], ["f.s", "f.t"]]);
}
