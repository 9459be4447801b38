//! The graph's nodes beyond linear arithmetic: their normal forms, and substitution into them.

use fastrand::Rng;
use flatcert_formats::graph::Expression::{Array, Bool, Int};
use flatcert_formats::graph::{
    Formula, Graph, Linear, NodeId, Operation, Role, Sort, Substitution,
};
use flatcert_formats::limits::Work;

fn work() -> Work {
    Work::new("steps", u64::MAX)
}

fn old(graph: &mut Graph, index: usize) -> Linear {
    Linear::node(graph.variable(Role::Old, index, Sort::Int))
}

fn array(graph: &mut Graph, index: usize) -> NodeId {
    graph.variable(Role::Old, index, Sort::Array)
}

#[test]
fn constants_are_folded() {
    let mut graph = Graph::default();
    let table = Array(graph.table([7.into(), 8.into()].into()));
    let number = |it: i64| Int(Linear::number(it));
    for (operation, operands, value) in [
        (Operation::Read, [table.clone(), number(1)], number(8)),
        (Operation::Read, [table.clone(), number(2)], number(0)),
        (Operation::Read, [table.clone(), number(-1)], number(0)),
        (
            Operation::Same,
            [table.clone(), table.clone()],
            Bool(Formula::TRUE),
        ),
        (Operation::BitAnd(4), [number(-2), number(-5)], number(10)),
        (Operation::Product, [number(-2), number(3)], number(-6)),
        (Operation::Quotient, [number(-7), number(-2)], number(4)),
        (Operation::Quotient, [number(7), number(0)], number(0)),
    ] {
        assert_eq!(
            graph.apply(operation, operands.into(), &mut work()),
            Ok(Some(value))
        );
    }
    for operation in [Operation::Read, Operation::Lambda, Operation::Product] {
        let operands = vec![number(1), table.clone()];
        assert_eq!(graph.apply(operation, operands, &mut work()), Ok(None));
    }
}

#[test]
fn products_are_multiplied_out_up_to_six_factors() {
    let (mut graph, work) = (Graph::default(), &mut work());
    let [x, y] = [0, 1].map(|index| old(&mut graph, index));
    let squares = [&x, &y].map(|it| graph.times(it, it, work).unwrap());
    assert_eq!(
        graph.times(&(&x + &y), &(&x - &y), work),
        Ok(&squares[0] - &squares[1])
    );
    let mut power = |count| graph.apply(Operation::Product, vec![Int(x.clone()); count], work);
    assert!(power(6).is_ok());
    assert_eq!(power(7).unwrap_err().what, "factors in a product");
}

#[test]
fn substitution_reduces_reads_and_the_bound_index_stops_at_a_lambda() {
    let (mut graph, work) = (Graph::default(), &mut work());
    let (a, x, j) = (
        array(&mut graph, 0),
        old(&mut graph, 1),
        Linear::node(graph.bound()),
    );
    let identity = graph.lambda(j.clone());
    assert!(!graph.mentions(identity, Role::Bound));
    let is_identity = graph.same_array(a, identity);
    let body = graph.ite(is_identity, j, Linear::default());
    let outer = graph.lambda(body);
    let expected = graph.ite(is_identity, x.clone(), Linear::default());
    assert_eq!(graph.read(outer, &x, work), Ok(expected));

    let cell = graph.read(a, &x, work).unwrap();
    let mut substitution = Substitution::new(&graph, [(a, Array(identity))]);
    assert_eq!(substitution.term(&mut graph, &cell, work), Ok(x));
}

#[test]
fn a_substitution_skips_the_trees_of_other_variables() {
    let mut graph = Graph::default();
    let variables = Vec::from_iter((0..1024).map(|index| old(&mut graph, index)));
    let mut level = Vec::from_iter(variables.iter().map(|it| graph.atom(it.clone())));
    while level.len() > 1 {
        level = Vec::from_iter(level.chunks(2).map(|pair| graph.and(pair.to_vec())));
    }
    assert_eq!(graph.old_span(level[0].node), Some(0..=1023));
    let images = [0, 1023].map(|it| (variables[it].as_node().unwrap(), Int(Linear::number(it))));
    let image = Substitution::new(&graph, images).formula(
        &mut graph,
        level[0],
        &mut Work::new("steps", 300),
    );
    assert_eq!(image, Ok(Formula::FALSE));
}

#[test]
fn a_read_at_a_constant_finds_the_last_store_in_its_own_history() {
    let (mut graph, work, mut rng) = (Graph::default(), &mut work(), Rng::with_seed(1));
    let (first, x) = (array(&mut graph, 0), old(&mut graph, 1));
    let mut versions = vec![first];
    for value in 0..300 {
        let earlier = versions[versions.len() - 1 - rng.usize(0..versions.len().min(3))];
        let index = if value % 40 == 39 {
            x.clone()
        } else {
            Linear::number(rng.i32(-8..8))
        };
        versions.push(
            graph
                .store(earlier, &index, Linear::number(value), work)
                .unwrap(),
        );
    }
    // A read at a variable does not use the index of stores.
    let y = old(&mut graph, 2);
    for version in versions {
        let index = Linear::number(rng.i32(-9..9));
        let anywhere = graph.read(version, &y, work).unwrap();
        let mut there = Substitution::new(&graph, [(y.as_node().unwrap(), Int(index.clone()))]);
        assert_eq!(
            graph.read(version, &index, work),
            there.term(&mut graph, &anywhere, work)
        );
    }
}
