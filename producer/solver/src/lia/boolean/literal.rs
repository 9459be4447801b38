//! Propositional variables and their literals.

use std::ops::Not;

pub type Var = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lit(u32);

impl Lit {
    pub fn positive(var: Var) -> Self {
        Self(u32::try_from(2 * var).expect("memory ends before 2^31 variables"))
    }

    #[inline]
    pub fn var(self) -> Var {
        self.index() / 2
    }

    /// A place in a table with two entries for each variable.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline]
    pub fn negated_if(self, condition: bool) -> Self {
        Self(self.0 ^ u32::from(condition))
    }
}

impl Not for Lit {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        self.negated_if(true)
    }
}
