//! One model for each way in which calls are decided.

use std::sync::Arc;

use flatcert_base::budget::Attempt;
use flatcert_driver::ask::ask_within;
use flatcert_driver::schedule::solve;
use flatcert_engines::{analysis, explore, pdr};
use flatcert_evidence::testing::Verdict::{self, Reachable, Unreachable};
use flatcert_evidence::testing::{self, ample, verdict};
use flatcert_evidence::{Draft, Reply};
use flatcert_formats::certificate::claims::FactItem;
use flatcert_formats::{Reading, read_model_in};
use flatcert_passes::{Goal, inline};

pub fn certified(text: &str) -> Attempt<Verdict> {
    testing::certified(text, solve).map(|(verdict, _)| verdict)
}

/// Whether inlining leaves no call.
pub fn is_linear(text: &str) -> bool {
    let mut model = read_model_in(text.as_bytes(), Reading::Three).unwrap();
    let inlined = inline::apply(&mut model.graph, &model.machine, &ample()).unwrap();
    inlined.is_none_or(|it| !it.machine().has_calls())
}

/// Clauses over the Ints `a` to `f`, each a pair of a body and a head.
fn horn(predicates: &[(&str, usize)], clauses: &[(&str, &str)]) -> String {
    let mut text = String::from("(set-logic HORN)\n");
    for (name, arity) in predicates {
        text += &format!("(declare-fun {name} ({}) Bool)\n", "Int ".repeat(*arity));
    }
    let all = "(a Int) (b Int) (c Int) (d Int) (e Int) (f Int)";
    for (body, head) in clauses {
        text += &format!("(assert (forall ({all}) (=> (and true {body}) {head})))\n");
    }
    text + "(check-sat)"
}

fn fibonacci(bad: &str) -> String {
    let step = "(> a 1) (fib (- a 1) b) (fib (- a 2) c)";
    let clauses = [
        ("(<= 0 a 1)", "(fib a a)"),
        (step, "(fib a (+ b c))"),
        (bad, "false"),
    ];
    horn(&[("fib", 2)], &clauses)
}

