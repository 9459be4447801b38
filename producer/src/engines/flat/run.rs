//! From a model of the query to a run, read backwards from the error.

use flatcert_formats::certificate::{Affine, Value};
use flatcert_formats::graph::{Expression, Formula, Graph, Linear};
use num_traits::Signed;

use super::arrival::{Arrival, States};
use super::encoding::Encoding;
use crate::budget::{Attempt, Budget, Stop};
use crate::evidence::Leg;
use crate::logic::{GraphExt, Valuation};
use crate::solver::lia;

/// The valuation satisfies the condition of one of the encoding's failures.
pub fn decode(
    graph: &mut Graph,
    encoding: &Encoding,
    mut valuation: Valuation,
    budget: &Budget,
) -> Attempt<Vec<Leg>> {
    let mut rule = rule_taken(graph, &encoding.failures, &valuation)?;
    let state = Vec::new();
    let mut legs = vec![Leg::Step { rule, state }];
    while let Some(visit) = encoding.before(rule) {
        for stage in visit.stages.iter().rev() {
            let count = valuation.term(graph, &stage.count);
            if !count.is_positive() {
                continue;
            }
            if let Some(obstacle) = &stage.excess {
                return Err(Stop::GaveUp(obstacle.clone()));
            }
            legs.push(Leg::Rounds {
                rule: stage.rule,
                count,
                state: evaluate(graph, &stage.values, &valuation),
            });
        }
        let state = evaluate(graph, &visit.entered.values, &valuation);
        if let Some(unshrunk) = &visit.unshrunk {
            valuation = history(graph, unshrunk, &state, budget)?;
        }
        rule = rule_taken(graph, &visit.arrivals, &valuation)?;
        legs.push(Leg::Step { rule, state });
    }
    legs.reverse();
    Ok(legs)
}

fn rule_taken(graph: &Graph, arrivals: &[Arrival], valuation: &Valuation) -> Attempt<usize> {
    let mut arrivals = arrivals.iter();
    let taken = arrivals.find(|arrival| valuation.holds(graph, arrival.condition));
    taken.map(|arrival| arrival.rule).ok_or_else(broken_off)
}

/// Values of the ghosts that lead to a state which is one of `states`.
fn history(
    graph: &mut Graph,
    states: &States,
    state: &[Value],
    budget: &Budget,
) -> Attempt<Valuation> {
    let mut demands = vec![states.condition];
    for (expression, value) in states.values.iter().zip(state) {
        let value = match value {
            Value::Int(value) => Expression::Int(Linear::number(value.constant.clone())),
            Value::Bool(value) => Expression::Bool(Formula::constant(*value)),
        };
        demands.push(graph.same(expression, &value));
    }
    lia::satisfy(graph, &demands, budget)?.ok_or_else(broken_off)
}

fn evaluate(graph: &Graph, values: &[Expression], valuation: &Valuation) -> Vec<Value> {
    let evaluate = |value: &Expression| match value {
        Expression::Int(term) => Value::Int(Affine {
            constant: valuation.term(graph, term),
            slopes: Vec::new(),
        }),
        Expression::Bool(formula) => Value::Bool(valuation.holds(graph, *formula)),
    };
    values.iter().map(evaluate).collect()
}

fn broken_off() -> Stop {
    Stop::gave_up(None, "the solver's model does not lead back to the entry")
}
