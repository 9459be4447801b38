//! Ranks that rest on bits, on the analysis of ranges, and on what a callee returns.

use flatcert_check::Answer;
use flatcert_driver::options::Options;
use flatcert_driver::termination::terminates;

fn answer(text: &str) -> Option<Answer> {
    let decision = terminates(text.as_bytes(), &Options::default()).unwrap();
    assert_eq!(decision.faults, Vec::<String>::new());
    decision.answer
}

#[test]
fn clearing_the_lowest_bit_ends() {
    let text = "nts m; main { x : int; initial s; s -> l { 0 <= x' and x' <= 65535 }
        l -> l { x != 0 and x' = bitand<16>(x, x - 1) } }";
    assert_eq!(answer(text), Some(Answer::Terminating));
}

#[test]
fn a_loop_ends_by_what_a_recursion_returns() {
    let text = "nts m;
        main { k : int; initial s; s -> l { true } l -> c { k > 0 and havoc() } c -> l { k' = less(k) } }
        less { in n : int; out r : int; initial s; final f;
            s -> f { n <= 100 and r' = n - 1 }
            s -> d { n > 100 and havoc() }
            d -> f { r' = less(n - 1) } }";
    assert_eq!(answer(text), Some(Answer::Terminating));
}
