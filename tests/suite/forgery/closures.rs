//! Forges closed forms of relations on a small box, whose powers enumeration finds.

use std::collections::HashMap;

use fastrand::Rng;
use flatcert::calculator::closure;
use flatcert_formats::certificate::v1::{Certificate, Evidence};
use flatcert_formats::certificate::{AnyCertificate, Cell, Group, machine_digest, source_digest};
use flatcert_formats::read_relation;
use num_bigint::BigInt;

use super::tally::{Kind, Tally};
use super::tamper;

/// A claim about later powers is taken on trust. On these boxes they have long been periodic.
const POWERS: usize = 64;

pub fn forge(attempts: usize, rng: &mut Rng, tally: &mut Tally) {
    let relation = Relation::random(rng);
    let AnyCertificate::V1(honest) = closure(&relation.text()).unwrap().certificate().clone()
    else {
        panic!("a closure has version 1");
    };
    tally.original(Kind::Closure, &AnyCertificate::V1(honest.clone()));
    let mut near = relation.clone();
    rng.choice(&mut near.constraints).unwrap().bound += if rng.bool() { 1 } else { -1 };

    for relation in [relation, near] {
        let source = relation.text().into_bytes();
        let grafted = Certificate {
            source_digest: source_digest(&source),
            machine_digest: machine_digest(&read_relation(&source).unwrap()),
            source,
            ..honest.clone()
        };
        let mut known = HashMap::new();
        for changes in (0..attempts / 2).map(|attempt| attempt.min(1 + attempt % 2)) {
            let mut forgery = grafted.clone();
            let Evidence::Closure(groups) = &mut forgery.evidence else {
                unreachable!("the evidence is a closure");
            };
            (0..changes).for_each(|_| tamper::closure(groups, rng));
            let is_true = relation.splits_into(groups)
                && groups.iter().all(|group| {
                    let powers = known.entry(group.variables.clone());
                    let powers = powers.or_insert_with(|| relation.powers(&group.variables));
                    describes(group, powers)
                });
            assert!(is_true || forgery != honest, "{}", relation.text());
            _ = tally.judge(Kind::Closure, &AnyCertificate::V1(forgery), is_true, |_| {
                true
            });
        }
    }
}

/// Old and new values lie within ± `radius`.
#[derive(Clone)]
struct Relation {
    variables: usize,
    radius: i64,
    constraints: Vec<Constraint>,
}

/// `sign · x + sign · y′ ≤ bound`, with each side as a sign and a variable.
#[derive(Clone)]
struct Constraint {
    old: (i64, usize),
    new: (i64, usize),
    bound: i64,
}

/// The greatest value of each difference of two vertices, by row and column.
type Matrix = Vec<Vec<Option<i64>>>;

impl Relation {
    fn random(rng: &mut Rng) -> Self {
        let variables = rng.usize(1..=2);
        let count = rng.usize(1..=3 * variables);
        let constraint = |_| {
            let sign = if rng.bool() { 1 } else { -1 };
            let other_sign = if rng.u8(..4) == 0 { sign } else { -sign };
            Constraint {
                old: (sign, rng.usize(..variables)),
                new: (other_sign, rng.usize(..variables)),
                bound: rng.i64(-1..=1),
            }
        };
        Self {
            variables,
            radius: if variables == 1 { 10 } else { 3 },
            constraints: (0..count).map(constraint).collect(),
        }
    }

    fn text(&self) -> String {
        let r = self.radius;
        let bounds = |v| format!("x{v} <= {r} and -{r} <= x{v} and x{v}' <= {r} and -{r} <= x{v}'");
        let line = |Constraint { old, new, bound }: &Constraint| {
            format!(
                "({})*x{} + ({})*x{}' <= {bound}",
                old.0, old.1, new.0, new.1
            )
        };
        let parts = (0..self.variables).map(bounds);
        let parts: Vec<String> = parts.chain(self.constraints.iter().map(line)).collect();
        parts.join(" and ")
    }

    fn splits_into(&self, groups: &[Group]) -> bool {
        let mut all: Vec<usize> = groups.iter().flat_map(|g| g.variables.clone()).collect();
        all.sort_unstable();
        let group_of = |variable| groups.iter().position(|g| g.variables.contains(&variable));
        let is_within = |link: &Constraint| group_of(link.old.1) == group_of(link.new.1);
        all.into_iter().eq(0..self.variables) && self.constraints.iter().all(is_within)
    }

