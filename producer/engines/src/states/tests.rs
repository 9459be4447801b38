use super::enumerate;
use crate::testing::{Verdict, machine, one_loop, verdict};

#[test]
fn a_sum_of_squares_is_listed() {
    let text = |bad| {
        one_loop(
            "k, a",
            "k' = 0 and a' = 0",
            "k < 40 and k' = k + 1 and a' = a + 2 * k + 1",
            bad,
        )
    };
    assert_eq!(
        verdict(enumerate, &text("a = 1000")),
        Ok(Verdict::Unreachable)
    );
    assert!(verdict(enumerate, &text("a = 1024")).is_err());
}

#[test]
fn an_input_stays_unknown() {
    let round = "k < 9 and k' = k + 1 and (u > 0 and a' = a + k or u <= 0 and a' = a + 3 * k)";
    let text = one_loop("k, a, u", "k' = 0 and a' = 0", round, "k = 9 and a = 75");
    assert_eq!(verdict(enumerate, &text), Ok(Verdict::Unreachable));
}

fn ticket_lock() -> String {
    let thread = |t: &str| {
        format!(
            "s -> s {{ p{t} = 0 and t{t}' = next and next' = (next + 1) % 65536 and p{t}' = 1
                       and havoc(t{t}, next, p{t}) }}
             s -> s {{ p{t} = 1 and t{t} = now and p{t}' = 2 and havoc(p{t}) }}
             s -> s {{ p{t} = 2 and now' = (now + 1) % 65536 and p{t}' = 0 and havoc(p{t}, now) }}"
        )
    };
    let start = "start -> s { next' = 0 and now' = 0 and pa' = 0 and pb' = 0 }";
    let rules = [
        start,
        &thread("a"),
        &thread("b"),
        "s -> bad { pa = 2 and pb = 2 }",
    ];
    machine("next, now, pa, ta, pb, tb", &rules.join(" "))
}

#[test]
fn tickets_that_wrap_are_listed_by_their_distances() {
    assert_eq!(verdict(enumerate, &ticket_lock()), Ok(Verdict::Unreachable));
}

#[test]
fn a_ring_gives_back_what_it_was_given() {
    let ring = |room: u8| {
        let rules = format!(
            "start -> l {{ head' = 0 and tail' = 0 and sent' = 0 and due' = 0 and a' = 0 and b' = 0 }}
             l -> put {{ (head - tail) % 65536 < {room} and havoc() }}
             put -> done {{ head % 2 = 0 and a' = sent and havoc(a) }}
             put -> done {{ head % 2 = 1 and b' = sent and havoc(b) }}
             done -> l {{ head' = (head + 1) % 65536 and sent' = (sent + 1) % 256 and havoc(head, sent) }}
             l -> l {{ head != tail and tail' = (tail + 1) % 65536 and due' = (due + 1) % 256
                       and havoc(tail, due) }}
             l -> bad {{ head != tail and (tail % 2 = 0 and a != due or tail % 2 = 1 and b != due) }}"
        );
        verdict(enumerate, &machine("head, tail, sent, due, a, b", &rules))
    };
    assert_eq!(ring(2), Ok(Verdict::Unreachable));
    assert!(ring(3).is_err());
}
