//! From a model of the query to a run, read backwards from the error.

use std::sync::Arc;

use flatcert_formats::certificate::{Affine, Cell, Value};
use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Sort};
use num_bigint::BigInt;
use num_traits::Signed;

use super::arrival::{Arrival, States};
use super::encoding::Encoding;
use super::loops::Kind;
use super::rounds::Stage;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{AffineExt, GraphExt, Valuation, as_number, value_expression};
use crate::loops::octagon::Relation;
use crate::model::{Form, Item, Rounds};
use crate::solver::lia;

pub enum Decoded {
    Run(Vec<Item>),
    /// The model is no run. The formula holds in all runs; unless it is `true`, not in the model.
    Spurious(Formula),
}

/// The valuation satisfies the condition of one of the encoding's failures.
pub fn decode(
    graph: &mut Graph,
    encoding: &Encoding,
    mut valuation: Valuation,
    budget: &Budget,
) -> Attempt<Decoded> {
    let mut rule = rule_taken(graph, &encoding.failures, &valuation);
    let state = Vec::new();
    let mut trace = vec![Item::step(rule, state)];
    while let Some(visit) = encoding.before(rule) {
        for stage in visit.stages.iter().rev() {
            match rounds(graph, stage, &valuation, budget)? {
                Decoded::Run(rounds) => trace.extend(rounds.into_iter().rev()),
                spurious => return Ok(spurious),
            }
        }
        let state = evaluate(graph, &visit.entered.values, &valuation);
        if let Some(unshrunk) = &visit.unshrunk {
            match history(graph, unshrunk, &state, budget)? {
                Some(earlier) => valuation = earlier,
                None => return Ok(Decoded::Spurious(Formula::TRUE)),
            }
        }
        rule = rule_taken(graph, &visit.arrivals, &valuation);
        trace.push(Item::step(rule, state));
    }
    trace.reverse();
    Ok(Decoded::Run(trace))
}

fn rounds(
    graph: &mut Graph,
    stage: &Stage,
    valuation: &Valuation,
    budget: &Budget,
) -> Attempt<Decoded> {
    let (rule, count) = (stage.rule, valuation.term(graph, &stage.count));
    if !count.is_positive() {
        return Ok(Decoded::Run(Vec::new()));
    }
    let [start, end]: [Vec<Linear>; 2] = [&stage.start, &stage.end]
        .map(|values| values.iter().map(|value| as_number(graph, value)).collect());
    let state = evaluate(graph, &stage.end, valuation);
    let open_rounds = |count, state, form| {
        Item::Rounds(Rounds {
            variables: None,
            cycle: vec![rule],
            count,
            state,
            form,
        })
    };
    let trace = match &stage.kind {
        Kind::Single => vec![Item::step(rule, state)],
        Kind::Counted(form) => vec![open_rounds(count, state, Form::Closed(Arc::clone(form)))],
        Kind::Unlinked(relation) => {
            let joined = power_between(graph, relation, &count, [start, end], budget)?;
            if !valuation.holds(graph, joined) {
                let is_this_count = graph.equal(&stage.count, &Linear::number(count));
                return Ok(Decoded::Spurious(graph.implies(is_this_count, joined)));
            }
            vec![open_rounds(count, state, Form::Unknown)]
        }
        Kind::Affine(cycle) => {
            let sorts: Vec<Sort> = stage.end.iter().map(Expression::sort).collect();
            let value = |term: &Linear| valuation.term(graph, term);
            let ends = [start, end].map(|terms| terms.iter().map(value).collect());
            cycle.trace(graph, rule, &sorts, ends, &count)
        }
        Kind::Determined => {
            let body = vec![Item::step(rule, Vec::new())];
            vec![Item::repeat(Affine::number(count), Vec::new(), body)]
        }
        Kind::Enclosing(obstacle) => return Err(Stop::GaveUp(obstacle.clone())),
    };
    Ok(Decoded::Run(trace))
}

/// Says that exactly `count` rounds of the relation join the two states.
fn power_between(
    graph: &mut Graph,
    relation: &Relation,
    count: &BigInt,
    states: [Vec<Linear>; 2],
    budget: &Budget,
) -> Attempt<Formula> {
    let Some(power) = relation.power(count, budget)? else {
        return Ok(Formula::FALSE);
    };
    let values = states.concat();
    let signed = |vertex: usize| match vertex % 2 {
        0 => values[vertex / 2].clone(),
        _ => -&values[vertex / 2],
    };
    let bound = |cell: Cell| {
        let difference = &signed(cell.row) - &signed(cell.column);
        graph.at_most(&difference, &Linear::number(cell.value))
    };
    let bounds: Vec<Formula> = power.reduced(budget)?.into_iter().map(bound).collect();
    Ok(graph.and(bounds))
}

fn rule_taken(graph: &Graph, arrivals: &[Arrival], valuation: &Valuation) -> usize {
    let mut arrivals = arrivals.iter();
    let taken = arrivals.find(|arrival| valuation.holds(graph, arrival.condition));
    taken.expect("the model satisfies their disjunction").rule
}

/// Values of the ghosts that lead to a state which is one of `states`.
fn history(
    graph: &mut Graph,
    states: &States,
    state: &[Value],
    budget: &Budget,
) -> Attempt<Option<Valuation>> {
    // An array's value is no expression, so a run through it is found with its whole history.
    if state.iter().any(|it| matches!(it, Value::Array(_))) {
        return Ok(None);
    }
    let mut demands = vec![states.condition];
    for (expression, value) in states.values.iter().zip(state) {
        demands.push(graph.same(expression, &value_expression(value)));
    }
    lia::satisfy(graph, &demands, budget)
}

fn evaluate(graph: &Graph, values: &[Expression], valuation: &Valuation) -> Vec<Value> {
    let evaluate = |value| valuation.value(graph, value);
    values.iter().map(evaluate).collect()
}
