//! Symbolic abstraction alone, with the checker as the judge.

use flatcert_base::budget::Stop;
use flatcert_engines::templates::decide;
use flatcert_evidence::testing::Verdict::Unreachable;

use super::programs::exactly_by;

/// The model is proved with the first text for `EDGE`, and not with the second.
#[track_caller]
fn separates(variables: &str, rules: &str, [safe, failing]: [&str; 2]) {
    let text = format!("nts m; {variables} main {{ initial s; error bad; {rules} }}");
    let answer = |edge| exactly_by(decide, &text.replace("EDGE", edge));
    assert_eq!(answer(safe), Ok(Unreachable));
    assert_eq!(answer(failing), Err(Stop::Exhausted));
}

#[test]
fn a_ring_keeps_its_order() {
    separates(
        "data[1000] : int; head, tail, sent, due : int;",
        "s -> l { head' = 0 and tail' = 0 and sent' = 0 and due' = 0 and havoc(head, tail, sent, due) }
         l -> l { 0 <= head and head < 1000 and (head + 1) % 1000 != EDGE and data' = data[head := sent]
                  and head' = (head + 1) % 1000 and sent' = (sent + 1) % 256 and havoc(data, head, sent) }
         l -> l { 0 <= tail and tail < 1000 and tail != head and tail' = (tail + 1) % 1000
                  and due' = (due + 1) % 256 and havoc(tail, due) }
         l -> bad { 0 <= tail and tail < 1000 and tail != head and (data[tail] - due) % 256 != 0 and havoc() }",
        ["tail", "-1"],
    );
}

#[test]
fn a_string_has_no_zero_before_its_end() {
    separates(
        "text[], n, i : int;",
        "s -> l { n' = 0 and havoc(n) }
         l -> l { exists c : int . (EDGE and text' = text[n := c] and n' = n + 1 and havoc(text, n)) }
         l -> m { text' = text[n := 0] and i' = 0 and havoc(text, i) }
         m -> m { text[i] != 0 and i' = i + 1 and havoc(i) }
         m -> bad { text[i] = 0 and i != n and havoc() }",
        ["c != 0", "c != 1"],
    );
}

#[test]
fn each_cell_stays_within_its_entry_of_a_table() {
    separates(
        "const PERIOD = [2, 7, 3, 9, 4]; delay[5] : int; i : int;",
        "s -> l { delay' = [k : 1] and havoc(delay) }
         l -> l { 0 <= i' and i' < 5 and delay' = delay[i' := delay[i'] = 1 ? EDGE : delay[i'] - 1] and havoc(delay, i) }
         l -> bad { 0 <= i and i < 5 and delay[i] > PERIOD[i] and havoc() }",
        ["PERIOD[i']", "PERIOD[4 - i']"],
    );
}
