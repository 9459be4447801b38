//! Shared procedures: runs around their calls, and whether they end.

use flatcert_check::{Answer, check_any};
use flatcert_formats::certificate::AnyCertificate;
use flatcert_formats::certificate::claims::Claim;

use super::Cases;
use crate::builder::latest::{Latest, Proof, by};
use crate::builder::models::horn;

pub fn add(cases: &mut Cases) {
    forks(cases);
    recursion(cases);
    let label = "calls-diverge: a callee runs for ever";
    let hanging = calling("true").run(None, &["0: 5", "1: 0"]);
    let hanging = hanging.diverges(0, &[(1, "true", "0", &[(3, "o0 + -1", "", &[])])]);
    cases.accept("nonterminating failed", label, hanging);
    let label = "calls-move: a move goes over a call, which may never return";
    let over = calling("true").run(None, &["0: 5"]);
    let over = over.diverges(0, &[(0, "false", "0", &[(2, "", "0", &[])])]);
    let over = over.with_last_claim(|claim| {
        if let Claim::Diverges { set, .. } = claim {
            set[0].states = flatcert_formats::certificate::Literal(0);
        }
    });
    cases.reject("moves.calls", label, over);

    let label = "calls-horn: Horn clauses with calls have no loop, and are not said to terminate";
    let clauses = [("true", "(P x)"), ("(and (P x) (P y))", "(Q x)")];
    let clauses = Latest::new(&horn(&["P x", "Q x"], &clauses)).about_termination();
    cases.accept("partial failed", label, clauses);
}

/// Rule 1 enters `tick`, rule 2 goes over its call, rule 3 is its body and rule 4 the check.
fn ticking(items: &[&str]) -> Latest {
    let text = "nts m;\nn, log[] : int;\n\
                shared tick { initial a; final b; a -> b { log[0] = 0 and n' = n + 1 and havoc(n) } }\n\
                main { initial a; error e;\n a -> a { tick() }\n a -> e { n = 1000 and havoc() }\n}\n";
    let mut model = Latest::new(text);
    let entry = format!("0: 0, {}", model.lambda("0"));
    model.run(None, &[&[&*entry], items, &["4:", "5:"]].concat())
}

fn forks(cases: &mut Cases) {
    let (repeat, enter, body) = ("repeat 1000: 0 | 0 1", "1: 0 1, @o1, 0 1", "3: 1 1");
    let join = "join 2: 1 1, @l1, 0 1 | 1 1";
    let label = "fork: a repeat goes around a shared call";
    cases.accept(
        "reachable failed",
        label,
        ticking(&[repeat, "fork", enter, body, join, "end"]),
    );
    let label = "fork-outside: the copy was made before the repeat";
    cases.reject(
        "join.nested",
        label,
        ticking(&["fork", repeat, enter, body, join, "end"]),
    );
    let label = "fork-left: the copy is left on the stack";
    cases.reject("repeat.nested", label, ticking(&[repeat, "fork", "end"]));
    let label = "fork-array: the array of a call's argument is not the callee's";
    let mut other = ticking(&[repeat, "fork", enter, body, join, "end"]);
    let join = format!("join 2: 1 1, {}, 0 1 | 1 1", other.lambda("1"));
    other.claims.facts[0].items[5] = other.item(&join);
    cases.reject("call.arguments", label, other);
}

/// `f` starts at location 2. Rule 4 leads on to its call of itself, and rule 5 into its start.
fn recursive(argument: &str) -> Latest {
    let text = format!(
        "nts m;\nf {{ in n : int; initial a; final b;\n a -> b {{ n <= 0 and havoc() }}\n \
         a -> c {{ n > 0 and havoc() }}\n c -> b {{ f({argument}) }}\n}}\n\
         main {{ x : int; initial a; final b; a -> b {{ f(x) }} }}\n"
    );
    Latest::new(&text).about_termination()
}

fn recursion(cases: &mut Cases) {
    let ranked = |argument, proofs: &[Proof]| {
        let positive = ["true", "true", "true", "true", "1 <= o0"];
        let model = recursive(argument).invariant(&positive, &[by(4)]);
        model.terminates(&[(2, "2*o0 + 1"), (4, "2*o0")], proofs)
    };
    let label = "recursion-ends: the argument of a recursive call falls";
    cases.accept(
        "terminating failed",
        label,
        ranked("n - 1", &[by(4), by(5)]),
    );
    let label = "recursion-unlisted: the claim leaves out the rule into the start";
    cases.accept("partial failed", label, ranked("n", &[by(4)]));
}

/// A loop at location 0 calls `wait`, whose loop at location 1 has this guard.
fn calling(guard: &str) -> Latest {
    let text = format!(
        "nts m;\nshared wait {{ t : int; initial w; final w; w -> w {{ {guard} and t' = t - 1 and havoc(t) }} }}\n\
         main {{ x : int; initial a; a -> a {{ wait() }} }}\n"
    );
    Latest::new(&text).about_termination()
}

#[test]
fn a_loop_ends_only_if_the_loops_that_it_calls_do() {
    // Rules 1 and 3 are the loop of the caller, and rule 4 is that of the callee.
    let text = "nts m;\nshared wait { t : int; initial w; final w; w -> w { t > 0 and t' = t - 1 and havoc(t) } }\n\
                main { x : int; initial a; a -> b { x > 0 and x' = x - 1 and havoc(x) }\n b -> a { wait() }\n}\n";
    let answers = |model: Latest| {
        let model = model.with(|it| it.claims.audits_loops = true);
        let checked = check_any(&AnyCertificate::V3(model.finish()), None).unwrap();
        Vec::from_iter(checked.audit.unwrap().properties.iter().map(|it| it.answer))
    };
    let caller = || {
        let model = Latest::new(text).invariant(&["true", "0 <= o0", "true"], &[by(1)]);
        model.terminates(&[(0, "2*o0"), (1, "2*o0 + 1")], &[by(1), by(3)])
    };
    assert_eq!(answers(caller()), [None, None]);
    let both = caller().terminates(&[(2, "o0")], &[by(4)]);
    assert_eq!(answers(both), [Some(Answer::Terminating); 2]);
}
