//! The constructors' normal forms, and substitution. See `spec/graph.md`.

use flatcert_formats::graph::{
    Expression, Formula, Graph, Linear, Node, NodeId, Role, Sort, Substitution,
};
use flatcert_formats::limits::Work;
use num_bigint::BigInt;

fn term(summands: &[(i64, NodeId)], constant: i64) -> Linear {
    let parts = summands.iter().map(|(a, node)| (*node, BigInt::from(*a)));
    Linear::new(parts.collect(), constant.into())
}

/// A graph with the Int variables x and y, and the Bool variables a and b.
fn graph(role: Role) -> (Graph, [NodeId; 2], [Formula; 2]) {
    let mut graph = Graph::default();
    let integers = [0, 1].map(|index| graph.variable(role, index, Sort::Int));
    let bools = [2, 3].map(|index| Formula::positive(graph.variable(role, index, Sort::Bool)));
    (graph, integers, bools)
}

fn ample() -> Work {
    Work::new("steps", 1000)
}

#[test]
fn equal_terms_are_equal_values() {
    let (_, [x, y], _) = graph(Role::Old);
    let collected = term(&[(1, y), (2, x), (-1, y), (3, x)], 7);
    assert_eq!(collected, term(&[(5, x)], 7));
    assert_eq!(&collected * &BigInt::from(0), Linear::number(0));
    assert_eq!(&collected - &Linear::node(y), term(&[(5, x), (-1, y)], 7));
    assert_eq!(collected.as_number(), None);
}

#[test]
fn an_atom_is_divided_by_its_gcd_and_rounded() {
    let (mut graph, [x, y], _) = graph(Role::Old);
    for (constant, rounded) in [(1, 1), (2, 1), (0, 0), (-1, 0), (-3, -1)] {
        let atom = graph.atom(term(&[(4, x), (-6, y)], constant));
        let expected = Node::Atom(term(&[(2, x), (-3, y)], rounded));
        assert_eq!((&graph[atom.node], atom.negated), (&expected, false));
    }
    assert_eq!(graph.atom(Linear::number(0)), Formula::TRUE);
    assert_eq!(graph.atom(Linear::number(1)), Formula::FALSE);
}

#[test]
fn a_conjunction_is_a_set_and_is_simplified_no_further() {
    let (mut graph, _, [a, b]) = graph(Role::Old);
    let both = graph.and([a, b]);
    assert_eq!(graph.and([b, Formula::TRUE, a, b]), both);
    assert_eq!(graph.and([a, a]), a);
    assert_eq!(graph.and([]), Formula::TRUE);
    assert_eq!(graph.and([a, Formula::FALSE]), Formula::FALSE);
    assert_ne!(graph.and([a, !a]), Formula::FALSE);
    assert_ne!(graph.and([a, both]), both);
}

/// Among so many nodes, some have the same hash.
#[test]
fn different_nodes_are_never_merged() {
    let mut graph = Graph::default();
    for index in 0..250_000 {
        assert_eq!(
            graph.variable(Role::Old, index, Sort::Int).index(),
            index + 1
        );
    }
}

#[test]
fn a_walk_finds_each_node_once_with_children_first() {
    let (mut graph, [x, y], [a, _]) = graph(Role::Old);
    let half = graph.div(Linear::node(y), &2.into());
    let choice = graph.ite(a, Linear::node(x), half.clone());
    let atom = graph.atom(&choice + &half);
    let [half, choice] = [half, choice].map(|term| term.summands()[0].0);
    assert_eq!(
        graph.below(vec![atom.node], |_| true),
        [x, y, a.node, half, choice, atom.node]
    );
    assert_eq!(
        graph.below(vec![atom.node], |node| node != choice),
        [y, half, atom.node]
    );
    assert_eq!((graph.node_count(), graph.nodes().count()), (8, 8));
    let nodes = [x, a.node, half, choice, atom.node];
    let sorts = nodes.map(|node| graph.expression(node).sort());
    assert_eq!(
        sorts.map(|it| it == Sort::Int),
        [true, false, true, true, false]
    );
    assert_eq!(Expression::Bool(!a).nodes(), [a.node]);
    assert_eq!(Expression::Int(term(&[(2, x), (1, y)], 0)).nodes(), [x, y]);
}

#[test]
fn a_graph_counts_the_memory_of_new_nodes_and_of_their_numbers() {
    let (mut graph, [x, _], _) = graph(Role::Old);
    let mut growth = |divisor: BigInt| {
        let before = graph.cells();
        graph.div(Linear::node(x), &divisor);
        graph.cells() - before
    };
    let (small, again) = (growth(3.into()), growth(3.into()));
    assert!(small > 0 && again == 0);
    assert_eq!(growth(BigInt::from(3) << 6400), small + 100);
}

#[test]
fn a_rank_is_the_highest_of_the_variables_below() {
    let (mut graph, [x, y], [a, _]) = graph(Role::Ghost);
    let old = graph.variable(Role::Old, 0, Sort::Int);
    let atoms = [y, old].map(|other| graph.atom(term(&[(1, x), (1, other)], 0)));
    let ranks = [a, atoms[0], atoms[1]].map(|formula| graph.rank(formula.node));
    assert_eq!(ranks, [2, 1, Graph::TOP_RANK]);
}

/// A formula with every kind of node.
fn mixture(graph: &mut Graph, x: &Linear, y: &Linear, a: Formula) -> Formula {
    let third = graph.div(&(x * &2.into()) + &Linear::number(1), &3.into());
    let choice = graph.ite(!a, y.clone(), third);
    let atom = graph.atom(&(&choice * &4.into()) - y);
    graph.and([!atom, !a])
}

#[test]
fn substitution_is_simultaneous_and_builds_each_node_again() {
    for role in [Role::Old, Role::Ghost] {
        let (mut graph, [x, y], [a, b]) = graph(role);
        let original = mixture(&mut graph, &Linear::node(x), &Linear::node(y), a);
        for (for_x, for_y, for_a) in [
            (term(&[(3, y)], 5), term(&[(2, x)], -3), !b),
            (Linear::number(-9), Linear::node(y), b),
            (Linear::node(x), term(&[(5, x)], 1), Formula::FALSE),
        ] {
            let expected = mixture(&mut graph, &for_x, &for_y, for_a);
            let images = [for_x, for_y].map(Expression::Int);
            let pairs = [x, y].into_iter().zip(images);
            let pairs = pairs.chain([(a.node, Expression::Bool(for_a))]);
            let mut substitution = Substitution::new(&graph, pairs);
            let image = substitution.formula(&mut graph, !original, &mut ample());
            assert_eq!(image, Ok(!expected));
        }
    }
}

#[test]
fn substitution_leaves_other_variables_and_pays_for_its_work() {
    let (mut graph, [x, y], _) = graph(Role::Ghost);
    let quotient = |graph: &mut Graph, top: Linear| {
        &graph.div(&top + &Linear::node(x), &7.into()) + &Linear::node(x)
    };
    let original = quotient(&mut graph, Linear::node(y));
    let mut substitution = Substitution::new(&graph, [(y, Expression::Int(Linear::number(3)))]);
    let refused = substitution.term(&mut graph, &original, &mut Work::new("steps", 3));
    assert_eq!(
        refused.unwrap_err().to_string(),
        "over the limit of 3 steps"
    );
    let image = substitution.term(&mut graph, &original, &mut ample());
    assert_eq!(image, Ok(quotient(&mut graph, Linear::number(3))));
}
