//! Why there is no verdict.

/// Something that stood in the way of a verdict.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Obstacle {
    /// The line of the model that it is about, from 1.
    pub line: Option<usize>,
    /// For people to read. It may quote the model's names, with whatever characters they have.
    pub reason: String,
    /// The methods that a limit has stopped.
    #[doc(hidden)]
    pub running: Vec<&'static str>,
    #[doc(hidden)]
    pub cause: Cause,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// A method does not apply to the model.
    Model,
    /// A run was found that only an abstraction of the model has.
    Abstraction,
    Time,
    Memory,
    Fault,
}

#[doc(hidden)]
impl Obstacle {
    pub fn new(line: Option<usize>, reason: impl Into<String>) -> Self {
        Self {
            line,
            ..Self::by(Cause::Model, reason)
        }
    }

    pub fn by(cause: Cause, reason: impl Into<String>) -> Self {
        Self {
            line: None,
            reason: reason.into(),
            running: Vec::new(),
            cause,
        }
    }

    /// The reason, with the methods that were stopped.
    pub fn text(&self) -> String {
        match self.running.join(", ") {
            names if names.is_empty() => self.reason.clone(),
            names => format!("{} (still running: {names})", self.reason),
        }
    }
}
