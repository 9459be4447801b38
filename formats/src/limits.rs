//! What an input may demand of a reader or the checker. See `spec/limits.md`.

/// A bound on one quantity, which may be reached but not passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limit {
    pub what: &'static str,
    pub most: u64,
}

pub const MODEL_BYTES: Limit = Limit::new("bytes in a model file", 64 << 20);
pub const MODEL_TOKENS: Limit = Limit::new("tokens in a model", 1 << 24);
pub const NESTING: Limit = Limit::new("levels of nesting", 1_000_000);
pub const NUMERAL_DIGITS: Limit = Limit::new("digits in a numeral", 100_000);
/// Just enough for the longest numeral.
pub const NUMBER_BITS: Limit = Limit::new("bits in a computed number", 332_193);
pub const BIT_WIDTH: Limit = Limit::new("bits in a bit operation", 4096);
pub const DEGREE: Limit = Limit::new("factors in a product", 6);
pub const VARIABLES: Limit = Limit::new("variables in one location or rule", 1_000_000);
pub const RULE_TERMS: Limit = Limit::new("terms in one rule, with definitions expanded", 1 << 23);
pub const INLINED_CALLS: Limit = Limit::new("inlined calls", 100_000);
pub const CLAUSE_CASES: Limit = Limit::new("clauses in one command", 10_000);
pub const RECORD_LEAVES: Limit = Limit::new("Int and Bool values in one record", 1_000);
pub const QUESTIONS: Limit = Limit::new("questions in a model", 1_000_000);
pub const DIRECTIVES: Limit = Limit::new("directives in a model", 1_000_000);
pub const PINS: Limit = Limit::new("pins in a model", 100_000);
pub const FOREIGN_NAMES: Limit = Limit::new("names that are not ASCII", 1_000_000);
pub const MODEL_SIZE: Limit = Limit::new("cells in the expanded model", 24 << 20);
pub const READING_WORK: Limit = Limit::new("steps of work to expand the model", 1 << 26);

pub const CERTIFICATE_BYTES: Limit = Limit::new("bytes in a certificate", 128 << 20);
pub const DECODED_BYTES: Limit = Limit::new("bytes in a certificate's decoded lists", 384 << 20);
pub const DECODED_INTEGERS: Limit = Limit::new("bytes in a certificate's integers", 192 << 20);
pub const CHECKER_FORMULAS: Limit = Limit::new("words of formulas in the checker", 18_000_000);
pub const CHECKER_OPERATIONS: Limit = Limit::new("operations in the checker", 250_000_000);
pub const HELD_WORDS: Limit = Limit::new("words in one matrix, sum or step", 16_000_000);

impl Limit {
    pub const fn new(what: &'static str, most: u64) -> Self {
        Self { what, most }
    }

    pub fn check(self, amount: impl TryInto<u64>) -> Metered {
        match amount.try_into() {
            Ok(amount) if amount <= self.most => Ok(()),
            _ => Err(self.passed()),
        }
    }

    pub(crate) fn passed(self) -> OverLimit {
        let (what, limit) = (self.what, self.most);
        OverLimit { what, limit }
    }
}

/// An input demands more than a stated limit allows.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("over the limit of {limit} {what}")]
pub struct OverLimit {
    pub what: &'static str,
    pub limit: u64,
}

/// The result of something that counts against a limit.
pub type Metered<T = ()> = Result<T, OverLimit>;

/// An allowance of work, so that a small input cannot demand a long computation.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Work {
    limit: Limit,
    spent: u64,
}

impl Work {
    /// Allows `limit` units; `what` names them in the error.
    pub fn new(what: &'static str, limit: u64) -> Self {
        let limit = Limit::new(what, limit);
        Self { limit, spent: 0 }
    }

    pub fn spend(&mut self, units: u64) -> Metered {
        self.spent = self.spent.saturating_add(units);
        self.limit.check(self.spent)
    }

    /// Takes back up to so many of the units that are spent.
    pub fn refund(&mut self, units: u64) {
        self.spent = self.spent.saturating_sub(units);
    }
}
