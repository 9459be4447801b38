//! Why there is no verdict.

/// Something that stood in the way of a verdict.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Obstacle {
    /// The line of the model that it is about, from 1.
    pub line: Option<usize>,
    /// For people to read. It may quote the model's names, with whatever characters they have.
    pub reason: String,
}

impl Obstacle {
    /// How the reason starts if the cause lies outside the model.
    pub const TIME: &str = "the time ran out";
    pub const MEMORY: &str = "the search needs more";
    pub const FAULT: &str = "FAULT in flatcert";

    /// Comes before the methods that a limit has stopped.
    pub const RUNNING: &str = " (still running: ";

    /// A limit without the names of methods, or a fault. `None` if a method has given up.
    pub fn outside_the_model(&self) -> Option<Self> {
        let starts = [Self::TIME, Self::MEMORY, Self::FAULT];
        let reason = self.reason.split(Self::RUNNING).next()?.to_owned();
        let is_outside = starts.iter().any(|it| reason.starts_with(it));
        is_outside.then_some(Self { line: None, reason })
    }
}
