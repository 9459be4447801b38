//! From a model of the query to a run, read backwards from the error.

use flatcert_formats::certificate::{Affine, Value};
use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Sort};
use num_bigint::BigInt;
use num_traits::Signed;

use super::arrival::{Arrival, States};
use super::encoding::Encoding;
use super::loops::Kind;
use super::rounds::Stage;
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
            legs.extend(rounds(graph, stage, &valuation)?.into_iter().rev());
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

fn rounds(graph: &Graph, stage: &Stage, valuation: &Valuation) -> Attempt<Vec<Leg>> {
    let (rule, count) = (stage.rule, valuation.term(graph, &stage.count));
    if !count.is_positive() {
        return Ok(Vec::new());
    }
    match &stage.kind {
        Kind::Counted => {
            let state = evaluate(graph, &stage.end, valuation);
            Ok(vec![Leg::Rounds { rule, count, state }])
        }
        Kind::Affine(cycle) => {
            let sorts: Vec<Sort> = stage.end.iter().map(Expression::sort).collect();
            let number = |value: &Expression| match value {
                Expression::Int(term) => valuation.term(graph, term),
                Expression::Bool(formula) => valuation.holds(graph, *formula).into(),
            };
            let [start, end]: [Vec<BigInt>; 2] =
                [&stage.start, &stage.end].map(|values| values.iter().map(number).collect());
            Ok(cycle.legs(rule, &sorts, &start, &count, &end))
        }
        Kind::Enclosing(obstacle) => Err(Stop::GaveUp(obstacle.clone())),
    }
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
