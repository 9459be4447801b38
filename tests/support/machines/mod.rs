//! Small random machines whose verdict explicit search finds, without any code of the product.

mod generate;
mod search;
mod text;

pub use generate::Shape;
pub use search::State;

/// Every rule keeps the counters within ± this, so the states are finitely many.
pub const BOUND: i64 = 14;

/// All locations have the same variables: the counters, then the bystanders.
#[derive(Clone, Debug)]
pub struct SmallMachine {
    pub counters: usize,
    /// Variables that no guard and no counter depends on, and that have no bound.
    pub bystanders: usize,
    pub locations: usize,
    pub rules: Vec<Rule>,
}

#[derive(Clone, Debug)]
pub struct Rule {
    /// `None` for the entry, where all variables count as 0.
    pub source: Option<usize>,
    /// `None` for the error.
    pub target: Option<usize>,
    pub guard: Vec<Test>,
    /// One for each variable.
    pub updates: Vec<Update>,
}

/// A constant plus multiples of old values.
#[derive(Clone, Debug)]
pub struct Sum {
    pub summands: Vec<(usize, i64)>,
    pub constant: i64,
}

#[derive(Clone, Debug)]
pub enum Test {
    AtMostZero(Sum),
    Zero(Sum),
    NotZero(Sum),
    Divides(i64, Sum),
    Either(Box<Test>, Box<Test>),
}

#[derive(Clone, Debug)]
pub enum Update {
    To(Sum),
    /// Any value from the sum up to this much more.
    Within(Sum, i64),
    If(Test, Sum, Sum),
}