    /// The first powers of the constraints on these variables. `None` is an empty one.
    fn powers(&self, variables: &[usize]) -> Vec<Option<Matrix>> {
        let mut points = vec![Vec::new()];
        for _ in variables {
            let values = || -self.radius..=self.radius;
            let extend = |point: Vec<i64>| values().map(move |v| [&point[..], &[v]].concat());
            points = points.into_iter().flat_map(extend).collect();
        }
        // Sets of points are the bits of a word.
        let set = |has: &dyn Fn(usize) -> u64| (0..points.len()).fold(0, |set, at| set | has(at));
        let successors =
            |from| set(&|to| u64::from(self.relates(variables, from, &points[to])) << to);
        let once: Vec<u64> = points.iter().map(|from| successors(from)).collect();

        let mut powers = vec![Some(identity(variables.len()))];
        let mut known = HashMap::new();
        let mut reached = once.clone();
        while powers.len() < POWERS {
            let matrix = known.entry(reached.clone());
            powers.push(matrix.or_insert_with(|| hull(&points, &reached)).clone());
            for ends in &mut reached {
                *ends = set(&|at| (*ends >> at & 1) * once[at]);
            }
        }
        powers
    }

    fn relates(&self, variables: &[usize], from: &[i64], to: &[i64]) -> bool {
        let place = |variable| variables.iter().position(|other| *other == variable);
        self.constraints
            .iter()
            .all(|Constraint { old, new, bound }| {
                let places = place(old.1).zip(place(new.1));
                places.is_none_or(|(x, y)| old.0 * from[x] + new.0 * to[y] <= *bound)
            })
    }
}

fn identity(variables: usize) -> Matrix {
    let (half, all) = (2 * variables, 0..4 * variables);
    let row = |i: usize| {
        all.clone()
            .map(move |j| (i % half == j % half).then_some(0))
    };
    all.clone().map(|i| row(i).collect()).collect()
}

fn hull(points: &[Vec<i64>], reached: &[u64]) -> Option<Matrix> {
    let size = 4 * points[0].len();
    let mut matrix = None;
    for (from, ends) in points.iter().zip(reached) {
        for to in (0..points.len()).filter(|to| ends >> to & 1 == 1) {
            let values = from.iter().chain(&points[to]);
            let vertices: Vec<i64> = values.flat_map(|value| [*value, -value]).collect();
            let matrix = matrix.get_or_insert_with(|| vec![vec![None; size]; size]);
            for (row, plus) in matrix.iter_mut().zip(&vertices) {
                for (bound, minus) in row.iter_mut().zip(&vertices) {
                    *bound = Some(plus - minus).max(*bound);
                }
            }
        }
    }
    matrix
}

/// Whether the phases say what the powers are, as "What is established" in `spec/closure.md` reads them.
fn describes(group: &Group, powers: &[Option<Matrix>]) -> bool {
    let mut base = 0;
    for phase in &group.phases {
        let period = phase.rates.len();
        let rounds: BigInt = phase.last.as_ref().map_or(POWERS.into(), |last| last + 1);
        let rounds = rounds.clamp(BigInt::ZERO, POWERS.into());
        let length = usize::try_from(rounds).unwrap() * period;
        for offset in 0..length.min(POWERS.saturating_sub(base)) {
            let (k, residue) = (offset / period, offset % period);
            let (Some(start), Some(power)) = (&powers[base + residue], &powers[base + offset])
            else {
                return false;
            };
            if !lies_on_line(start, &phase.rates[residue], k, power) {
                return false;
            }
        }
        base += length;
    }
    powers.get(base).is_none_or(Option::is_none)
}

fn lies_on_line(start: &Matrix, rates: &[Cell], k: usize, power: &Matrix) -> bool {
    let holds_at = |i: usize, j: usize| {
        let is_here = |cell: &&Cell| [(i, j), (j ^ 1, i ^ 1)].contains(&(cell.row, cell.column));
        match (start[i][j].zip(power[i][j]), rates.iter().find(is_here)) {
            (Some((first, bound)), Some(rate)) => &rate.value * k == (bound - first).into(),
            _ => start[i][j] == power[i][j],
        }
    };
    (0..start.len()).all(|i| (0..start.len()).all(|j| holds_at(i, j)))
}
