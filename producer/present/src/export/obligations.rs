//! One query for each obligation of each claim. Every answer must be `unsat`.

use std::collections::BTreeSet;

use flatcert_check::shell::hex;
use flatcert_formats::certificate::claims::Claim;
use flatcert_formats::certificate::source_digest;
use flatcert_formats::graph::{Node, Sort};
use flatcert_formats::machine::Model;

use super::facts::Replay;
use super::invariant::{Common, Script};
use crate::explain::{Arrival, Certified, is_large};
use crate::logic::ValueExt;
use crate::logic::print::counted;
use crate::model::Invariants;

pub fn obligations(certified: &Certified) -> String {
    let (claims, mut replay) = (
        &certified.claims,
        Replay::new(&certified.model, certified.meanings()),
    );
    for fact in &claims.facts {
        replay.fact(fact);
    }
    let arrivals = certified
        .arrivals()
        .map(|(_, it)| (it, replay.ghosts(it.fact, it.ghosts)));
    let arrivals = Vec::from_iter(arrivals);

    let mut common = Common::of(certified);
    let mut body = replay.text + &common.declarations;
    for number in BTreeSet::from_iter(claims.invariants.iter().flat_map(|it| &it.assumes)) {
        let mut script = Script::new(certified, &common, &certified.invariants[*number], None);
        body += &script.definitions(&format!("assumed invariant {}", number + 1));
        let functions = script.functions;
        common.assumed.insert(*number, functions);
    }

    // The claims without an invariant come last.
    let mut by_invariant = vec![Vec::new(); certified.invariants.len() + 1];
    for claim in &claims.claims {
        by_invariant[basis(claim).unwrap_or(certified.invariants.len())].push(claim);
    }
    let (no_invariants, mut scopes) = (Invariants::default(), Vec::new());
    for (number, own) in by_invariant.into_iter().enumerate() {
        let invariants = certified.invariants.get(number).unwrap_or(&no_invariants);
        let mut script = Script::new(
            certified,
            &common,
            invariants,
            claims.invariants.get(number),
        );
        let mut text = String::new();
        match common.assumed.get(&number) {
            Some(functions) => script.functions = functions.clone(),
            None => text += &script.definitions("invariant"),
        }
        text += &script.inductive();
        text.extend(own.iter().map(|claim| script.claim(claim, &replay.ends)));
        scopes.push(text);
    }
    for (arrival, first_values) in arrivals {
        let ghosts = ghosts_of(certified, arrival);
        let mut script = Script::new(certified, &common, &ghosts, None);
        let declarations = script.definitions("arrival");
        scopes.push(
            declarations + &script.arrival(arrival, &replay.ends[arrival.fact], first_values),
        );
    }
    scopes.retain(|scope| !scope.is_empty());
    match &scopes[..] {
        [only] => body += only,
        _ => body.extend(
            scopes
                .iter()
                .map(|scope| format!("\n(push 1)\n{scope}(pop 1)\n")),
        ),
    }
    header(certified, &body, replay.leaps) + &body
}

/// An arrival's ghosts and what its moves assign to them, without any formula.
fn ghosts_of(certified: &Certified, arrival: Arrival) -> Invariants {
    let mut ghosts = Invariants::without_ghosts(Vec::new(), certified.model.machine.rules.len());
    ghosts.ghosts = arrival.ghosts.iter().map(ValueExt::value_sort).collect();
    for it in arrival.set.iter().flat_map(|waypoint| &waypoint.moves) {
        let values = it.assignments.iter();
        let values = values.map(|(ghost, value)| (*ghost, certified.meanings().expression(value)));
        ghosts.assignments[it.way.rule].extend(values);
    }
    ghosts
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
    let Model { graph, machine, .. } = &certified.model;
    if is_large(machine) {
        text += "; A rule that leaves an invariant as it is, or leads to `true`, has no query.\n";
    }
    let is_linear =
        |node| !matches!(graph[node], Node::Apply(..)) && graph[node].sort() != Sort::Array;
    let is_linear = graph.nodes().all(is_linear) && !body.contains("(Array Int Int)");
    text + if is_linear {
        "(set-logic QF_LIA)\n"
    } else {
        "(set-logic ALL)\n"
    }
}
