//! What an input may demand of a reader or the checker. See `spec/limits.md`.

/// An input demands more than a stated limit allows.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("over the limit of {limit} {what}")]
pub struct OverLimit {
    pub what: &'static str,
    pub limit: u64,
}

/// An allowance of work, so that a small input cannot demand a long computation.
#[derive(Clone, Debug)]
pub struct Work {
    what: &'static str,
    limit: u64,
    spent: u64,
}

impl Work {
    /// Allows `limit` units; `what` names them in the error.
    pub fn new(what: &'static str, limit: u64) -> Self {
        Self {
            what,
            limit,
            spent: 0,
        }
    }

    pub fn spend(&mut self, units: u64) -> Result<(), OverLimit> {
        self.spent = self.spent.saturating_add(units);
        if self.spent > self.limit {
            return Err(OverLimit {
                what: self.what,
                limit: self.limit,
            });
        }
        Ok(())
    }
}
