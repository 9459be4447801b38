//! Octagons as `spec/octagon.md` defines them, in machine words and without shortcuts.

use std::collections::BTreeMap;

use flatcert_formats::certificate::v1::{Certificate, Evidence, Leap, RunItem};
use flatcert_formats::certificate::{Cell, Segment};
use num_bigint::BigInt;

use super::Draft;
use super::models::one_loop;
use super::values::{cells, step};

/// A row, a column and a bound.
pub type Constraint = (usize, usize, i64);

/// The finite entries of a tight closure over `2 · variables` vertices at each end.
#[derive(Clone, PartialEq, Eq)]
pub struct Matrix {
    variables: usize,
    entries: BTreeMap<(usize, usize), i64>,
}

impl Matrix {
    pub fn new(variables: usize, constraints: &[Constraint]) -> Option<Self> {
        let entries = tight_closure(4 * variables, constraints)?.into_iter();
        let entries = entries.map(|(i, j, bound)| ((i, j), bound)).collect();
        Some(Self { variables, entries })
    }

    pub fn identity(variables: usize) -> Self {
        let shift = 2 * variables;
        let constraints = (0..shift).map(|vertex| (vertex, vertex + shift, 0));
        Self::new(variables, &constraints.collect::<Vec<_>>()).unwrap()
    }

    pub fn then(&self, next: &Self) -> Option<Self> {
        let shift = 2 * self.variables;
        let joint: Vec<Constraint> = self.shifted(0).chain(next.shifted(shift)).collect();
        let outer = |vertex: usize| match vertex / shift {
            0 => Some(vertex),
            1 => None,
            _ => Some(vertex - shift),
        };
        let closed = tight_closure(3 * shift, &joint)?.into_iter();
        let entries = closed.filter_map(|(i, j, bound)| Some(((outer(i)?, outer(j)?), bound)));
        Some(Self {
            variables: self.variables,
            entries: entries.collect(),
        })
    }

    /// The powers from the zeroth, until one is empty.
    pub fn powers(&self) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(Self::identity(self.variables)), |power| {
            power.then(self)
        })
    }

    /// The rates that lead to `next`, where both are finite.
    pub fn rates(&self, next: &Self) -> Vec<Constraint> {
        let rate = |(i, j, bound)| Some((i, j, next.entries.get(&(i, j))? - bound));
        let rates = self.shifted(0).filter_map(rate);
        rates.filter(|(_, _, rate)| *rate != 0).collect()
    }

    pub fn plus(&self, k: i64, rates: &[Constraint]) -> Self {
        let mut sum = self.clone();
        for (i, j, rate) in rates {
            *sum.entries.get_mut(&(*i, *j)).unwrap() += k * rate;
        }
        sum
    }

    /// Old and then new values that satisfy the matrix, each as near to zero as it can be.
    pub fn solution(&self) -> Vec<i64> {
        let mut matrix = self.clone();
        let mut values = Vec::new();
        for plus in (0..4 * self.variables).step_by(2) {
            let upper = |i: usize| matrix.entries.get(&(i, i ^ 1)).map_or(i64::MAX, |b| b / 2);
            let value = 0.clamp(-upper(plus + 1), upper(plus));
            let fixed = [(plus, plus + 1, 2 * value), (plus + 1, plus, -2 * value)];
            let constraints: Vec<Constraint> = matrix.shifted(0).chain(fixed).collect();
            matrix = Self::new(self.variables, &constraints).unwrap();
            values.push(value);
        }
        values
    }

    fn shifted(&self, shift: usize) -> impl Iterator<Item = Constraint> {
        let entries = self.entries.iter();
        entries.map(move |((i, j), bound)| (i + shift, j + shift, *bound))
    }
}

fn tight_closure(size: usize, constraints: &[Constraint]) -> Option<Vec<Constraint>> {
    const INFINITE: i64 = i64::MAX;
    let sum = |a: i64, b: i64| {
        if a.max(b) == INFINITE {
            INFINITE
        } else {
            a + b
        }
    };
    let mut m = vec![vec![INFINITE; size]; size];
    let diagonal = (0..size).map(|i| (i, i, 0));
    for (i, j, bound) in constraints.iter().copied().chain(diagonal) {
        m[i][j] = m[i][j].min(bound);
        m[j ^ 1][i ^ 1] = m[i][j];
    }
    let pairs: Vec<(usize, usize)> = (0..size * size).map(|n| (n / size, n % size)).collect();
    for k in 0..size {
        for &(i, j) in &pairs {
            m[i][j] = m[i][j].min(sum(m[i][k], m[k][j]));
        }
    }
    let half = |bound: i64| {
        if bound == INFINITE {
            bound
        } else {
            bound.div_euclid(2)
        }
    };
    let upper: Vec<i64> = (0..size).map(|i| half(m[i][i ^ 1])).collect();
    let tight = |(i, j): (usize, usize)| (i, j, m[i][j].min(sum(upper[i], upper[j ^ 1])));
    let finite = pairs
        .into_iter()
        .map(tight)
        .filter(|entry| entry.2 < INFINITE);
    let entries: Vec<Constraint> = finite.collect();
    let is_empty = entries.iter().any(|(i, j, bound)| i == j && *bound < 0);
    (!is_empty).then_some(entries)
}

/// A leap between two points on a loop that is exactly this octagon, entered and left freely.
pub fn free_leap(
    constraints: &[Constraint],
    count: BigInt,
    segment: Segment,
    ends: &[i64],
) -> Certificate {
    let (start, end) = ends.split_at(ends.len() / 2);
    let names: Vec<String> = (0..start.len()).map(|v| format!("x{v}0")).collect();
    let vertex = |vertex: usize| {
        let suffix = if vertex / 2 < names.len() { "" } else { "1" };
        let name = format!("{}{suffix}", names[vertex / 2 % names.len()]);
        if vertex % 2 == 1 {
            format!("(- {name})")
        } else {
            name
        }
    };
    let atoms = constraints.iter().map(|(i, j, bound)| {
        let (above, below) = (bound.max(&0), (-bound).max(0));
        format!("(<= (+ {} {below}) (+ {} {above}))", vertex(*i), vertex(*j))
    });
    let round = atoms.collect::<Vec<String>>().join(" ");
    let mut draft = Draft::new(&one_loop(&names.join(" "), "true", &round, "true"));
    let octagon: Vec<Cell> = cells(constraints);
    let leap = Leap {
        cycle: vec![draft.leap_rule(1, octagon, [&[], &[]], &[])],
        count,
        segment,
        end: end.iter().copied().map(BigInt::from).collect(),
    };
    let start: Vec<String> = start.iter().map(i64::to_string).collect();
    let items = vec![step(0, &start.join(",")), RunItem::Leap(leap), step(2, "")];
    draft.finish(Evidence::Reachable(items))
}
