//! Statements that are shown, refuted or open.

use crate::{Answer, Established};

/// Whether something that should hold does.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Met,
    Open,
    /// With the fact that shows it, if a fact does.
    Violated(Option<usize>),
}

/// The conjunction, in Kleene's logic of three values.
pub fn all(parts: impl IntoIterator<Item = Status>) -> Status {
    parts.into_iter().max().unwrap_or(Status::Met)
}

/// The disjunction.
pub fn any(parts: impl IntoIterator<Item = Status>) -> Status {
    parts.into_iter().min().unwrap_or(Status::Violated(None))
}

impl Status {
    pub fn choose(self, met: Answer, violated: Answer) -> Option<Answer> {
        match self {
            Self::Met => Some(met),
            Self::Open => None,
            Self::Violated(_) => Some(violated),
        }
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Met => Self::Violated(None),
            Self::Open => Self::Open,
            Self::Violated(_) => Self::Met,
        }
    }

    pub fn fact(self) -> Option<usize> {
        match self {
            Self::Violated(fact) => fact,
            _ => None,
        }
    }
}

pub fn fires(rule: usize, known: &Established) -> Status {
    never(rule, known).negated()
}

pub fn never(rule: usize, known: &Established) -> Status {
    match known.fired[rule] {
        Some(fact) => Status::Violated(Some(fact)),
        None if known.never.contains(&rule) => Status::Met,
        None => Status::Open,
    }
}
