//! Certificates of version 2 that demand much more work or memory than their size suggests.

use flatcert_formats::certificate::AnyCertificate;
use flatcert_formats::certificate::v2::{Claim, Fact, Move, Moves};
use flatcert_formats::graph::Sort;

use crate::builder::claims::Claimed;
use crate::builder::models::{horn, one_loop};
use crate::builder::operand;
use crate::builder::values::step;

fn finish(claimed: Claimed) -> AnyCertificate {
    AnyCertificate::V2(claimed.finish())
}

fn repeated(claimed: Claimed, times: usize) -> AnyCertificate {
    finish(claimed.with(|it| it.claims.claims = vec![it.claims.claims[0].clone(); times]))
}

/// Many empty facts, each of which keeps the blocks of one wide state.
pub fn many_facts() -> AnyCertificate {
    let names: Vec<String> = (0..6400).map(|v| format!("x{v}0")).collect();
    let model = Claimed::new(&one_loop(&names.join(" "), "true", "true", "true"));
    let wide = model.run(None, vec![step(0, &vec!["0"; 6400].join(","))]);
    let copy = Fact {
        from: Some(0),
        items: Vec::new(),
    };
    finish(wide.with(|it| it.claims.facts.resize(200_000, copy)))
}

/// Many moves by one long rule, each with another value.
pub fn many_moves() -> AnyCertificate {
    let bounds: String = (0..3000).map(|c| format!(" (<= x1 (+ x {c}))")).collect();
    let mut claimed = Claimed::new(&one_loop("x", "true", &format!("(and{bounds})"), "true"));
    let way = |choice: usize| Move {
        rule: 1,
        state: vec![operand(
            &claimed.draft.expression(&format!("{}", 3000 * choice)),
        )],
        locals: Vec::new(),
    };
    let at = Moves {
        location: 0,
        moves: (0..3000).map(way).collect(),
        step: 0,
    };
    let invariant = None;
    finish(claimed.claim(Claim::Moves { invariant, at }))
}

/// A long rank, for one rule that is listed again and again.
pub fn many_ranks() -> AnyCertificate {
    let model = Claimed::new(&one_loop("x", "true", "false", "true"));
    let rank = Vec::from_iter((0..1000).map(|c| format!("o0 + {c}"))).join(", ");
    finish(model.terminates(&[&rank], &[1]).with_last_claim(|claim| {
        if let Claim::Terminates { rules, .. } = claim {
            *rules = vec![rules[0]; 1_000_000];
        }
    }))
}

/// A rule with many calls, each with its own copy of many ghosts, claimed again and again.
pub fn many_calls() -> AnyCertificate {
    let body = format!("(and {} false)", vec!["(P x)"; 1000].join(" "));
    let model = Claimed::new(&horn(&["P x"], &[(&body, "false")]));
    let ghosts = [Sort::Int; 100];
    repeated(
        model.invariant(&ghosts, &["true"], &[]).never(&[0]),
        100_000,
    )
}

/// Loops within loops, each of which is searched for its inner loops.
pub fn deep_loops(depth: usize) -> AnyCertificate {
    let rules = (0..depth).map(|at| format!("s{at} -> s{0} {{ }} s{0} -> s{at} {{ }}\n", at + 1));
    let text = format!(
        "nts deep; main {{ initial s0;\n{}}}",
        rules.collect::<String>()
    );
    finish(Claimed::new(&text).about_termination())
}
