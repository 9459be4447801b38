//! Segments, in leaps.

use flatcert_formats::certificate::v1::Certificate;

use super::Cases;
use super::leap::{INCREMENT, counting};
use crate::builder::matrix::{Constraint, Matrix, free_leap};
use crate::builder::values::{cells, segment};

pub fn add(cases: &mut Cases) {
    rates(cases);
    test_points(cases);
}

fn rates(cases: &mut Cases) {
    let with = |rates: &[Constraint]| counting(|leap| leap.segment.rates = cells(rates));
    let label = "ind-mirrors: cells together with their mirrors, and a rate of 0";
    let both = [(0, 2, -1), (3, 1, -1), (2, 0, 1), (1, 3, 1), (0, 0, 0)];
    cases.accept("reachable", label, with(&both));
    for (rule, label, extra) in [
        (
            "ind.finite",
            "ind-infinite: a rate where there is no bound",
            (0, 1, 1),
        ),
        ("ind.finite", "ind-row: vertex 4 of 4", (4, 0, 1)),
        ("ind.finite", "ind-column: vertex 4 of 4", (0, 4, 1)),
        (
            "ind.coherent",
            "ind-mirror: a cell and its mirror differ",
            (1, 3, 2),
        ),
        (
            "ind.coherent",
            "ind-twice: a cell is listed with two values",
            (2, 0, 2),
        ),
        (
            "ind.step",
            "ind-diagonal: a rate on the diagonal",
            (0, 0, 1),
        ),
    ] {
        cases.reject(rule, label, with(&[INCREMENT[0], INCREMENT[1], extra]));
    }
    let double = counting(|leap| {
        leap.segment.rates = cells(&[(0, 2, -2), (2, 0, 2)]);
        leap.end[0] *= 2;
    });
    cases.reject("ind.step", "ind-rate: twice the true rate", double);
}

/// A leap to `count` on the line through the powers `base` and `base + 1`.
fn line(relation: &[Constraint], base: i64, last: Option<i64>, count: i64) -> Certificate {
    let highest = relation.iter().map(|(i, j, _)| *i.max(j)).max().unwrap();
    let matrix = Matrix::new(highest / 4 + 1, relation).unwrap();
    let mut powers = matrix.powers().skip(base as usize);
    let start = powers.next().unwrap();
    let rates = powers.next().map_or(Vec::new(), |next| start.rates(&next));
    let ends = start.plus(count - base, &rates).solution();
    free_leap(
        relation,
        count.into(),
        segment(base, 1, last, cells(&rates)),
        &ends,
    )
}

fn test_points(cases: &mut Cases) {
    // 0 ≤ x ≤ 999 and x′ = x + 1, whose last power is the thousandth.
    let dying = [INCREMENT[0], INCREMENT[1], (1, 0, 0), (0, 1, 1998)];
    let label = "ind-dying: a segment up to the last power that is not empty";
    cases.accept("reachable", label, line(&dying, 1, Some(999), 1000));
    let label = "ind-dead: a segment one power longer";
    cases.reject("ind.empty", label, line(&dying, 1, Some(1000), 1));
    let label = "ind-dying-endless: an endless segment of a relation that dies";
    cases.reject("ind.empty", label, line(&dying, 1, None, 1));
    let short = [INCREMENT[0], INCREMENT[1], (1, 0, 0), (0, 1, 2)];
    let label = "ind-short: a relation that dies before the third test point";
    cases.accept("reachable", label, line(&short, 1, Some(1), 2));
    let label = "ind-new-bound: the first power has bounds that the identity lacks";
    cases.reject(
        "ind.step",
        label,
        line(&[INCREMENT[0], INCREMENT[1], (2, 3, 8)], 0, Some(1), 1),
    );

    // x′ ≤ x + 1, y′ ≤ y, x′ ≤ y + 10^6 and y ≤ x: the bound on x′ − x bends no sooner.
    let bending = [(4, 0, 1), (6, 2, 0), (4, 2, 1_000_000), (2, 0, 0)];
    let label = "ind-before-bend: a segment up to the bend of a bound";
    cases.accept(
        "reachable",
        label,
        line(&bending, 2, Some(999_998), 1_000_000),
    );
    let label = "ind-past-bend: a segment one power longer";
    cases.reject("ind.step", label, line(&bending, 2, Some(999_999), 2));
    let label = "ind-bend-endless: an endless segment that bends after 10^6 rounds";
    cases.reject("ind.step", label, line(&bending, 2, None, 2));

    // x = 0 and x′ = 1.
    let once = [(0, 1, 0), (1, 0, 0), (2, 3, 2), (3, 2, -2)];
    let label = "ind-period: the square is empty, and the period is 2";
    let forged = free_leap(&once, 3.into(), segment(1, 2, Some(1), Vec::new()), &[0, 1]);
    cases.reject("ind.period", label, forged);
    let label = "ind-single: with one power, the period does not matter";
    let single = free_leap(&once, 1.into(), segment(1, 2, Some(0), Vec::new()), &[0, 1]);
    cases.accept("reachable", label, single);

    let [u, v, p, u1, v1, x1, p1] = [0, 2, 6, 8, 10, 12, 14];
    let parity = [
        (u1, u, -1),
        (v1, v, 0),
        (u1, v1 + 1, 0),
        (x1, u, 0),
        (x1, v, 0),
        (x1, x1 + 1, 2),
        (x1, v1 + 1, 1),
        (x1, u1 + 1, 0),
        (p1, p1 + 1, 6),
        (p1, p, -2),
        (x1, p, 0),
    ];
    let label = "ind-parity: Ind holds at k = 0, 1 and 3, and fails at 2";
    cases.reject("ind.step", label, line(&parity, 1, Some(4), 1));
}
