use flatcert_formats::{Reading, read_model_in};

use super::Frames;
use crate::base::budget::Budget;

/// The names of each location's variables, beside so many idle ones that the machine is not small.
fn needed(rules: &str) -> Vec<String> {
    let idle = Vec::from_iter((0..20_000).map(|index| format!("idle{index}"))).join(", ");
    let text = format!("nts m; x, y, z, {idle} : int; main {{ initial a; {rules} }}");
    let mut model = read_model_in(text.as_bytes(), Reading::Three).unwrap();
    let frames = Frames::of(&mut model.graph, &model.machine, &Budget::unlimited()).unwrap();
    assert!(
        frames
            .machine
            .rules
            .iter()
            .all(|rule| rule.changes.is_none())
    );
    let locations = frames.machine.locations.iter();
    let names = locations.map(|it| it.variables.iter().map(|it| it.name.as_str()).collect());
    names.collect()
}

#[test]
fn a_variable_lives_from_its_last_write_to_its_last_read() {
    let rules = "a -> b { x' = y and havoc(x) } b -> c { z' = 0 and havoc(z) } c -> d { x > 0 and havoc() }";
    assert_eq!(needed(rules), ["y", "x", "x", ""]);
}

#[test]
fn a_small_loop_keeps_all_that_it_writes() {
    let rules = "a -> b { havoc() } b -> c { z' = x and havoc(z) } c -> b { x' = 1 and havoc(x) } b -> d { havoc() }";
    assert_eq!(needed(rules), ["xz", "xz", "xz", ""]);
}
