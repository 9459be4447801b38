//! One query for each obligation of each claim. Every answer must be `unsat`.

use flatcert_check::shell::hex;
use flatcert_formats::certificate::claims::Claim;
use flatcert_formats::certificate::source_digest;

use super::facts::Replay;
use super::invariant::Script;
use crate::explain::Certified;
use crate::logic::print::counted;
use crate::model::Invariants;

pub fn obligations(certified: &Certified) -> String {
    let mut replay = Replay::new(&certified.model);
    for fact in &certified.claims.facts {
        replay.fact(fact);
    }
    // The claims without an invariant come last.
    let mut by_invariant = vec![Vec::new(); certified.invariants.len() + 1];
    for claim in &certified.claims.claims {
        by_invariant[basis(claim).unwrap_or(certified.invariants.len())].push(claim);
    }
    let no_invariants = Invariants::default();
    let all_invariants = certified.invariants.iter().chain([&no_invariants]);
    let mut scopes = Vec::new();
    for (invariants, claims) in all_invariants.zip(by_invariant) {
        let mut script = Script::new(certified, invariants);
        let mut text = script.inductive();
        text.extend(claims.iter().map(|claim| script.claim(claim, &replay.ends)));
        scopes.push(text);
    }
    scopes.push(replay.text);
    scopes.retain(|scope| !scope.is_empty());
    let scoped = |scope: &String| format!("\n(push 1)\n{scope}(pop 1)\n");
    let body = match &scopes[..] {
        [only] => only.clone(),
        _ => scopes.iter().map(scoped).collect(),
    };
    header(certified, &body, replay.leaps) + &body
}

fn basis(claim: &Claim) -> Option<usize> {
    match claim {
        Claim::Never { invariant, .. }
        | Claim::Moves { invariant, .. }
        | Claim::Terminates { invariant, .. } => *invariant,
        Claim::Stuck { .. } | Claim::Diverges { .. } | Claim::Arrives { .. } => None,
    }
}

fn header(certified: &Certified, body: &str, leaps: usize) -> String {
    let mut text = format!(
        "; The obligations of a flatcert certificate for `{}`.\n\
         ; The model's SHA-256 is {}.\n\
         ; It has {}, each with one check-sat, and every answer must be `unsat`.\n",
        certified.answer,
        hex(&source_digest(certified.certificate.source())),
        counted(body.matches("\n(check-sat)\n").count(), "obligation"),
    );
    if leaps > 0 {
        let leaps = counted(leaps, "leap");
        text += &format!("; Its runs have {leaps}, which only flatcert-check confirms.\n");
    }
    text + "(set-logic QF_LIA)\n"
}
