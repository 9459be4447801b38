//! Random formulas and a grid of points, for tests against enumeration.

use fastrand::Rng;
use flatcert_formats::graph::{Formula, Graph, Linear, NodeId};
use num_bigint::BigInt;

use super::{Constraint, Valuation};

/// The grid runs from `−REACH` to `REACH`.
pub const REACH: i32 = 3;

fn random_term(rng: &mut Rng, variables: &[NodeId]) -> Linear {
    let mut factor = || BigInt::from(rng.i32(-4..=4) * rng.i32(0..=1));
    let summands = variables.iter().map(|node| (*node, factor())).collect();
    Linear::new(summands, rng.i32(-5..=5).into())
}

pub fn random_formula(rng: &mut Rng, graph: &mut Graph, variables: &[NodeId]) -> Formula {
    let [a, b, c] = [(); 3].map(|()| random_term(rng, variables));
    let modulus = BigInt::from(rng.i32(2..=6));
    match rng.u8(..8) {
        0 => graph.equal(&a, &b),
        1 => Constraint::Divides(modulus, a).formula(graph),
        2 => {
            let quotient = graph.div(a, &-modulus);
            graph.at_most(&quotient, &b)
        }
        3 => {
            let condition = graph.atom(a);
            let chosen = graph.ite(condition, b, c);
            !graph.atom(chosen)
        }
        4 => !graph.equal(&a, &b),
        _ => graph.atom(a),
    }
}

/// Every point of the grid over the variables, with the other values as in `base`.
pub fn grid(variables: &[NodeId], base: &Valuation) -> Vec<Valuation> {
    let mut points = vec![base.clone()];
    for variable in variables {
        let moved = |(point, value): (&Valuation, i32)| {
            let mut point = point.clone();
            point.set_int(*variable, value.into());
            point
        };
        let pairs = points.iter();
        let pairs = pairs.flat_map(|point| (-REACH..=REACH).map(move |value| (point, value)));
        points = pairs.map(moved).collect();
    }
    points
}
