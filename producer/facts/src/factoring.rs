//! Undoes the multiplying out of two sums, whose ranges are often far narrower than those of
//! their summands: `(x − 256·q) · y` is a byte times `y`.

use flatcert_formats::graph::{Graph, Linear, NodeId};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::Zero;

use crate::logic::{coefficient, product};

/// Two factors whose product accounts for the node and at least one more summand of the term,
/// and what is left of the term.
pub fn factored(graph: &mut Graph, term: &Linear, node: NodeId) -> Option<([Linear; 2], Linear)> {
    let [x, y] = graph.factors(node)[..] else {
        return None;
    };
    // The sum that the term multiplies by one node.
    let cofactor = |own: NodeId| {
        let summand = |(node, factor): &(NodeId, BigInt)| match graph.factors(*node)[..] {
            [a, b] if a != b && (a == own || b == own) => {
                Some((if a == own { b } else { a }, factor.clone()))
            }
            _ => None,
        };
        Linear::new(
            term.summands().iter().filter_map(summand).collect(),
            BigInt::zero(),
        )
    };
    let (with_x, with_y) = (cofactor(y).tightened(), cofactor(x));

    let scale = coefficient(&with_x, x)?.clone();
    let divided = |factor: &BigInt, by: &BigInt| factor.is_multiple_of(by).then(|| factor / by);
    let with_y = with_y
        .summands()
        .iter()
        .map(|(node, factor)| Some((*node, divided(factor, &scale)?)));
    let with_y = Linear::new(with_y.collect::<Option<_>>()?, BigInt::zero());
    // The constant of one factor shows in the linear summands of the other.
    let constant = |other: &Linear| {
        let (node, factor) = other.summands().last()?;
        divided(coefficient(term, *node)?, factor)
    };
    let factors = [(&with_x, &with_y), (&with_y, &with_x)]
        .map(|(own, other)| own + &Linear::number(constant(other).unwrap_or_default()));
    let whole = product(graph, &factors[0], &factors[1])?;
    let cancels = |(node, factor): &(NodeId, BigInt)| coefficient(term, *node) == Some(factor);
    let is_found = whole.summands().len() > 1 && whole.summands().iter().all(cancels);
    is_found.then(|| (factors, term - &whole))
}
