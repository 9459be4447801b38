use fastrand::Rng;
use flatcert_formats::graph::{Graph, Linear, Sort};
use num_bigint::BigInt;

use super::*;
use crate::base::budget::Budget;
use crate::logic::{Constraint, GraphExt, Valuation, simplified};

struct World {
    graph: Graph,
    space: Space,
    budget: Budget,
}

impl World {
    fn new(variables: usize) -> Self {
        let mut graph = Graph::default();
        let space = Space((0..variables).map(|_| graph.fresh(Sort::Int)).collect());
        let budget = Budget::unlimited();
        Self {
            graph,
            space,
            budget,
        }
    }

    /// The constant comes first.
    fn term(&self, entries: &[i32]) -> Linear {
        self.space
            .term(&Row(entries.iter().map(|a| BigInt::from(*a)).collect()))
    }

    fn hull(&self, points: &[Vec<i32>]) -> Shape {
        let shapes = points.iter().map(|point| {
            let values = point.iter().map(|value| BigInt::from(*value));
            Shape::at(&self.space, values.collect(), &self.budget).unwrap()
        });
        shapes
            .reduce(|hull, more| hull.join(&more, &self.budget).unwrap())
            .unwrap()
    }

    fn cube(&self, shape: &Shape) -> Vec<Constraint> {
        shape.cube(&self.space, &self.budget).unwrap()
    }

    fn contains(&self, cube: &[Constraint], point: &[i32]) -> bool {
        let mut valuation = Valuation::default();
        for (node, value) in self.space.0.iter().zip(point) {
            valuation.set_int(*node, (*value).into());
        }
        cube.iter().all(|part| part.holds(&self.graph, &valuation))
    }
}

#[test]
fn a_hull_holds_its_points_and_reaches_no_further_in_any_direction() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..100 {
        let (variables, count) = (rng.usize(1..=4), rng.usize(1..=7));
        let world = World::new(variables);
        let mut vector = || (0..variables).map(|_| rng.i32(-6..=6)).collect::<Vec<_>>();
        let points: Vec<Vec<i32>> = (0..count).map(|_| vector()).collect();
        let hull = world.hull(&points);
        let cube = world.cube(&hull);
        assert!(points.iter().all(|point| world.contains(&cube, point)));

        let direction = vector();
        let along = |point: &Vec<i32>| {
            point
                .iter()
                .zip(&direction)
                .map(|(a, b)| a * b)
                .sum::<i32>()
        };
        let row = world
            .space
            .row(&world.term(&[&[0], &direction[..]].concat()));
        let furthest = points.iter().map(along).max();
        assert_eq!(hull.polyhedron.maximum(&row), furthest.map(BigInt::from));
    }
}

#[test]
fn points_on_a_line_give_an_equation_a_stride_and_two_ends() {
    let world = World::new(2);
    let cube = world.cube(&world.hull(&[vec![1, 0], vec![7, 6], vec![10, 9]]));
    let grid = (-5..15).flat_map(|x| (-5..15).map(move |y| [x, y]));
    let inside: Vec<_> = grid.filter(|point| world.contains(&cube, point)).collect();
    assert_eq!(inside, [[1, 0], [4, 3], [7, 6], [10, 9]]);
}

#[test]
fn a_congruence_between_variables_outlives_the_bounds() {
    let world = World::new(2);
    let mut hull = world.hull(&[vec![0, 1], vec![1, 2], vec![3, 1]]);
    let threshold = world.space.row(&world.term(&[-50, 1, 0]));
    let violated = world.space.row(&world.term(&[-1, 0, 1]));
    hull.keep_bounds(vec![threshold, violated], &world.budget)
        .unwrap();
    let expected = vec![
        Constraint::AtMost(world.term(&[-50, 1, 0])),
        Constraint::Divides(3.into(), world.term(&[1, 1, -1])),
    ];
    assert_eq!(world.cube(&hull), simplified(expected));
}

#[test]
fn a_box_with_too_many_corners_loses_bounds_but_no_points() {
    let world = World::new(10);
    let sides = world.space.0.iter().flat_map(|node| {
        let (variable, one) = (Linear::node(*node), Linear::number(1));
        [-&variable, &variable - &one].map(Constraint::AtMost)
    });
    let sides: Vec<Constraint> = sides.collect();
    let origin = Row::unit(world.space.width(), 0);
    let shape = Shape::of(&world.space, &sides, origin, &world.budget).unwrap();
    let cube = world.cube(&shape);
    assert!((10..20).contains(&cube.len()));
    assert!(cube.iter().all(|part| sides.contains(part)));
}
