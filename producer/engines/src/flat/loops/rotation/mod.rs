//! Remainders that go round a long cycle: counters that wrap, and guards such as `t mod m ≠ 0`.
//!
//! Such a remainder moves by a constant modulo m. So its value after n rounds is one term, and so
//! is the first round in which it meets a given residue, however long the period is.

mod search;

use flatcert_formats::graph::{Formula, Graph, Linear, NodeId};
use num_bigint::BigInt;
use num_integer::Integer;

pub use search::split;

pub struct Rotation {
    /// Over the old values. Modulo the modulus, each round adds the stride to it.
    dividend: Linear,
    stride: BigInt,
    modulus: BigInt,
    /// What a round asks of the old values. From the second round on, it asks
    /// only that the dividend is congruent to none of `excluded`.
    guard: Formula,
    excluded: Vec<BigInt>,
    counter: Option<Counter>,
}

/// A variable that wraps. Each round sets it to its least value plus the remainder.
struct Counter {
    new: NodeId,
    least: BigInt,
}

impl Rotation {
    /// Whether it sets a variable, or is only a guard.
    pub fn has_counter(&self) -> bool {
        self.counter.is_some()
    }

    pub fn period(&self) -> BigInt {
        &self.modulus / self.modulus.gcd(&self.stride)
    }

    /// What `count` rounds ask of the old and the new values, if there is at least one.
    pub fn summary(&self, graph: &mut Graph, count: &Linear) -> Formula {
        let later_rounds = count - &Linear::number(1);
        let mut parts = vec![self.guard];
        for residue in &self.excluded {
            parts.push(self.misses(graph, residue, &later_rounds));
        }
        if let Some(Counter { new, least }) = &self.counter {
            let last = &self.dividend + &(&later_rounds * &self.stride);
            let value = &graph.modulo(&last, &self.modulus) + &Linear::number(least.clone());
            parts.push(graph.equal(&Linear::node(*new), &value));
        }
        graph.and(parts)
    }

    /// Says that the residue is not met in so many rounds after the first.
    ///
    /// Let u·stride ≡ g, the gcd of the stride and the modulus. A distance e that g does not divide
    /// is never covered. Any other is first covered in k rounds, where g·k = u·e mod the modulus.
    fn misses(&self, graph: &mut Graph, residue: &BigInt, rounds: &Linear) -> Formula {
        let euclid = self.stride.extended_gcd(&self.modulus);
        let distance = &Linear::number(residue - &self.stride) - &self.dividend;
        let offset = graph.modulo(&distance, &euclid.gcd);
        let is_skipped = !graph.atom(offset);
        let scaled = graph.modulo(&(&distance * &euclid.x), &self.modulus);
        let comes_later = graph.at_most(&(rounds * &euclid.gcd), &scaled);
        graph.or([is_skipped, comes_later])
    }
}
