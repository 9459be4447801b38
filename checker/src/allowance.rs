//! The work that a certificate may demand. See `spec/work.md`.
//!
//! Nothing here bears on soundness: it only turns a long check into a quick refusal.

use flatcert_formats::graph::Graph;
use flatcert_formats::limits::{CHECKER_FORMULAS, CHECKER_OPERATIONS, HELD_WORDS, Metered, Work};
use num_bigint::BigInt;

/// The words of memory that a number takes besides its digits.
pub const NUMBER_WORDS: u64 = 4;

pub struct Allowance {
    /// Building formulas and clauses, which take memory for good.
    pub formulas: Work,
    /// All else. The unit is about one addition of small numbers.
    pub operations: Work,
}

impl Allowance {
    /// The model's own formulas count, since they share the memory.
    pub fn new(model: &Graph) -> Metered<Self> {
        let mut formulas = Work::new(CHECKER_FORMULAS.what, CHECKER_FORMULAS.most);
        formulas.spend(model.cells() / 2)?;
        Ok(Self {
            formulas,
            operations: Work::new(CHECKER_OPERATIONS.what, CHECKER_OPERATIONS.most),
        })
    }

    /// Pays for `count` products or quotients of numbers of these sizes, and for keeping them.
    pub fn products(&mut self, count: usize, left: u64, right: u64) -> Metered {
        Held::default().add(count, left + right)?;
        let each = left.saturating_mul(right) / 4 + left + right + 4;
        self.operations.spend(each.saturating_mul(count as u64))
    }

    /// Pays for `count` sums of numbers of this size.
    pub fn sums(&mut self, count: usize, words: u64) -> Metered {
        let each = if words > 1 { 3 + words / 8 } else { 1 };
        self.operations.spend(each.saturating_mul(count as u64))
    }

    /// Pays for going through a matrix, and refuses one that could fill too much memory.
    pub fn matrix(&mut self, vertices: usize, words: u64) -> Metered {
        let cells = vertices.saturating_pow(2);
        Held::default().add(cells, words)?;
        self.operations.spend(cells as u64 + 32)
    }
}

/// The words in numbers that are in memory at one time.
#[derive(Default)]
pub struct Held(u64);

impl Held {
    /// Makes room for `count` more numbers of this size.
    pub fn add(&mut self, count: usize, words: u64) -> Metered {
        self.add_words((count as u64).saturating_mul(NUMBER_WORDS + words))
    }

    pub fn add_words(&mut self, words: u64) -> Metered {
        self.0 = self.0.saturating_add(words);
        HELD_WORDS.check(self.0)
    }

    pub fn release(&mut self, words: u64) {
        self.0 -= words;
    }
}

/// The 64-bit words in the longest of some numbers, at least one.
pub fn words<'a>(numbers: impl IntoIterator<Item = &'a BigInt>) -> u64 {
    numbers.into_iter().map(BigInt::bits).max().unwrap_or(0) / 64 + 1
}
