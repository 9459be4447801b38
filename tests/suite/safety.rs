//! Machines that are not flat, each asked about the exact edge of what it reaches.

use flatcert_tests::Sandbox;

/// `rules` has `EDGE` in it. The error is out of reach with `safe` there, not with `too_far`.
#[track_caller]
fn has_edge(variables: &str, rules: &str, [safe, too_far]: [&str; 2]) {
    for (edge, verdict, status) in [(safe, "unreachable", 0), (too_far, "reachable", 1)] {
        let rules = rules.replace("EDGE", edge);
        let text = format!("nts m; main {{ {variables}; initial start; error bad; {rules} }}");
        let sandbox = Sandbox::with("m.nts", text);
        let proved = sandbox.flatcert(&["prove", "m.nts", "-o", "m.cert"]);
        assert!(!proved.stderr.contains("FAULT"), "{proved:?}");
        proved.exits(status).answers(verdict);
        let checked = sandbox.flatcert_check(&["m.cert", "--model", "m.nts"]);
        checked.exits(0).answers(&format!("verified: {verdict}"));
    }
}

#[test]
fn a_ring_buffer_is_empty_or_full_when_its_ends_meet() {
    let rules = "
        start -> run { head' = 0 and tail' = 0 and held' = 0 }
        run -> run { held < EDGE and head' = (head + 1) % 64 and held' = held + 1 and tail' = tail }
        run -> run { held > 0 and tail' = (tail + 1) % 64 and held' = held - 1 and head' = head }
        run -> bad { head = tail and held != 0 }";
    has_edge("head, tail, held : int", rules, ["63", "64"]);
}

#[test]
fn tickets_keep_two_clients_apart() {
    let client = |state: &str, ticket: &str| {
        format!(
            "run -> run {{ {state} = 0 and {state}' = 1 and {ticket}' = next and next' = next + 1
                and havoc({state}, {ticket}, next) }}
            run -> run {{ {state} = 1 and {ticket} <= served + EDGE and {state}' = 2
                and havoc({state}) }}
            run -> run {{ {state} = 2 and {state}' = 0 and served' = served + 1
                and havoc({state}, served) }}"
        )
    };
    let rules = format!(
        "start -> run {{ p' = 0 and q' = 0 and next' = 0 and served' = 0 }}
        {} {}
        run -> bad {{ p = 2 and q = 2 }}",
        client("p", "a"),
        client("q", "b"),
    );
    has_edge("p, q, a, b, next, served : int", &rules, ["0", "1"]);
}

#[test]
fn a_triangular_nest_does_at_least_linear_work() {
    let rules = "
        start -> outer { i' = 0 and work' = 0 and n' >= 0 }
        outer -> inner { i < n and j' = 0 and havoc(j) }
        inner -> inner { j < i and j' = j + 1 and work' = work + 1 and havoc(j, work) }
        inner -> outer { j >= i and i' = i + 1 and havoc(i) }
        outer -> bad { i >= n and work < n - EDGE }";
    has_edge("i, j, n, work : int", rules, ["1", "0"]);
}

#[test]
fn a_binary_search_stays_within_its_array() {
    let rules = "
        start -> search { low' = 0 and high' = size' - EDGE and size' > 0 }
        search -> search { low < high and low' = (low + high) / 2 + 1 and havoc(low) }
        search -> search { low < high and high' = (low + high) / 2 and havoc(high) }
        search -> bad { low < 0 or low >= size }";
    has_edge("low, high, size : int", rules, ["1", "0"]);
}

#[test]
fn a_backoff_that_doubles_stays_under_twice_its_cap() {
    let rules = "
        start -> retry { delay' = 1 and not failed' }
        retry -> retry { failed and delay < 1000 and delay' = 2 * delay }
        retry -> retry { not failed and delay' = 1 }
        retry -> bad { delay > EDGE }";
    has_edge("delay : int; failed : bool", rules, ["1024", "1023"]);
}

#[test]
fn two_versions_of_a_sum_agree() {
    let rules = "
        start -> both { i' = 0 and step' = EDGE and x' = 0 and y' = 0 }
        both -> both { i < n and i' = i + 1 and x' = x + 5 * i + 3
            and y' = y + step and step' = step + 5 and n' = n }
        both -> bad { i >= n and x != y }";
    has_edge("i, n, step, x, y : int", rules, ["3", "8"]);
}
