//! What a machine means, by enumeration. A Bool value is 0 or 1.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use flatcert_formats::graph::{Formula, Graph, Linear, Node, NodeId, Role, Sort};
use flatcert_formats::machine::{Declaration, Model, Rule};

/// The old values, the new values and the locals.
type Values<'a> = [&'a [i64]; 3];

fn value(graph: &Graph, node: NodeId, values: Values) -> i64 {
    let term = |term: &Linear| {
        let small = |number| i64::try_from(number).unwrap();
        let summands = term.summands().iter();
        let products = summands.map(|(node, factor)| small(factor) * value(graph, *node, values));
        i64::try_from(term.constant()).unwrap() + products.sum::<i64>()
    };
    match &graph[node] {
        Node::True => 1,
        Node::Variable(variable) => {
            assert_ne!(variable.role, Role::Ghost);
            values[variable.role as usize][variable.index]
        }
        Node::Atom(left) => (term(left) <= 0).into(),
        Node::And(conjuncts) => conjuncts.iter().all(|it| holds(graph, *it, values)).into(),
        Node::Ite(condition, then, _) if holds(graph, *condition, values) => term(then),
        Node::Ite(_, _, otherwise) => term(otherwise),
        Node::Div(dividend, divisor) => term(dividend).div_euclid(divisor.try_into().unwrap()),
        Node::Apply(..) => panic!("not linear"),
    }
}

fn holds(graph: &Graph, formula: Formula, values: Values) -> bool {
    (value(graph, formula.node, values) == 1) != formula.negated
}

/// Every way to give the variables values, with the integers in a range.
pub fn valuations(variables: &[Declaration], range: &RangeInclusive<i64>) -> Vec<Vec<i64>> {
    variables.iter().fold(vec![vec![]], |starts, variable| {
        let choices = match variable.sort {
            Sort::Int => range.clone(),
            Sort::Bool => 0..=1,
            Sort::Array => panic!("arrays are not enumerated"),
        };
        let longer = |choice| starts.iter().map(move |it| [&it[..], &[choice]].concat());
        choices.flat_map(longer).collect()
    })
}

/// Whether the rule leads from the old values to the new, with its locals within ±6.
pub fn leads(model: &Model, rule: &Rule, old: &[i64], new: &[i64]) -> bool {
    let witnesses = valuations(&rule.locals, &(-6..=6));
    let is_witness = |locals: &Vec<i64>| holds(&model.graph, rule.formula, [old, new, locals]);
    witnesses.iter().any(is_witness)
}

type States = BTreeSet<(Option<usize>, Vec<i64>)>;

/// The locals that answer a rule's calls with known states. The others are within ±6.
fn witnesses(model: &Model, rule: usize, known: &States) -> Vec<Vec<i64>> {
    let mut starts = vec![vec![]];
    let mut taken = 0;
    for call in &model.machine.rules[rule].calls {
        assert!(
            call.arguments
                .iter()
                .copied()
                .eq(taken..taken + call.arguments.len())
        );
        taken += call.arguments.len();
        let answers = known.iter().filter(|(at, _)| *at == Some(call.location));
        starts = joined(&starts, answers.map(|(_, values)| values));
    }
    let others = valuations(&model.machine.rules[rule].locals[taken..], &(-6..=6));
    joined(&starts, others.iter())
}

fn joined<'a>(starts: &[Vec<i64>], ends: impl Iterator<Item = &'a Vec<i64>>) -> Vec<Vec<i64>> {
    ends.flat_map(|end| starts.iter().map(move |start| [&start[..], end].concat()))
        .collect()
}

/// The values that runs within the range have at the named location.
pub fn reached(model: &Model, name: &str, range: RangeInclusive<i64>) -> Vec<Vec<i64>> {
    let machine = &model.machine;
    let wanted = machine.locations.iter().position(|it| it.name == name);
    assert!(wanted.is_some(), "no location {name}");
    let mut known = States::from([(None, vec![])]);
    let mut tried = BTreeSet::new();
    let mut before = 0;
    while before < known.len() {
        before = known.len();
        for (index, rule) in machine.rules.iter().enumerate() {
            if rule.target.is_none() {
                continue;
            }
            let targets = valuations(machine.variables(rule.target), &range);
            let witnesses = witnesses(model, index, &known);
            for (_, old) in known.clone().iter().filter(|(at, _)| *at == rule.source) {
                for locals in &witnesses {
                    if tried.insert((index, old.clone(), locals.clone())) {
                        let fits =
                            |new: &&Vec<i64>| holds(&model.graph, rule.formula, [old, new, locals]);
                        known.extend(
                            targets
                                .iter()
                                .filter(fits)
                                .map(|new| (rule.target, new.clone())),
                        );
                    }
                }
            }
        }
    }
    let there = known
        .into_iter()
        .filter(|(location, _)| *location == wanted);
    there.map(|(_, values)| values).collect()
}

/// Three Int and three Bool variables.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub x: i64,
    pub y: i64,
    pub z: i64,
    pub a: bool,
    pub b: bool,
    pub c: bool,
}

/// A formula as text, and what it should mean.
pub type Case = (&'static str, fn(Point) -> bool);

/// Compares the first rule, from the entry to the variables of a `Point`, with its meaning.
#[track_caller]
pub fn assert_means(model: &Model, (text, expected): Case) {
    let rule = &model.machine.rules[0];
    let variables = model.machine.variables(rule.target);
    let is_mentioned = |name: &str| {
        text.split(|it: char| !it.is_alphabetic())
            .any(|it| it == name)
    };
    let mentioned = ["x", "y", "z", "a", "b", "c"].map(is_mentioned);
    let varied = variables
        .iter()
        .zip(mentioned)
        .filter(|(_, varies)| *varies);
    let varied: Vec<Declaration> = varied.map(|(variable, _)| variable.clone()).collect();
    for values in valuations(&varied, &(-3..=3)) {
        let mut values = values.into_iter();
        let state = mentioned.map(|varies| if varies { values.next().unwrap() } else { 0 });
        let [x, y, z, ..] = state;
        let [.., a, b, c] = state.map(|value| value == 1);
        let point = Point { x, y, z, a, b, c };
        let found = leads(model, rule, &[], &state);
        assert_eq!(found, expected(point), "{text} at {point:?}");
    }
}
