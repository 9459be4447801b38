//! Lattice reduction (Lenstra, Lenstra and Lovász).
//!
//! Floating point only chooses the steps. The steps are exact and unimodular, so an error
//! of rounding can make the result less useful, and never wrong.

use num_bigint::BigInt;
use num_traits::FromPrimitive;

use super::super::effort::Effort;
use crate::base::Int;
use crate::base::budget::{Attempt, Budget};

/// Two vectors swap if that shrinks the first one's squared length below this share.
const IMPROVEMENT: f64 = 0.9;
/// Slightly above one half, so that rounding errors cannot undo and redo a step.
const OVERLAP: f64 = 0.51;
/// For each pair of vectors. It ends a reduction that rounding errors keep going.
const MOST_STEPS: usize = 400;

/// A basis of all integer points.
#[derive(Debug)]
pub struct Basis {
    /// For each vector, short ones first, the values that some linear forms take on it.
    pub images: Vec<Vec<Int>>,
    /// For each vector, the linear form that gives a point's coordinate along it.
    pub coordinates: Vec<Vec<Int>>,
}

pub fn unit_vector(dimension: usize, place: usize) -> Vec<Int> {
    let mut vector = vec![Int::ZERO; dimension];
    vector[place] = Int::ONE;
    vector
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

fn add_multiple(vectors: &mut [Vec<Int>], target: usize, factor: &Int, source: usize) {
    let [target, source] = vectors
        .get_disjoint_mut([target, source])
        .expect("they differ");
    for (sum, entry) in target.iter_mut().zip(source) {
        sum.add_product(factor, entry);
    }
}

impl Basis {
    /// Starts from the unit vectors, which have these images. A vector's length is that of
    /// its image, with each entry times its weight.
    pub fn reduced(images: Vec<Vec<Int>>, weights: &[f64], budget: &Budget) -> Attempt<Self> {
        let dimension = images.len();
        let coordinates = (0..dimension).map(|place| unit_vector(dimension, place));
        let mut basis = Self {
            images,
            coordinates: coordinates.collect(),
        };
        let mut effort = Effort::default();
        // The settled vectors, each without its parts along the earlier ones, and its square.
        let mut settled: Vec<(Vec<f64>, f64)> = Vec::new();
        for _ in 0..MOST_STEPS * dimension * dimension {
            let next = settled.len();
            if next == dimension {
                break;
            }
            effort.add(20 + weights.len() * (4 + next) / 4);
            effort.settle(budget)?;
            let entries = basis.images[next].iter().zip(weights);
            let mut rest: Vec<f64> = entries.map(|(a, weight)| a.to_f64() * weight).collect();
            let mut shares = Vec::with_capacity(next);
            for (other, square) in &settled {
                let share = dot(&rest, other) / square;
                (rest.iter_mut().zip(other)).for_each(|(a, b)| *a -= share * b);
                shares.push(share);
            }
            let square = dot(&rest, &rest);
            if let Some(other) = shares.iter().rposition(|share| share.abs() > OVERLAP) {
                let Some(factor) = BigInt::from_f64(shares[other].round()) else {
                    break;
                };
                let factor = Int::from(&factor);
                effort.add_weighted(weights.len() + dimension, factor.weight());
                add_multiple(&mut basis.images, next, &-&factor, other);
                add_multiple(&mut basis.coordinates, other, &factor, next);
            } else if let (Some(share), Some((_, before))) = (shares.last(), settled.last())
                && square < (IMPROVEMENT - share * share) * before
            {
                basis.images.swap(next - 1, next);
                basis.coordinates.swap(next - 1, next);
                settled.pop();
            } else {
                settled.push((rest, square));
            }
        }
        Ok(basis)
    }
}