/// `f` is called with `n`, and has the input `x`, the output `y` and the local `t`.
fn recursive(argument: &str, body: &str, bad: &str) -> String {
    format!(
        "nts test; main {{ n, r : int; initial start; error wrong;
           start -> ready {{ {argument} }} ready -> done {{ r' = f(n) }} done -> wrong {{ {bad} }} }}
         f {{ in x : int; out y : int; t : int; initial enter; final leave; {body} }}"
    )
}

const TRIPLE: &str = "enter -> leave { x = 0 and y' = 0 and havoc(y) }
    enter -> inner { x > 0 and havoc() } inner -> outer { t' = f(x - 1) }
    outer -> leave { y' = t + 3 and havoc(y) }";

const MCCARTHY: &str = "enter -> leave { x > 100 and y' = x - 10 and havoc(y) }
    enter -> inner { x <= 100 and havoc() }
    inner -> outer { t' = f(x + 11) } outer -> leave { y' = f(t) }";

fn items(text: &str) -> Vec<Vec<FactItem>> {
    let (verdict, claims) = testing::certified(text, solve).unwrap();
    assert_eq!(verdict, Reachable);
    claims.facts.into_iter().map(|fact| fact.items).collect()
}

#[test]
fn a_loop_around_a_helper_is_linear_whichever_premise_comes_first() {
    for body in ["(step a b) (run a)", "(run a) (step a b)"] {
        let model = |bad| {
            let clauses = [
                ("(< a 5) (= c (+ a 1))", "(step a (+ c 2))"),
                ("(>= a 5) (= (* 2 c) 6)", "(step a (+ a c))"),
                ("", "(run 0)"),
                (body, "(run b)"),
                (bad, "false"),
            ];
            horn(&[("step", 2), ("run", 1)], &clauses)
        };
        assert!(is_linear(&model("(run 3)")));
        assert!(items(&model("(run 3000000000000)")).concat().len() < 40);
        assert_eq!(certified(&model("(run 3000000000001)")), Ok(Unreachable));
    }
}

#[test]
fn a_helper_keeps_as_a_ghost_what_cannot_be_eliminated() {
    let clauses = [
        ("(<= 1 c 2)", "(even (* 2 c))"),
        ("(even b) (even c)", "(step a (+ a b c))"),
        ("", "(run 0)"),
        ("(step a b) (run a)", "(run b)"),
        ("(run 1000001)", "false"),
    ];
    let text = horn(&[("even", 1), ("step", 2), ("run", 1)], &clauses);
    assert!(is_linear(&text));
    assert_eq!(certified(&text), Ok(Unreachable));
}

#[test]
fn a_derivation_shares_its_facts() {
    let facts = items(&fibonacci("(fib 90 2880067194370816120)"));
    assert!((90..100).contains(&facts.len()), "{}", facts.len());
}

#[test]
fn evaluation_stops_where_the_demand_ends() {
    let text = fibonacci("(fib 30 a) (distinct a 832040)");
    assert_eq!(verdict(explore::decide, &text), Ok(Unreachable));
}

#[test]
fn both_engines_for_invariants_find_summaries() {
    let models = [
        fibonacci("(fib a b) (< b (- a 1))"),
        recursive("n' <= 101", MCCARTHY, "r != 91"),
        recursive("n' >= 0", TRIPLE, "r != 3 * n"),
    ];
    for text in models {
        assert!(!is_linear(&text));
        assert_eq!(verdict(pdr::decide, &text), Ok(Unreachable), "{text}");
        assert_eq!(verdict(analysis::decide, &text), Ok(Unreachable), "{text}");
    }
}

#[test]
fn a_deep_recursion_has_as_small_a_certificate_as_a_shallow_one() {
    let size = |depth: u64| {
        let bad = format!("r = {}", 3 * depth);
        items(&recursive(&format!("n' = {depth}"), TRIPLE, &bad))
            .concat()
            .len()
    };
    assert!(size(1_000_000_000_000) <= size(10).max(100));
}

#[test]
fn a_recursion_with_a_period_is_accelerated_too() {
    let toggle = TRIPLE.replace("t + 3", "1 - t");
    let text = recursive("n' = 1000000000001", &toggle, "r = 1");
    assert_eq!(verdict(explore::decide, &text), Ok(Reachable));
}

#[test]
fn a_recursion_that_divides_is_accelerated_over_the_period_of_its_quotient() {
    let step = "(p a b) (p 0 c) (= d (+ b c 2)) (< (mod a 3) 5)";
    let clauses = [
        ("", "(p 0 0)"),
        (step, "(p (+ a 1) d)"),
        ("(p 1000000000001 2000000000002)", "false"),
    ];
    let text = horn(&[("p", 2)], &clauses);
    assert_eq!(verdict(explore::decide, &text), Ok(Reachable));
}

#[test]
fn two_premises_count_their_own_rounds() {
    let model = |bad| {
        let clauses = [("", "(m 0)"), ("(m a)", "(m (+ a 7))"), (bad, "false")];
        horn(&[("m", 1)], &clauses)
    };
    let reached = model("(m a) (m b) (> b 700) (= (- a b) 7000000000)");
    assert!(items(&reached).concat().len() < 20);
    let missed = model("(m a) (m b) (= (- a b) 7000000001)");
    assert_eq!(certified(&missed), Ok(Unreachable));
}

#[test]
fn any_rule_can_be_asked_about() {
    let dead = "outer -> leave { t < 0 and havoc() }";
    let text = recursive("n' >= 0", &format!("{TRIPLE} {dead}"), "r < 0");
    let model = read_model_in(text.as_bytes(), Reading::Three).unwrap();
    let mut draft = Draft::new(Arc::new(model));
    let mut never = 0;
    for rule in 0..draft.model.machine.rules.len() {
        let (rules, states) = (vec![rule], Vec::new());
        let reply = ask_within(&mut draft, &Goal { rules, states }, &ample()).unwrap();
        never += usize::from(matches!(reply, Reply::Excluded(_)));
    }
    let known = draft.finish(text.as_bytes()).unwrap().checked.established;
    let fired = known.fired.iter().flatten().count();
    // The dead rule, the step into `wrong`, and the one from there into the error.
    assert_eq!(
        (never, known.never.len(), fired),
        (3, 3, known.fired.len() - 3)
    );
}
