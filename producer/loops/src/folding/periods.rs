//! Loop peeling and unrolling: how many rounds to take as one, so that all values are affine.

use flatcert_formats::graph::{Formula, Graph, Node};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::ToPrimitive;

/// Each period is tried by a query with that many copies of the loop.
const LONGEST_UNROLLING: usize = 32;

/// The periods that a loop with these rules may have, ascending from 1 and 2.
///
/// A value can rotate through any of the `variables`, and a quotient carries once in as many
/// rounds as its divisor says. Either period doubles if a sign or a Bool flips meanwhile.
pub fn possible_periods(graph: &Graph, rules: &[Formula], variables: usize) -> Vec<usize> {
    let nodes = graph.below(rules.iter().map(|rule| rule.node).collect(), |_| true);
    let divisor = |node| match &graph[node] {
        Node::Div(_, divisor) => divisor.magnitude().to_usize(),
        _ => None,
    };
    let divisors = nodes.into_iter().filter_map(divisor);
    combined(divisors.chain(2..=variables), LONGEST_UNROLLING)
}

/// 1, the periods, their least common multiple, and twice each of those, up to `longest`.
pub(super) fn combined(periods: impl Iterator<Item = usize>, longest: usize) -> Vec<usize> {
    let mut periods: Vec<usize> = periods.filter(|period| *period <= longest).collect();
    let join = |all: usize, one| Some(all.lcm(one)).filter(|joint| *joint <= longest);
    let joint = periods.iter().try_fold(1, join);
    periods.extend([1].into_iter().chain(joint));
    periods = periods.iter().flat_map(|one| [*one, 2 * one]).collect();
    periods.retain(|period| *period <= longest);
    periods.sort_unstable();
    periods.dedup();
    periods
}

/// `head` rounds, then `iterations` times `period` rounds, then `tail` rounds.
pub struct Peeling {
    pub head: usize,
    pub period: usize,
    pub iterations: BigInt,
    pub tail: usize,
}

impl Peeling {
    /// Ways to make up so many rounds. The first peels nothing. The others peel a period, in
    /// which the values become periodic, and the last round, whose new values no guard tests.
    pub fn all(rounds: &BigInt, periods: &[usize]) -> impl Iterator<Item = Self> {
        let peeled = periods.iter().map(|period| (*period, *period, 1));
        let fitted = move |(head, period, tail): (usize, usize, usize)| {
            let (iterations, rest) = (rounds - head - tail).div_rem(&period.into());
            Some(Self {
                head,
                period,
                iterations,
                tail: tail + rest.to_usize()?,
            })
        };
        [(0, 1, 0)].into_iter().chain(peeled).map_while(fitted)
    }
}
