//! Verdicts about a reduced machine, certified on the user's own: each model makes the
//! reduction drop something that the certificate must bring back.

use flatcert::{AnyCertificate, Decision, Engine, Options};

use crate::library::{Reachable, Unreachable, certificate, prove};

/// The variables are `x`, `y`, `z` and the Bool `b`. The run starts at `start`.
fn model(rules: &str) -> String {
    format!("nts m; main {{ x, y, z : int; b : bool; initial start; error bad; {rules} }}")
}

fn outcome(rules: &str) -> Decision {
    let mut options = Options::default();
    options.engine = Engine::Lia;
    prove(&model(rules), &options)
}

#[track_caller]
fn assert_small(decision: &Decision, is_reached: bool, condition: &str) {
    assert!(certificate(decision).len() < 50_000, "{condition}");
    let expected = if is_reached { Reachable } else { Unreachable };
    assert_eq!(decision.answer, Some(expected), "{condition}");
}

/// The error is reached under the first condition at `end`, and not under the second.
#[track_caller]
fn separates(rules: &str, reached: &str, unreached: &str) {
    for (condition, is_reached) in [(reached, true), (unreached, false)] {
        let decision = outcome(&format!("{rules} end -> bad {{ {condition} }}"));
        assert_small(&decision, is_reached, condition);
    }
}

