//! For unit tests: runs one engine on a machine in NTS, and has the checker confirm its witness.

use std::sync::Arc;

use flatcert_check::Answer;
use flatcert_formats::certificate::claims::Claims;
use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;
use flatcert_formats::{Reading, read_model, read_model_in};

use crate::Draft;
use crate::base::budget::{Attempt, Budget};
use crate::model::{Solution, Witness};
use crate::passes::reduce::reduce;
use crate::passes::{Goal, PASSES, Pipeline};

/// Far more work than any test needs, so that one that diverges fails instead of hanging.
pub fn ample() -> Budget {
    Budget::unlimited().share(2_000 * Budget::MILLISECOND)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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

/// The verdict of one engine, on the machine with its calls inlined and then reduced.
pub fn verdict(
    decide: fn(&mut Graph, &Machine, &Budget) -> Attempt<Solution>,
    text: &str,
) -> Attempt<Verdict> {
    let (verdict, _) = certified(text, |graph, machine, budget| {
        let pipeline =
            Pipeline::new(machine.clone()).through(&PASSES[..PASSES.len() - 1], graph, budget)?;
        let witness = decide(graph, pipeline.machine(), budget)?.witness;
        pipeline.back(graph, witness, budget)
    })?;
    Ok(verdict)
}

/// What the checker makes of the witness that `solve` gives, and the certificate's claims.
pub fn certified(
    text: &str,
    solve: impl FnOnce(&mut Graph, &Machine, &Budget) -> Attempt<Witness>,
) -> Attempt<(Verdict, Claims)> {
    let model = Arc::new(read_model_in(text.as_bytes(), Reading::Three).unwrap());
    let (mut draft, budget) = (Draft::new(model.clone()), &ample());
    let witness = solve(&mut draft.graph, &model.machine, budget)?;
    draft.add_witness(&Goal::error(&model.machine), witness, budget)?;
    let claims = draft.claims.clone();
    match draft.finish(text.as_bytes())?.checked.answer {
        Answer::Unreachable => Ok((Verdict::Unreachable, claims)),
        Answer::Reachable => Ok((Verdict::Reachable, claims)),
        other => panic!("the certificate says {other:?}"),
    }
}
