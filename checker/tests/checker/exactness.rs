//! On random input, the checker accepts a claim exactly if enumeration finds it true.

use std::collections::BTreeSet;

use fastrand::Rng;
use flatcert_check::CheckError;
use flatcert_formats::certificate::v1::{Certificate, RunItem};

use crate::builder::check;
use crate::builder::matrix::{Constraint, Matrix, free_leap};
use crate::builder::models::one_loop;
use crate::builder::run;
use crate::builder::values::{cells, repeat, segment, step, step_with};

/// Counts the true and the false claims, so that a test cannot pass on one kind alone.
#[derive(Default)]
struct Tally([usize; 2]);

impl Tally {
    fn compare(&mut self, certificate: &Certificate, truth: bool) {
        match check(certificate) {
            Ok(_) => assert!(truth, "accepted {certificate:?}"),
            Err(CheckError::Rejected(why)) => assert!(!truth, "{why}: {certificate:?}"),
            Err(error) => panic!("{error}"),
        }
        self.0[usize::from(truth)] += 1;
    }

    fn assert_both_kinds(&self) {
        assert!(self.0.iter().all(|count| *count >= 40), "{:?}", self.0);
    }
}

fn random_constraints(rng: &mut Rng, variables: usize, most: usize) -> Vec<Constraint> {
    let vertices = 0..4 * variables;
    let count = rng.usize(1..=most);
    let constraint = |_| {
        (
            rng.usize(vertices.clone()),
            rng.usize(vertices.clone()),
            rng.i64(-2..=4),
        )
    };
    (0..count).map(constraint).collect()
}

#[test]
fn a_power_relates_the_points_that_enumeration_reaches() {
    let points: Vec<[i64; 2]> = (0..25).map(|n| [n / 5 - 2, n % 5 - 2]).collect();
    let (mut rng, mut tally) = (Rng::with_seed(1), Tally::default());
    for _ in 0..300 {
        let mut relation = random_constraints(&mut rng, 2, 6);
        relation.extend((0..8).map(|vertex| (vertex, vertex ^ 1, 4)));
        let relates = |from: &[i64; 2], to: &[i64; 2]| {
            let vertex = |i: usize| [from, to][i / 4][i / 2 % 2] * [1, -1][i % 2];
            relation
                .iter()
                .all(|(i, j, bound)| vertex(*i) - vertex(*j) <= *bound)
        };
        let (start, count) = (*rng.choice(&points).unwrap(), rng.i64(1..=6));
        let mut reached = BTreeSet::from([start]);
        for _ in 0..count {
            let is_next = |to: &[i64; 2]| reached.iter().any(|from| relates(from, to));
            reached = points.iter().copied().filter(is_next).collect();
        }
        let end = *rng.choice(&points).unwrap();
        let single = segment(count, 1, Some(0), Vec::new());
        let certificate = free_leap(&relation, count.into(), single, &[start, end].concat());
        tally.compare(&certificate, reached.contains(&end));
    }
    tally.assert_both_kinds();
}

#[test]
fn six_test_points_decide_a_whole_segment() {
    let (mut rng, mut tally) = (Rng::with_seed(2), Tally::default());
    for _ in 0..500 {
        let relation = random_constraints(&mut rng, 2, 9);
        let (base, period) = (rng.usize(1..=3), rng.usize(1..=2));
        let last = rng.bool().then(|| rng.i64(1..12));
        let Some(matrix) = Matrix::new(2, &relation) else {
            continue;
        };
        let mut powers = matrix.powers().skip(base).step_by(period).peekable();
        let Some(start) = powers.next() else { continue };
        let rates = powers.peek().map_or(Vec::new(), |next| start.rates(next));
        // With constants this small, a bound that bends does so within 30 periods.
        let on_line = |k| powers.next() == Some(start.plus(k, &rates));
        let truth = (1..=last.unwrap_or(30)).all(on_line);
        let claim = segment(base as i64, period as i64, last, cells(&rates));
        tally.compare(
            &free_leap(&relation, base.into(), claim, &start.solution()),
            truth,
        );
    }
    tally.assert_both_kinds();
}

#[test]
fn a_bound_holds_in_all_rounds_of_three_nested_repeats() {
    let (mut rng, mut tally) = (Rng::with_seed(3), Tally::default());
    let model = one_loop("x", "true", "(and (<= t 0) (= x1 x))", "true");
    for _ in 0..600 {
        let [a, b, c] = [0; 3].map(|_| rng.i64(1..=6));
        let [bi, ci, cj, i_slope, j_slope, k_slope] = [0; 6].map(|_| rng.i64(-1..=2));
        let constant = rng.i64(-15..=0);
        let middle = |i: i64| b + bi * i;
        let inner = |i: i64, j: i64| c + ci * i + cj * j;
        let holds = |i, j, k: i64| constant + i_slope * i + j_slope * j + k_slope * k <= 0;
        let all = |count: i64, holds: &dyn Fn(i64) -> bool| count >= 1 && (0..count).all(holds);
        let truth = all(a, &|i| {
            all(middle(i), &|j| all(inner(i, j), &|k| holds(i, j, k)))
        });

        let local = format!("{constant} {i_slope} {j_slope} {k_slope}");
        let mut items = vec![
            step(0, "0"),
            repeat(&format!("{a}"), "0 0"),
            repeat(&format!("{b} {bi}"), "0 0 0"),
            repeat(&format!("{c} {ci} {cj}"), "0 0 0 0"),
            step_with(1, &local, "0 0 0 0"),
        ];
        items.extend([RunItem::End, RunItem::End, RunItem::End, step(2, "")]);
        tally.compare(&run(&model, items), truth);
    }
    tally.assert_both_kinds();
}

#[test]
fn a_quotient_is_followed_exactly_if_it_is_affine_in_the_rounds() {
    let (mut rng, mut tally) = (Rng::with_seed(4), Tally::default());
    for _ in 0..1000 {
        let divisor: i64 = *rng.choice(&[-12, -7, -1, 2, 5, 12]).unwrap();
        let [outer, inner] = [0; 2].map(|_| rng.i64(2..=4));
        let [constant, i_slope, j_slope] = [0; 3].map(|_| rng.i64(-14..=14));
        let at = |i: i64, j: i64| (constant + i_slope * i + j_slope * j).div_euclid(divisor);
        let (first, by_i, by_j) = (at(0, 0), at(1, 0) - at(0, 0), at(0, 1) - at(0, 0));
        let on_plane = |i, j| at(i, j) == first + by_i * i + by_j * j;
        let truth = (0..outer).all(|i| (0..inner).all(|j| on_plane(i, j)));

        let round = format!("(and (= (div t {divisor}) u) (= x1 x))");
        let locals = format!("{constant} {i_slope} {j_slope}, {first} {by_i} {by_j}");
        let mut items = vec![
            step(0, "0"),
            repeat(&outer.to_string(), "0 0"),
            repeat(&format!("{inner} 0"), "0 0 0"),
            step_with(1, &locals, "0 0 0"),
        ];
        items.extend([RunItem::End, RunItem::End, step(2, "")]);
        tally.compare(&run(&one_loop("x", "true", &round, "true"), items), truth);
    }
    tally.assert_both_kinds();
}
