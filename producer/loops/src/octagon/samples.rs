//! Random relations, for tests.

use fastrand::Rng;
use flatcert_formats::certificate::Cell;
use num_bigint::BigInt;

use super::Relation;

/// Says that the sum of two vertices is at most the value.
pub(super) fn sum_at_most(one: usize, other: usize, value: impl Into<BigInt>) -> Cell {
    Cell {
        row: one.min(other),
        column: one.max(other) ^ 1,
        value: value.into(),
    }
}

/// Each variable follows another, closely or from one side, and a few constraints of
/// up to `digits` digits lie across them.
pub fn random_relation(random: &mut Rng, variables: usize, digits: u32) -> Relation {
    let mut sources: Vec<usize> = (0..variables).collect();
    random.shuffle(&mut sources);
    let mut cells = Vec::new();
    for (target, source) in sources.into_iter().enumerate() {
        let new = 2 * (variables + target) + random.usize(..2);
        let old = (2 * source + usize::from(random.usize(..4) > 0)) ^ (new % 2);
        let shift = random.i64(-3..=3);
        cells.push(sum_at_most(new, old, shift));
        if random.usize(..3) > 0 {
            let slack = random.i64(-2..=2).max(0);
            cells.push(sum_at_most(new ^ 1, old ^ 1, slack - shift));
        }
    }
    for _ in 0..random.usize(..=variables + 1) {
        let [one, other] = [(); 2].map(|()| random.usize(..4 * variables));
        let scale = BigInt::from(10).pow(random.u32(..digits));
        if one != other ^ 1 {
            let value = scale * random.i64(-1..10) + random.i64(0..3);
            cells.push(sum_at_most(one, other, value));
        }
    }
    Relation {
        variables,
        cells,
        is_false: false,
    }
}
