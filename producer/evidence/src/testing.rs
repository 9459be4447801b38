//! For unit tests: runs one engine on a machine in NTS, and has the checker confirm its claim.

use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;
use flatcert_formats::read_model;

use crate::base::budget::{Attempt, Budget};
use crate::certify;
use crate::model::reduce::reduce;
use crate::model::{Claim, Finding};

/// Far more work than any test needs, so that one that diverges fails instead of hanging.
const AMPLE: u64 = 2_000 * Budget::MILLISECOND;

#[derive(Debug, PartialEq, Eq)]
pub enum Verdict {
    Unreachable,
    Reachable,
}

/// A machine on Int variables that starts at `start` and fails at `bad`.
pub fn machine(variables: &str, rules: &str) -> String {
    format!("nts test; main {{ {variables} : int; initial start; error bad; {rules} }}")
}

pub fn one_loop(variables: &str, start: &str, step: &str, bad: &str) -> String {
    let rules = format!("start -> l {{ {start} }} l -> l {{ {step} }} l -> bad {{ {bad} }}");
    machine(variables, &rules)
}

/// The machine as engines see it.
pub fn reduced(text: &str) -> (Graph, Machine) {
    let mut model = read_model(text.as_bytes()).unwrap();
    let reduction = reduce(&mut model.graph, &model.machine, &Budget::unlimited()).unwrap();
    (model.graph, reduction.machine)
}

pub fn verdict(
    decide: fn(&mut Graph, &Machine, &Budget) -> Attempt<Finding>,
    text: &str,
) -> Attempt<Verdict> {
    let model = read_model(text.as_bytes()).unwrap();
    let (graph, budget) = (&mut model.graph.clone(), &Budget::unlimited().share(AMPLE));
    let reduction = reduce(graph, &model.machine, budget)?;
    let claim = decide(graph, &reduction.machine, budget)?.claim;
    certify(
        text.as_bytes(),
        &model,
        graph.clone(),
        &reduction,
        &claim,
        budget,
    )?;
    Ok(match claim {
        Claim::Unreachable(_) => Verdict::Unreachable,
        Claim::Reachable(_) => Verdict::Reachable,
    })
}
