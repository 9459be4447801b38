//! Each pass alone, on seeded machines: a witness for its result is carried back and checked.

use fastrand::Rng;
use flatcert_base::budget::{Attempt, Budget};
use flatcert_driver::schedule::solve;
use flatcert_evidence::testing::{Verdict, certified};
use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;
use flatcert_passes::reduce::{Network, Purpose};
use flatcert_passes::{Applied, PASSES, Pipeline, inline, unfold};

use crate::clauses::seeded;

/// Certifies each model through its frames and the pass, and gives the verdicts of those to which it applied.
fn through(
    apply: impl Fn(&mut Graph, &Machine, &Budget) -> Applied,
    models: impl Iterator<Item = (String, Verdict)>,
) -> Vec<Verdict> {
    let mut verdicts = Vec::new();
    for (text, expected) in models {
        let found = certified(&text, |graph, machine, budget| {
            let mut pipeline =
                Pipeline::new(machine.clone()).through(&PASSES[..2], graph, budget)?;
            if let Some(pass) = apply(graph, pipeline.machine(), budget)? {
                pipeline.push(pass);
                verdicts.push(expected);
            }
            let witness = solve(graph, pipeline.machine(), budget)?;
            pipeline.back(graph, witness, budget)
        });
        assert_eq!(found.map(|(verdict, _)| verdict), Ok(expected), "{text}");
    }
    verdicts
}

#[track_caller]
fn assert_both(verdicts: &[Verdict]) {
    for verdict in [Verdict::Reachable, Verdict::Unreachable] {
        assert!(verdicts.contains(&verdict), "no case was {verdict:?}");
    }
}

/// One stage of the reduction, which tells whether it did anything, with and without calls.
#[track_caller]
fn stage_alone(stage: fn(&mut Network) -> Attempt<bool>) {
    let apply = |graph: &mut Graph, machine: &Machine, budget: &Budget| -> Applied {
        let mut network = Network::new(graph, machine, Purpose::Reachability, budget)?;
        match stage(&mut network)? {
            true => Ok(Some(Box::new(network.finish()?))),
            false => Ok(None),
        }
    };
    for most_premises in [1, 3] {
        assert_both(&through(
            apply,
            (0..16).map(|seed| seeded(seed, most_premises)),
        ));
    }
}

#[test]
fn slicing() {
    stage_alone(|network| network.slice().map(|()| true));
}

#[test]
fn constant_propagation() {
    stage_alone(|network| network.propagate_constants());
}

#[test]
fn bounds() {
    stage_alone(|network| network.drop_impossible_cases());
}

#[test]
fn contraction() {
    stage_alone(|network| network.contract_branches());
}

#[test]
fn inlining() {
    assert_both(&through(
        inline::apply,
        (100..124).map(|seed| seeded(seed, 3)),
    ));
}

/// A token goes round a ring of Bools, and each place adds its own amount to a counter.
fn ring(seed: u64) -> (String, Verdict) {
    let rng = &mut Rng::with_seed(seed);
    let amounts = Vec::from_iter((0..rng.usize(10..14)).map(|_| rng.u64(1..4)));
    let places = amounts.len();
    let token_at = |place: usize, prime: &str| {
        let flag = |at| format!("{}b{at}{prime}", if at == place { "" } else { "not " });
        Vec::from_iter((0..places).map(flag)).join(" and ")
    };
    let pass_on = |(at, amount)| {
        let next = token_at((at + 1) % places, "'");
        format!("(not b{at} or {next} and x' = x + {amount})")
    };
    let round = Vec::from_iter(amounts.iter().enumerate().map(pass_on)).join(" and ");
    let flags = Vec::from_iter((0..places).map(|at| format!("b{at}"))).join(", ");
    let (start, miss) = (token_at(0, ""), seed % 2);
    let total = amounts.iter().sum::<u64>() * rng.u64(1..1_000_000) + miss;
    let text = format!(
        "nts ring; x : int; {flags} : bool; init x = 0 and {start};
         main {{ initial l; error e; l -> l {{ {round} }} l -> e {{ b0 and x = {total} and havoc() }} }}"
    );
    (
        text,
        if miss == 0 {
            Verdict::Reachable
        } else {
            Verdict::Unreachable
        },
    )
}

#[test]
fn unfolding() {
    assert_both(&through(unfold::apply, (0..6).map(ring)));
}