/// A loop that adds 2 to `x`, and does something else that no guard looks at.
#[track_caller]
fn beside_a_long_loop(bystanders: &str) {
    let rules = format!(
        "start -> end {{ x' = 0 and y' = 5 and z' = 1 and b' }}
         end -> end {{ x' = x + 2 and {bystanders} }}"
    );
    separates(&rules, "x = 2000000000002", "x = 2000000000001");
}

#[test]
fn a_sliced_variable_that_is_reset() {
    beside_a_long_loop("y' = 9 and z' = y and not b'");
}

#[test]
fn sliced_variables_that_swap_and_toggle() {
    beside_a_long_loop("y' = z + 1 and z' = y and (b' <-> not b)");
}

#[test]
fn a_sliced_variable_that_saturates() {
    beside_a_long_loop("((y < 1000000 and y' = y + 1) or (y >= 1000000 and y' = y))");
}

#[test]
fn a_sliced_variable_that_grows_ever_faster_needs_no_invariant() {
    let rules = "start -> end { x' = 0 and y' = 1 }
                 end -> end { x' = x + 2 and y' = y + x }";
    separates(rules, "x = 40", "x = 2000000000001");
}

#[test]
fn constants_and_copies_held_in_variables() {
    let rules = "start -> end { x' = 0 and y' = 0 and z' = 3 }
                 end -> end { x' = x + z and y' = y + z and z' = z }";
    separates(rules, "x + y = 6000000000", "x + y = 6000000003");
}

#[test]
fn a_bypassed_location_whose_values_are_chosen_later() {
    let rules = "start -> end { x' = 0 }
                 end -> pick { y' >= 0 and y' <= 1 and havoc(y) }
                 pick -> add { z' >= y and z' <= 1 and havoc(z) }
                 add -> end { z = 1 and x' = x + 3 }";
    separates(rules, "x = 3000000000", "x = 3000000001");
}

#[test]
fn branches_whose_union_is_one_octagon() {
    let rules = "start -> end { x' = 0 and y' = 0 }
                 end -> join { x < 1000000 and x' = x + 1 and y' = y }
                 end -> join { x >= 1000000 and x' = x + 1 and y' = y }
                 join -> end { y' = y + 1 and x' = x }";
    separates(rules, "y = 3000000", "x != y");
}

#[test]
fn two_loops_whose_exits_share_their_last_rule() {
    let rules = "start -> twos { x' = 0 }
                 start -> threes { x' = 1 }
                 twos -> twos { x' = x + 2 }
                 threes -> threes { x' = x + 6 }
                 twos -> join { x' = x }
                 threes -> join { x' = x }
                 join -> end { x' = x and y' = 0 }
                 end -> end { x' = x + 12 and y' = y + 1 }";
    separates(
        rules,
        "x = 1200000007 and y > 1000",
        "x = 1200000003 and y > 1000",
    );
}

#[test]
fn guards_that_imply_each_other_do_not_pile_up_along_a_chain() {
    let link = |at: usize| format!("p{at} -> p{} {{ x < {} and x' = x + 1 }}", at + 1, 3 * at);
    let links: String = (0..256).map(link).collect();
    let rules = format!("start -> p0 {{ }} {links} p256 -> bad {{ x > 255 }}");
    let decision = outcome(&rules);
    assert_eq!(decision.answer, Some(Unreachable));
    let Some(AnyCertificate::V3(certificate)) = decision.certificate else {
        panic!("the certificate has another version");
    };
    let entries = certificate.table.len();
    assert!(entries < 256 * 10, "{entries}");
}

#[test]
fn multiplexers_that_are_spelled_as_clauses() {
    let rules = "start -> end { x' = 0 and y' = 0 and z' = 0 }
                 end -> end { (not b' or z' = y + 2) and (b' or z' = y) and y' = z'
                              and (not (b' and z' < 9) or x' = x + 1)
                              and (b' and z' < 9 or x' = x) }";
    separates(rules, "x = 4 and y = 20", "x = 5");
}

#[test]
fn constraints_on_a_state_that_the_loop_repeats() {
    let wires = |mark: &str| format!("z{mark} = x{mark} + y{mark} and (b{mark} <-> z{mark} > 10)");
    let (old, new) = (wires(""), wires("'"));
    let rules = format!(
        "start -> end {{ x' = 0 and y' = 0 and {new} }}
         end -> end {{ {old} and {new} and x' = x + 1 and y' = y + 2 }}"
    );
    separates(&rules, "b and x = 4", "b and x = 3");
}

#[test]
fn a_guard_that_one_way_in_does_not_establish_stays() {
    let rules = "start -> end { x' = 0 and not b' }
                 end -> end { b and b' and x' = x + 1 }";
    separates(rules, "x = 0", "x = 1");
}

#[test]
fn a_long_line_of_choices_is_one_rule_and_is_filled_in_by_halves() {
    let step = "x' >= x + 1 and x' <= x + 2 and y' = y + 1";
    let link = |at: usize| format!("p{at} -> p{} {{ {step} }}", at + 1);
    let links: String = (0..200).map(link).collect();
    let rules = format!("start -> p0 {{ x' = 0 and y' = 0 }} {links} p200 -> end {{ havoc() }}");
    separates(&rules, "x = 317", "x > 2 * y");
}

/// A token goes round a ring of flags, and `t` counts its moves. `extra` is said of each move.
fn ring(flags: usize, extra: &str, bad: &str) -> String {
    let list = |part: &dyn Fn(usize) -> String, by| Vec::from_iter((1..flags).map(part)).join(by);
    format!(
        "nts m; main {{ t, u : int; b0, {} : bool; initial start; error bad;
         start -> l {{ t' = 0 and u' = 0 and b0' and {} }}
         l -> l {{ t' = t + 1 and {extra} and (b0' <-> b{}) and {} }}
         l -> bad {{ {bad} }} }}",
        list(&|at| format!("b{at}"), ", "),
        list(&|at| format!("not b{at}'"), " and "),
        flags - 1,
        list(&|at| format!("(b{at}' <-> b{})", at - 1), " and "),
    )
}

#[test]
fn a_program_counter_in_bools_is_unfolded() {
    let mut options = Options::default();
    options.engine = Engine::Lia;
    let steady = "(b3 -> u' = u + 2) and (b3 or u' = u)";
    let loose = "(b3 -> u' > u and u' < u + 3) and (b3 or u' = u)";
    for (extra, bad, is_reached) in [
        (steady, "b1 and t = 12000000001", true),
        (steady, "b1 and t = 12000000002", false),
        (steady, "b5 and 6 * u != t + 7", false),
        (loose, "b0 and t = 12000 and u = 1501", true),
        (loose, "b0 and t = 12000 and u = 2001", false),
    ] {
        assert_small(&prove(&ring(12, extra, bad), &options), is_reached, bad);
    }
}

#[test]
fn a_wrap_is_dropped_only_where_it_cannot_happen() {
    let rules = "start -> end { x' = 0 and y' = 65000 }
                 end -> end { x < 1000 and x' = (x + 1) % 65536 and y' = (y + 1) % 65536 }";
    separates(rules, "x = 1000 and y = 464", "x > 1000 or y > 65535");
}

#[test]
fn a_multiplexer_within_a_multiplexer() {
    let rules = "start -> end { x' = 0 and y' = 0 and b' }
                 end -> end { (not b or x' = 5) and (b and not b' or not b and b')
                              and (b or ((y < 3 or x' = y) and (not y < 3 or x' = 7)))
                              and y' = y + 1 }";
    separates(rules, "x = 9", "x = 8");
}
