//! For unit tests: runs one engine on a machine in NTS, and has the checker confirm its claim.

use flatcert_check::Answer;
use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;
use flatcert_formats::{Reading, read_model, read_model_in};

use crate::base::budget::{Attempt, Budget};
use crate::model::Finding;
use crate::model::reduce::reduce;
use crate::{Draft, Witness};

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
    let model = std::sync::Arc::new(read_model_in(text.as_bytes(), Reading::Two).unwrap());
    let (mut draft, budget) = (Draft::new(model.clone()), &Budget::unlimited().share(AMPLE));
    let reduction = reduce(&mut draft.graph, &model.machine, budget)?;
    let claim = decide(&mut draft.graph, &reduction.machine, budget)?.claim;
    match draft.witness(&model.machine, &reduction, &claim, budget)? {
        Witness::Run(items) => _ = draft.add_run(None, items),
        Witness::Invariants(lifted) => {
            let invariant = draft.add_invariant(lifted, budget)?;
            draft.add_never(Some(invariant), draft.flow.clone().entering(None), budget)?;
        }
    }
    Ok(match draft.finish(text.as_bytes())?.checked.answer {
        Answer::Unreachable => Verdict::Unreachable,
        Answer::Reachable => Verdict::Reachable,
        other => panic!("the certificate says {other:?}"),
    })
}
