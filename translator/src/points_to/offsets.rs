//! Sets of offsets in an object: strided intervals (Balakrishnan and Reps), with nested strides.
//!
//! In `struct { int n; short data[8]; } a[4]`, the offsets of `a[i].data[j]` are 4 + 20·i + 2·j.

use num_integer::Integer;

use crate::ir::Term;

/// start + Σ strideₖ·iₖ, for 0 ≤ iₖ < countₖ.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Offsets {
    pub start: i128,
    /// The outermost first. All later ones together span less than its stride.
    dimensions: Vec<Dimension>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Dimension {
    stride: i128,
    count: i128,
}

fn span(dimensions: &[Dimension]) -> i128 {
    dimensions.iter().map(|it| it.stride * (it.count - 1)).sum()
}

impl Offsets {
    pub fn single(start: i128) -> Self {
        let dimensions = Vec::new();
        Self { start, dimensions }
    }

    pub fn strided(stride: i128, count: i128) -> Self {
        Self::nested(0, vec![Dimension { stride, count }])
    }

    /// Dimensions that do not nest become one, which holds all their sums.
    fn nested(start: i128, mut given: Vec<Dimension>) -> Self {
        given.retain(|it| it.count > 1 && it.stride > 0);
        given.sort_unstable();
        let mut dimensions: Vec<Dimension> = Vec::new();
        for outer in given {
            let inner = span(&dimensions);
            dimensions.insert(0, outer);
            if inner >= outer.stride {
                let stride = (dimensions.iter()).fold(0, |common, it| it.stride.gcd(&common));
                let count = span(&dimensions) / stride + 1;
                dimensions = vec![Dimension { stride, count }];
            }
        }
        Self { start, dimensions }
    }

    pub fn is_single(&self) -> bool {
        self.dimensions.is_empty()
    }

    pub fn last(&self) -> i128 {
        self.start + span(&self.dimensions)
    }

    /// What all differences between the offsets are multiples of. 0 for a single one.
    pub fn step(&self) -> i128 {
        (self.dimensions.iter()).fold(0, |common, it| it.stride.gcd(&common))
    }

    pub fn shifted(&self, bytes: i128) -> Self {
        Self {
            start: self.start + bytes,
            ..self.clone()
        }
    }

    pub fn plus(&self, other: &Self) -> Self {
        let dimensions = self.dimensions.iter().chain(&other.dimensions).copied();
        Self::nested(self.start + other.start, dimensions.collect())
    }

    /// Without the dimensions that make no difference modulo `period`.
    pub fn modulo(&self, period: i128) -> Self {
        let dimensions = self.dimensions.iter().filter(|it| it.stride % period != 0);
        Self::nested(self.start.rem_euclid(period), dimensions.copied().collect())
    }

    /// Whether `width` bytes at one of these offsets may meet `other_width` bytes at one of the others.
    pub fn overlaps(&self, width: i128, other: &Self, other_width: i128) -> bool {
        let is_apart =
            self.last() + width <= other.start || other.last() + other_width <= self.start;
        let is_apart_modulo = |dimension: &Dimension| {
            let period = dimension.stride;
            let (own, other) = (self.modulo(period), other.modulo(period));
            let gap = (other.start - own.start).rem_euclid(period);
            span(&own.dimensions) + width <= gap
                && gap + span(&other.dimensions) + other_width <= period
        };
        let mut dimensions = self.dimensions.iter().chain(&other.dimensions);
        width > 0 && other_width > 0 && !is_apart && !dimensions.any(is_apart_modulo)
    }

    /// Whether one of these offsets may lie inside `width` bytes at one of the others, past the first.
    pub fn cuts(&self, other: &Self, width: i128) -> bool {
        self.overlaps(1, &other.shifted(1), width - 1)
    }

    pub fn contains(&self, offset: &Term) -> Term {
        let mut rest = offset.plus(-self.start);
        let mut conditions = Vec::new();
        for (at, dimension) in self.dimensions.iter().enumerate() {
            conditions.push(rest.is_between(0, span(&self.dimensions[at..])));
            rest = rest.remainder(&Term::number(dimension.stride));
        }
        Term::all(conditions).and(&rest.is_zero())
    }
}

