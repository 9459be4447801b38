use fastrand::Rng;
use flatcert_formats::graph::Sort;

use super::*;
use crate::samples::{REACH, grid, random_formula};
use crate::{GraphExt, cube_formula};

#[test]
fn a_projection_holds_its_model_and_only_points_that_extend() {
    let mut rng = Rng::with_seed(1);
    let mut checked = 0;
    for _ in 0..120 {
        let mut graph = Graph::default();
        let variables = [(); 4].map(|()| graph.fresh(Sort::Int));
        let (kept, hidden) = variables.split_at(2);
        let mut parts: Vec<Formula> = (0..rng.usize(1..7))
            .map(|_| random_formula(&mut rng, &mut graph, &variables))
            .collect();
        for node in hidden.iter().map(|node| Linear::node(*node)) {
            parts.push(graph.at_most(&node, &Linear::number(REACH)));
            parts.push(graph.at_most(&Linear::number(-REACH), &node));
        }
        let formula = graph.and(parts);
        let mut points = grid(&variables, &Valuation::default());
        rng.shuffle(&mut points);
        let Some(model) = points.iter().find(|point| point.holds(&graph, formula)) else {
            continue;
        };
        let case = implicant(&graph, formula, model);
        let cube = project(&graph, case, &|node| kept.contains(&node), model);
        let shadow = cube_formula(&mut graph, &cube);
        assert!(model.holds(&graph, shadow));
        assert!(graph.variables(shadow).iter().all(|v| kept.contains(v)));
        for point in grid(kept, model).iter().filter(|p| p.holds(&graph, shadow)) {
            assert!(grid(hidden, point).iter().any(|p| p.holds(&graph, formula)));
            checked += 1;
        }
    }
    assert!(checked > 250, "only {checked} points were checked");
}

#[test]
fn a_scaled_variable_leaves_a_congruence_and_coprime_ones_leave_nothing() {
    let mut graph = Graph::default();
    let [x, y, z] = [(); 3].map(|()| graph.fresh(Sort::Int));
    let shadow = |factors: [i32; 3]| {
        let summands = [x, y, z].into_iter().zip(factors.map(BigInt::from));
        let equation = Constraint::Zero(Linear::new(summands.collect(), BigInt::zero()));
        project(&graph, vec![equation], &|v| v == x, &Valuation::default())
    };
    let even = Constraint::Divides(2.into(), Linear::node(x));
    assert_eq!(shadow([1, 4, 6]), [even]);
    assert_eq!(shadow([1, 4, 7]), []);
}
