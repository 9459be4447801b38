//! What a machine means, by enumeration. A Bool value is 0 or 1.
//!
//! An array variable is a number whose two bits are its cells 0 and 1. Its other cells are 0.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use flatcert_formats::graph::Expression::{Array, Int};
use flatcert_formats::graph::{Formula, Graph, Linear, Node, NodeId, Operation, Role, Sort};
use flatcert_formats::machine::{Declaration, Model, Rule};

/// The old values, the new values, the locals, and the bound index.
type Values<'a> = ([&'a [i64]; 3], i64);

fn term(graph: &Graph, term: &Linear, values: Values) -> i64 {
    let small = |number| i64::try_from(number).unwrap();
    let summands = term.summands().iter();
    let products = summands.map(|(node, factor)| small(factor) * value(graph, *node, values));
    small(term.constant()) + products.sum::<i64>()
}

fn value(graph: &Graph, node: NodeId, values: Values) -> i64 {
    let term = |it: &Linear| term(graph, it, values);
    let is_true = |it: &Formula| (value(graph, it.node, values) == 1) != it.negated;
    match &graph[node] {
        Node::True => 1,
        Node::Variable(variable) if variable.role == Role::Bound => values.1,
        Node::Variable(variable) => values.0[variable.role as usize][variable.index],
        Node::Atom(left) => (term(left) <= 0).into(),
        Node::And(conjuncts) => conjuncts.iter().all(is_true).into(),
        Node::Ite(condition, then, _) if is_true(condition) => term(then),
        Node::Ite(_, _, otherwise) => term(otherwise),
        Node::Div(dividend, divisor) => term(dividend).div_euclid(divisor.try_into().unwrap()),
        Node::Apply(operation, operands) => match (operation, &operands[..]) {
            (Operation::Read, [Array(array), Int(index)]) => {
                cell(graph, *array, term(index), values)
            }
            (Operation::Same, [Array(left), Array(right)]) => {
                let cells = |array| (-6..=6).map(move |index| cell(graph, array, index, values));
                cells(*left).eq(cells(*right)).into()
            }
            (Operation::BitAnd(width), [Int(t), Int(u)]) => term(t) & term(u) & ((1 << width) - 1),
            (Operation::Quotient, [Int(t), Int(u)]) => {
                term(t).checked_div_euclid(term(u)).unwrap_or(0)
            }
            (Operation::Product, _) => graph
                .factors(node)
                .iter()
                .map(|it| value(graph, *it, values))
                .product(),
            _ => panic!("no reader builds this"),
        },
    }
}

fn cell(graph: &Graph, array: NodeId, index: i64, values: Values) -> i64 {
    match &graph[array] {
        Node::Apply(Operation::Table(entries), _) => {
            let entry = usize::try_from(index).ok().and_then(|it| entries.get(it));
            entry.map_or(0, |it| it.try_into().unwrap())
        }
        Node::Apply(_, body) if let [Int(body)] = &body[..] => term(graph, body, (values.0, index)),
        _ if (0..2).contains(&index) => value(graph, array, values) >> index & 1,
        _ => 0,
    }
}

fn holds(graph: &Graph, formula: Formula, variables: [&[i64]; 3]) -> bool {
    (value(graph, formula.node, (variables, 0)) == 1) != formula.negated
}

fn steps(model: &Model, rule: &Rule, [old, new, locals]: [&[i64]; 3]) -> bool {
    let is_listed = |index: &usize| rule.changes.as_ref().is_none_or(|it| it.contains(index));
    let mut kept = (0..new.len()).filter(|index| !is_listed(index));
    kept.all(|index| new[index] == old[index])
        && holds(&model.graph, rule.formula, [old, new, locals])
}

/// Every way to give the variables values, with the integers in a range.
pub fn valuations(variables: &[Declaration], range: &RangeInclusive<i64>) -> Vec<Vec<i64>> {
    variables.iter().fold(vec![vec![]], |starts, variable| {
        let choices = match variable.sort {
            Sort::Int => range.clone(),
            Sort::Bool => 0..=1,
            Sort::Array => 0..=3,
        };
        let longer = |choice| starts.iter().map(move |it| [&it[..], &[choice]].concat());
        choices.flat_map(longer).collect()
    })
}

/// Whether the rule leads from the old values to the new, with its locals within ±6.
pub fn leads(model: &Model, rule: &Rule, old: &[i64], new: &[i64]) -> bool {
    let witnesses = valuations(&rule.locals, &(-6..=6));
    let is_witness = |locals: &Vec<i64>| steps(model, rule, [old, new, locals]);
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
                        let fits = |new: &&Vec<i64>| steps(model, rule, [old, new, locals]);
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