/// Offsets plus any multiple of a period, which is what arithmetic without a known bound gives.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    pub offsets: Offsets,
    /// 0 for none.
    pub period: i128,
}

impl Position {
    pub fn new(offsets: Offsets, period: i128) -> Self {
        let offsets = if period == 0 {
            offsets
        } else {
            offsets.modulo(period)
        };
        Self { offsets, period }
    }

    pub fn plus(&self, offsets: &Offsets) -> Self {
        Self::new(self.offsets.plus(offsets), self.period)
    }

    pub fn repeated(&self, period: i128) -> Self {
        Self::new(self.offsets.clone(), self.period.gcd(&period))
    }

    pub fn step(&self) -> i128 {
        self.period.gcd(&self.offsets.step())
    }

    /// At least those of its offsets that lie from 0 to `last`. `None` if none does.
    pub fn up_to(&self, last: i128) -> Option<Offsets> {
        let (own, outermost) = (&self.offsets, self.offsets.dimensions.first());
        match (self.period, outermost) {
            (0, _) if own.last() < 0 || own.start > last => None,
            (0, _) if own.start >= 0 && own.last() <= last => Some(own.clone()),
            (0, Some(outermost)) if own.start >= 0 => {
                let mut dimensions = own.dimensions.clone();
                dimensions[0].count = outermost
                    .count
                    .min((last - own.start) / outermost.stride + 1);
                Some(Offsets::nested(own.start, dimensions))
            }
            (0, outermost) => self.repeated(outermost?.stride).up_to(last.min(own.last())),
            (period, _) if own.last() >= period => self.repeated(own.step()).up_to(last),
            (period, _) => {
                let rounds = (own.start <= last).then(|| (last - own.start) / period + 1)?;
                Some(own.plus(&Offsets::strided(period, rounds)))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    fn listed(offsets: &Offsets) -> BTreeSet<i128> {
        let holds = |at: &i128| offsets.contains(&Term::number(*at)).as_truth() == Some(true);
        (-60..200).filter(holds).collect()
    }

    /// With the offsets that it must have.
    fn random(rng: &mut fastrand::Rng) -> (Offsets, BTreeSet<i128>) {
        let start = rng.i128(-8..20);
        let (mut offsets, mut all) = (Offsets::single(start), BTreeSet::from([start]));
        for _ in 0..rng.usize(0..3) {
            let (stride, count) = (rng.i128(1..13), rng.i128(1..5));
            offsets = offsets.plus(&Offsets::strided(stride, count));
            all = all
                .iter()
                .flat_map(|at| (0..count).map(move |i| at + stride * i))
                .collect();
        }
        (offsets, all)
    }

    #[test]
    fn no_operation_loses_an_offset_or_an_overlap() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let ((left, must), (right, _)) = (random(&mut rng), random(&mut rng));
            let (first, second) = (listed(&left), listed(&right));
            assert!(first.is_superset(&must));

            let (width, other_width) = (rng.i128(1..5), rng.i128(1..5));
            let meets = |a: &i128| {
                second
                    .iter()
                    .any(|b| a + width > *b && b + other_width > *a)
            };
            assert!(!first.iter().any(meets) || left.overlaps(width, &right, other_width));

            let (period, last) = (rng.i128(0..9), rng.i128(0..50));
            let kept = Position::new(left, period).up_to(last);
            let kept = kept.as_ref().map(listed).unwrap_or_default();
            let moved = first
                .iter()
                .flat_map(|at| (-120..120).map(move |k| at + k * period));
            assert!(
                moved
                    .filter(|at| (0..=last).contains(at))
                    .all(|at| kept.contains(&at))
            );
        }
    }

    #[test]
    fn members_of_the_elements_of_an_array_are_apart() {
        let elements = Offsets::strided(20, 4);
        let data = elements.plus(&Offsets::strided(2, 8)).shifted(4);
        assert_eq!(listed(&elements), [0, 20, 40, 60].into());
        assert!(!elements.overlaps(4, &data, 2));
        assert!(elements.overlaps(5, &data, 2));
    }
}
