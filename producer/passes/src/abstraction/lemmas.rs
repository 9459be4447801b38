//! What linear arithmetic can say of a `bitand`, a product, a quotient or an entry of a table.

use flatcert_formats::graph::{Formula, Graph, Linear};
use num_bigint::BigInt;
use num_traits::{One, Zero};

use crate::logic::bit;

/// A table with more stretches of equal entries is known only by its extremes.
const MOST_STRETCHES: usize = 48;

fn number(value: impl Into<BigInt>) -> Linear {
    Linear::number(value)
}

/// 0 ≤ n ≤ t, u and t + u − n < 2ʷ, for t and u modulo 2ʷ.
pub fn of_bit_and(
    graph: &mut Graph,
    value: &Linear,
    operands: [&Linear; 2],
    width: usize,
) -> Formula {
    let modulus = BigInt::one() << width;
    let [left, right] = operands.map(|it| graph.modulo(it, &modulus));
    let union = &(&left + &right) - value;
    let bounds = [
        (&number(0), value),
        (value, &left),
        (value, &right),
        (&union, &number(modulus - 1)),
    ];
    let bounds = bounds.map(|(low, high)| graph.at_most(low, high));
    graph.and(bounds)
}

pub fn bit_by_bit(graph: &mut Graph, operands: [&Linear; 2], width: usize) -> Linear {
    (0..width).fold(number(0), |sum, place| {
        let both = operands.map(|it| bit(graph, it, place));
        let both = graph.and(both);
        &sum + &graph.ite(both, number(BigInt::one() << place), number(0))
    })
}

/// McCormick's envelopes: the sign of (x − a)·(y − b), at the corners a, b of −1, 0, 1 and of each
/// factor's range. Its expansion xy − bx − ay + ab is linear in x, y and the product.
pub fn of_product(
    graph: &mut Graph,
    value: &Linear,
    factors: [&Linear; 2],
    corners: [Vec<BigInt>; 2],
) -> Formula {
    let [x, y] = factors;
    let small =
        [(0, 0), (1, 0), (0, 1), (1, 1), (-1, 0), (0, -1)].map(|(a, b)| (a.into(), b.into()));
    let far = corners[0].iter().map(|a| (a.clone(), BigInt::zero()));
    let far = far.chain(corners[1].iter().map(|b| (BigInt::zero(), b.clone())));
    let mut lemmas = Vec::new();
    for (a, b) in small.into_iter().chain(far) {
        let expansion = &(&(value - &(x * &b)) - &(y * &a)) + &number(&a * &b);
        let sides = [x - &number(a), y - &number(b), expansion]
            .map(|it| [graph.atom(-&it), graph.atom(it)]);
        for (first, second) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            lemmas.push(graph.or([
                !sides[0][first],
                !sides[1][second],
                sides[2][first ^ second],
            ]));
        }
    }
    graph.and(lemmas)
}

/// `multiple` stands for the quotient times the divisor, where the rule has that product.
pub fn of_quotient(
    graph: &mut Graph,
    value: &Linear,
    [dividend, divisor]: [&Linear; 2],
    multiple: Option<Linear>,
) -> Formula {
    let (zero, one) = (number(0), number(1));
    let [is_positive, is_natural] =
        [(&one, divisor), (&zero, dividend)].map(|(low, it)| graph.at_most(low, it));
    let (is_zero, is_small) = (graph.equal(value, &zero), graph.less(dividend, divisor));
    let within = [
        graph.at_most(&zero, value),
        graph.at_most(value, dividend),
        graph.iff(is_zero, is_small),
    ];
    let within = graph.and(within);
    let towards_zero = [graph.at_most(dividend, value), graph.less(value, &zero)];
    let towards_zero = graph.and(towards_zero);
    let mut given_positive = vec![graph.choose(is_natural, within, towards_zero)];
    if let Some(multiple) = multiple {
        let remainder = dividend - &multiple;
        given_positive.extend([
            graph.at_most(&zero, &remainder),
            graph.less(&remainder, divisor),
        ]);
    }
    let given_positive = graph.and(given_positive);
    graph.implies(is_positive, given_positive)
}

/// The entry itself, if a few cases say it.
pub fn entry(graph: &mut Graph, entries: &[BigInt], index: &Linear) -> Option<Linear> {
    let stretches = Vec::from_iter(
        entries
            .chunk_by(|left, right| left == right)
            .take(MOST_STRETCHES + 1),
    );
    if stretches.len() > MOST_STRETCHES {
        return None;
    }
    let (mut value, mut end) = (number(0), entries.len());
    for stretch in stretches.into_iter().rev() {
        let is_before_end = graph.less(index, &number(end));
        value = graph.ite(is_before_end, number(stretch[0].clone()), value);
        end -= stretch.len();
    }
    let is_before_start = graph.less(index, &number(0));
    Some(graph.ite(is_before_start, number(0), value))
}

pub fn of_entry(graph: &mut Graph, value: &Linear, entries: &[BigInt], index: &Linear) -> Formula {
    let [least, greatest] = [entries.iter().min(), entries.iter().max()]
        .map(|it| number(it.cloned().unwrap_or_default()));
    let is_inside = [
        graph.at_most(&number(0), index),
        graph.less(index, &number(entries.len())),
    ];
    let is_between = [
        graph.at_most(&least, value),
        graph.at_most(value, &greatest),
    ];
    let [is_inside, is_between] = [is_inside, is_between].map(|it| graph.and(it));
    let is_zero = graph.equal(value, &number(0));
    graph.choose(is_inside, is_between, is_zero)
}
