//! The promise, end to end: the flat engine itself decides each kind of loop, on both sides
//! of the edge of what it reaches.

use flatcert::{Decision, Engine, Options};

use crate::library::{Reachable, Unreachable, prove};

const MANY: i128 = 1_000_000_000_000_000_000;

/// An NTS system that starts at `start`, and fails if it is at `end` under the condition.
fn system(declarations: &str, rules: &str, failure: &str) -> String {
    let head = format!("nts test; main {{ {declarations}; initial start; error bad;");
    format!("{head}\n{rules}\nend -> bad {{ {failure} }} }}")
}

/// The loop is on line 3.
fn one_loop(initial: &str, rounds: &[impl AsRef<str>]) -> String {
    let rule = |round: &str| format!("\nend -> end {{ {round} }}");
    let rules: String = rounds.iter().map(|round| rule(round.as_ref())).collect();
    format!("start -> end {{ {initial} }}{rules}")
}

fn outcome(text: &str, engine: Engine) -> Decision {
    let mut options = Options::default();
    options.engine = engine;
    options.timeout = std::time::Duration::from_secs(600);
    prove(text, &options)
}

/// Returns the proof that the second condition is missed.
#[track_caller]
fn assert_edge(declarations: &str, rules: &str, [reached, missed]: [&str; 2]) -> Decision {
    let decide = |failure| outcome(&system(declarations, rules, failure), Engine::Lia);
    let [run, proof] = [reached, missed].map(decide);
    assert_eq!(
        [run.answer, proof.answer],
        [Some(Reachable), Some(Unreachable)],
        "{rules}"
    );
    assert_eq!([run.method, proof.method], [Some("closed forms"); 2]);
    proof
}

/// From `i = x = y = 0`, the greatest value of `x` after `MANY` rounds is `most`.
#[track_caller]
fn assert_most(rounds: &[impl AsRef<str>], most: i128) -> Decision {
    let counted = |round: &str| format!("i' = i + 1 and ({round})");
    let rounds: Vec<String> = rounds.iter().map(|round| counted(round.as_ref())).collect();
    let rules = one_loop("i' = 0 and x' = 0 and y' = 0 and not b'", &rounds);
    let [reached, missed] = ["=", ">"].map(|is| format!("i = {MANY} and x {is} {most}"));
    assert_edge("i, x, y : int; b : bool", &rules, [&reached, &missed])
}

