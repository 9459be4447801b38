//! Why there is no verdict.

/// Something that stood in the way of a verdict.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Obstacle {
    /// The line of the model that it is about, from 1.
    pub line: Option<usize>,
    /// For people to read. It may quote the model's names, with whatever characters they have.
    pub reason: String,
}
