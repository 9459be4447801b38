use fastrand::Rng;
use flatcert_formats::graph::{Linear, NodeId, Sort};
use num_bigint::BigInt;

use super::*;
use crate::logic::GraphExt;
use crate::logic::samples::{REACH, grid, random_formula};

fn sum(variables: &[NodeId], factors: &[i64], constant: impl Into<BigInt>) -> Linear {
    let summands = variables.iter().zip(factors);
    let summands = summands.map(|(node, factor)| (*node, BigInt::from(*factor)));
    Linear::new(summands.collect(), constant.into())
}

fn model(graph: &mut Graph, formula: Formula) -> Option<Valuation> {
    match find_model(graph, formula, &Budget::unlimited()) {
        Ok(model) => {
            assert!(model.holds(graph, formula));
            Some(model)
        }
        Err(stop) => {
            assert!(matches!(stop, Stop::GaveUp(_)));
            None
        }
    }
}

#[test]
fn it_finds_a_model_exactly_where_enumeration_does() {
    let mut rng = Rng::with_seed(1);
    let mut outcomes = [0; 2];
    for _ in 0..120 {
        let mut graph = Graph::default();
        let variables = [(); 3].map(|()| graph.fresh(Sort::Int));
        let mut parts = Vec::new();
        for _ in 0..rng.usize(1..7) {
            let options =
                (0..rng.usize(1..3)).map(|_| random_formula(&mut rng, &mut graph, &variables));
            let options: Vec<Formula> = options.collect();
            parts.push(graph.or(options));
        }
        for (variable, sign) in variables.iter().flat_map(|node| [(node, 1), (node, -1)]) {
            parts.push(graph.atom(sum(&[*variable], &[sign], -REACH)));
        }
        let formula = graph.and(parts);
        let points = grid(&variables, &Valuation::default());
        let has_model = points.iter().any(|point| point.holds(&graph, formula));
        assert_eq!(model(&mut graph, formula).is_some(), has_model);
        outcomes[usize::from(has_model)] += 1;
    }
    assert!(outcomes.iter().all(|count| *count >= 15), "{outcomes:?}");
}

#[test]
fn it_widens_until_unbounded_variables_fit() {
    let huge = BigInt::from(10).pow(40);
    for sign in [1, -1] {
        let mut graph = Graph::default();
        let variables = [(); 2].map(|()| graph.fresh(Sort::Int));
        let far = graph.atom(sum(&variables, &[-7 * sign, 2 * sign], huge.clone()));
        let near = graph.atom(sum(&variables, &[sign, -3 * sign], 0));
        let formula = graph.and([far, near]);
        assert!(model(&mut graph, formula).is_some());
    }
}

#[test]
fn sums_do_not_wrap() {
    let mut graph = Graph::default();
    let [x, y, z] = [(); 3].map(|()| graph.fresh(Sort::Int));
    // Modulo any power of two, `x + y` can be less than `x` for a `y` that is not negative.
    let parts = [
        graph.atom(sum(&[x, y, z], &[1, 1, -1], 0)),
        graph.atom(sum(&[z, x], &[1, -1], 1)),
        graph.atom(sum(&[y], &[-1], 0)),
    ];
    let formula = graph.and(parts);
    let stop = find_model(&mut graph, formula, &Budget::unlimited().share(300_000));
    assert!(stop.is_err());
}

#[test]
fn variables_that_equalities_define_get_their_values() {
    let mut graph = Graph::default();
    let variables = [(); 3].map(|()| graph.fresh(Sort::Int));
    let flag = Formula::positive(graph.fresh(Sort::Bool));
    let is_large = graph.atom(sum(&variables, &[0, 0, -1], 50));
    let zero = Linear::default();
    let parts = [
        graph.equal(&sum(&variables, &[1, -3, 0], 5), &zero),
        graph.equal(&sum(&variables, &[0, 1, -2], 0), &zero),
        graph.equal(&sum(&variables, &[1, 0, 0], -595), &zero),
        graph.iff(flag, is_large),
    ];
    let formula = graph.and(parts);
    let found = model(&mut graph, formula).unwrap();
    assert_eq!(found.int(&graph, variables[2]), 100.into());
    assert!(found.holds(&graph, flag));
}

#[test]
fn the_budget_stops_a_hard_search() {
    let mut graph = Graph::default();
    let variables = [(); 5].map(|()| graph.fresh(Sort::Int));
    // The rows add up to 1 ≤ 0, which adders hide well.
    let rows = [
        ([3, 2, -5, 0, 0], 0),
        ([0, -7, 2, 2, -3], 0),
        ([-3, 5, 3, -2, 3], 1),
    ];
    let parts = rows.map(|(factors, constant)| graph.atom(sum(&variables, &factors, constant)));
    let formula = graph.and(parts);
    let budget = Budget::unlimited().share(100_000);
    assert_eq!(
        find_model(&mut graph, formula, &budget).err(),
        Some(Stop::Exhausted)
    );
    assert!(budget.spent() < 200_000);
}
