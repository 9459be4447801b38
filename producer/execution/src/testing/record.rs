//! Writes a test's run down as a derivation.

use flatcert_formats::certificate::{Affine, Value};
use flatcert_formats::graph::{Graph, Sort};
use flatcert_formats::machine::Machine;
use num_bigint::BigInt;

use super::inputs::Test;
use super::runner::{Plan, Runner, Standing};
use crate::base::Int;
use crate::base::budget::{Attempt, Budget};
use crate::concrete::Datum;
use crate::logic::{AffineExt, Cells};
use crate::model::stack::Stack;
use crate::model::{Derivation, Item, Run};

/// A test that fires rules which no earlier one did. It can be written down in any graph.
pub struct Finding {
    pub(super) test: Test,
    /// Its path, up to the last of those rules.
    pub rules: Vec<usize>,
}

pub struct Recorder<'a>(Runner<'a>);

impl<'a> Recorder<'a> {
    pub fn new(graph: &Graph, machine: &'a Machine) -> Self {
        Self(Runner::new(
            graph,
            machine,
            vec![Standing::Indifferent; machine.rules.len()],
        ))
    }

    /// A new run of the derivation starts at each call, so that the return can name the caller's state.
    pub fn derivation(
        &mut self,
        graph: &mut Graph,
        finding: &Finding,
        budget: &Budget,
    ) -> Attempt<Derivation> {
        let (runner, last) = (&mut self.0, finding.rules[finding.rules.len() - 1]);
        let plan = Plan {
            keeps_values: true,
            ..Plan::of(finding.rules.len())
        };
        runner.standings[last] = Standing::Sought;
        let outcome = runner.run(graph, &finding.test, plan, budget);
        runner.standings[last] = Standing::Indifferent;
        let (outcome, mut runs, mut stack) = (outcome?, vec![Run::default()], Stack::default());
        for (rule, values) in outcome.rules.into_iter().zip(outcome.values) {
            budget.spend(5 + 2 * values.len() as u64)?;
            let cells = |_: &Graph, position: usize| match &values[position] {
                Datum::Array(array) => Some(Cells {
                    cells: array.cells_read(),
                    default: Int::ZERO,
                }),
                _ => None,
            };
            let scalar = |_: &Graph, position: usize, sort| {
                let number = values[position].number()?;
                Some(match sort {
                    Sort::Bool => Value::Bool(!number.is_zero()),
                    _ => Value::Int(Affine::number(BigInt::from(number))),
                })
            };
            let mut step = runner
                .rules
                .get(graph, rule, budget)?
                .command
                .step_with(graph, cells, scalar)?;
            let from = |run: usize| Run {
                from: Some(run),
                items: Vec::new(),
            };
            if runner.returns.is_call(rule) {
                stack.push(rule, runs.len() - 1);
                runs.push(from(runs.len() - 1));
            } else if !runner.rules.machine.rules[rule].calls.is_empty() {
                (step.premise, step.nested) = (1, vec![from(stack.pop())]);
            }
            runs.last_mut()
                .expect("there is a run")
                .items
                .push(Item::Step(step));
        }
        Ok(Derivation(runs))
    }
}