#[test]
fn the_papers_figure_1() {
    let rules = format!(
        "start -> up {{ b' > {MANY} and i' = 0 and j' = 0 }}
         up -> up {{ 0 <= i and i < b and i' = i + 1 and j' = j + 1 and b' = b }}
         up -> end {{ i = b and havoc() }}
         end -> end {{ j > 0 and i' = i + 1 and j' = j - 1 and b' = b }}"
    );
    let proof = assert_edge("i, j, b : int", &rules, ["i = 2 * b", "i > 2 * b"]);
    let loops = proof
        .closed_forms
        .iter()
        .map(|note| (&note.location[..], note.line));
    assert_eq!(loops.collect::<Vec<_>>(), [("up", 3), ("end", 5)]);
}

#[test]
fn the_papers_relation_of_period_two() {
    let proof = assert_most(&["x' = y + 1 and y' = x"], MANY / 2);
    assert_eq!(proof.closed_forms[0].prefix, 0.into());
    assert_eq!(proof.closed_forms[0].period, Some(2.into()));
}

#[test]
fn a_prefix_as_long_as_a_constant() {
    let round = format!("x' <= x + 3 and x' <= y' + {MANY} and y' <= y + 1 and y <= x");
    let proof = assert_most(&[round], 2 * MANY);
    assert_eq!(proof.closed_forms[0].prefix, (MANY / 2).into());
}

#[test]
fn a_loop_that_dies() {
    let round = format!("0 <= x and x' >= x + 3 and x' <= {MANY} and i' = i + 1");
    let [reached, missed] = ["=", ">"].map(|is| format!("i {is} {}", MANY / 3));
    let rules = one_loop("i' = 0", &[round]);
    let proof = assert_edge("i, x : int", &rules, [&reached, &missed]);
    assert_eq!(proof.closed_forms[0].prefix, (MANY / 3 + 1).into());
    assert_eq!(proof.closed_forms[0].period, None);
}

#[test]
fn a_cycle_that_is_entered_and_left_in_its_middle() {
    let rules = "start -> b { x' = 0 and y' = 0 }
         a -> b { x' = x + 1 and y' <= y + 1 }
         b -> end { x' = x + 1 and y' <= y + 2 }
         end -> a { x' = x + 1 and y' <= y + 3 }";
    let reached = format!("x > {MANY} and y = 2 * x");
    assert_edge("x, y : int", rules, [&reached, "y > 2 * x"]);
}

#[test]
fn an_octagon_in_other_words() {
    for round in [
        "(x' - x) / 4 <= 0 and x' >= x",
        "exists t : int . (t <= x + 1 and x' <= t + 2)",
        "x' - x <= y' - y and x' - x <= 3 or y' - y < x' - x and x' <= x + 3",
        "x' + i' <= x + i + 4",
        "(b' <-> not b) and (b and x' <= x + 3 or not b and x' < x + 4)",
    ] {
        assert_most(&[round], 3 * MANY);
    }
}

#[test]
fn rules_that_add_up_to_an_octagon_and_must_be_mixed() {
    let rounds: Vec<String> = (0..30)
        .map(|gain| format!("i' = i + 1 and x' = x + {gain}"))
        .collect();
    let reached = format!("i = {MANY} and x = {}", 17 * MANY + MANY / 7);
    let rules = one_loop("i' = 0 and x' = 0", &rounds);
    assert_edge("i, x : int", &rules, [&reached, "x > 29 * i"]);
}

#[test]
fn a_variable_that_does_not_matter_may_grow_in_any_way() {
    let round = "i' = i + 1 and x' >= x and x' <= x + 3 and y' = y + i";
    let rules = one_loop("i' = 0 and x' = 0 and y' = 0", &[round]);
    assert_edge(
        "i, x, y : int",
        &rules,
        ["i = 100 and x = 171", "x > 3 * i"],
    );
}

#[test]
fn an_affine_update_under_a_linear_guard() {
    let round = format!("2 * x + 3 * y < {} and x' = y + 2 and y' = x", 10 * MANY);
    assert_most(&[round], MANY);
}

#[test]
fn a_drifting_counter_beside_an_affine_one() {
    let round = format!(
        "2 * i + 3 * y < {} and y' = y + 2 and x' >= x and x' <= x + 3",
        8 * MANY
    );
    let rules = one_loop("i' = 0 and x' = 0 and y' = 0", &[round + " and i' = i + 1"]);
    let [reached, missed] = ["= -77 +", ">"].map(|is| format!("x {is} {}", 3 * MANY));
    assert_edge("i, x, y : int", &rules, [&reached, &missed]);
}

#[test]
fn guards_on_remainders() {
    let counting = |guard: &str, stride: u8, most: i128| {
        let round = format!("{guard} and x' = x + {stride}");
        let [reached, missed] = ["=", ">"].map(|is| format!("x {is} {most}"));
        assert_edge(
            "x : int",
            &one_loop("x' = 1", &[round]),
            [&reached, &missed],
        );
    };
    counting("x % 4294967296 != 0", 1, 1 << 32);
    counting("x % 86400 < 3600", 7, 3606);
    counting("x % 10 != 5", 3, 25);
    counting("x % 4294967296 != 0", 3, 1 << 32);
    counting("(x % 1000 > 1 or x % 1000 = 1)", 7, 6000);
    counting("x % 86400 != 5 and x % 86400 != 11", 77, 2_073_611);
}

#[test]
fn a_guard_on_a_remainder_from_any_start() {
    let round = "x % 4294967296 != 0 and x' = x + 12 and i' = i + 1";
    let edge = |initial: &str, edge| assert_edge("i, x : int", &one_loop(initial, &[round]), edge);
    edge(
        "i' = 0 and x' % 4 = 0",
        ["i = 1073741823", "i > 1073741823"],
    );
    let [reached, missed] = ["=", "!="].map(|is| format!("i = {MANY} and x {is} 12 * i + 1"));
    edge("i' = 0 and x' = 1", [&reached, &missed]);
}

#[test]
fn counters_that_wrap() {
    let wrapping = |round: &str, value: i128| {
        let rules = one_loop("i' = 0 and x' = 0", &[format!("i' = i + 1 and {round}")]);
        let [reached, missed] = ["=", "!="].map(|is| format!("i = {MANY} + 5 and x {is} {value}"));
        assert_edge("i, x : int", &rules, [&reached, &missed]);
    };
    wrapping("x' = (x + 7) % 4294967296", 7 * (MANY + 5) % (1 << 32));
    wrapping("x != 1 and x' = (x - 6 + 32768) % 65536 - 32768", -30);

    let round = "a' = (a + 1) % 65521 and b' = (b + 1) % 65536 and i' = i + 1";
    let rules = one_loop("a' = 0 and b' = 0 and i' = 0", &[round]);
    let edge = ["<=", "<"].map(|is| format!("a + b = 0 and 0 < i and i {is} 65521 * 65536"));
    assert_edge("a, b, i : int", &rules, [&edge[0], &edge[1]]);
}

/// A token on each ring. All are in their last place after the product of the lengths, less one.
#[test]
fn linked_rings_with_a_long_period() {
    let lengths = [2, 3, 5, 7];
    let (mut names, mut initial, mut round) = (Vec::new(), Vec::new(), Vec::new());
    for length in lengths {
        for place in 0..length {
            let before = (place + length - 1) % length;
            names.push(format!("r{length}_{place}"));
            initial.push(format!("r{length}_{place}' = {}", u8::from(place == 0)));
            round.push(format!("r{length}_{place}' = r{length}_{before}"));
        }
        round.push(format!("r{length}_0 <= cap"));
    }
    let initial = format!("i' = 0 and cap' = 1 and {}", initial.join(" and "));
    let round = format!("i' = i + 1 and cap' >= cap and {}", round.join(" and "));
    let last = lengths.map(|length| format!("r{length}_{} = 1", length - 1));
    let [reached, missed] = ["=", "<"].map(|is| format!("i {is} 209 and {}", last.join(" and ")));
    let declarations = format!("i, cap, {} : int", names.join(", "));
    assert_edge(
        &declarations,
        &one_loop(&initial, &[round]),
        [&reached, &missed],
    );
}

#[test]
fn bit_blasting_alone_finds_a_run_and_never_refutes() {
    let round = "t < 1000000000000 and t' = t + 1 and a' >= a + 999 and b' <= b + 1003";
    let rules = one_loop("a' = 0 and b' = 0 and t' = 0", &[round]);
    let decide = |failure| outcome(&system("a, b, t : int", &rules, failure), Engine::Sat);
    let found = decide("b - a >= 4000000000000");
    assert_eq!(found.answer, Some(Reachable), "{found:?}");
    assert_eq!(decide("t < 0").answer, None);
}
