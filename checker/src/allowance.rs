//! The work that a certificate may demand. See `spec/limits.md`.
//!
//! Nothing here bears on soundness: it only turns a long check into a quick refusal.

use flatcert_formats::graph::Graph;
use flatcert_formats::limits::{
    CHECKER_FORMULAS, CHECKER_OPERATIONS, MATRIX_WORDS, OverLimit, Work,
};
use num_bigint::BigInt;

/// The words of memory that a matrix cell takes besides its digits.
const CELL_WORDS: u64 = 4;

pub struct Allowance {
    /// Building formulas and clauses, which take memory for good.
    pub formulas: Work,
    /// All else. The unit is about one addition of small numbers.
    pub operations: Work,
}

impl Allowance {
    /// The model's own formulas count, since they share the memory.
    pub fn new(model: &Graph) -> Result<Self, OverLimit> {
        let mut formulas = Work::new(CHECKER_FORMULAS.what, CHECKER_FORMULAS.most);
        formulas.spend(model.cells() / 2)?;
        Ok(Self {
            formulas,
            operations: Work::new(CHECKER_OPERATIONS.what, CHECKER_OPERATIONS.most),
        })
    }

    /// Pays for `count` products or quotients of numbers of these sizes, and for keeping them.
    pub fn products(&mut self, count: usize, left: u64, right: u64) -> Result<(), OverLimit> {
        let each = left.saturating_mul(right) / 4 + left + right + 4;
        self.operations.spend(each.saturating_mul(count as u64))
    }

    /// Pays for `count` sums of numbers of this size.
    pub fn sums(&mut self, count: usize, words: u64) -> Result<(), OverLimit> {
        let each = if words > 1 { 3 + words / 8 } else { 1 };
        self.operations.spend(each.saturating_mul(count as u64))
    }

    /// Pays for going through a matrix, and refuses one that could fill too much memory.
    pub fn matrix(&mut self, vertices: usize, words: u64) -> Result<(), OverLimit> {
        let cells = (vertices as u64).saturating_pow(2);
        MATRIX_WORDS.check(cells.saturating_mul(CELL_WORDS + words))?;
        self.operations.spend(cells + 32)
    }
}

/// The 64-bit words in the longest of some numbers, at least one.
pub fn words<'a>(numbers: impl IntoIterator<Item = &'a BigInt>) -> u64 {
    numbers.into_iter().map(BigInt::bits).max().unwrap_or(0) / 64 + 1
}
