//! An explanation as headings and lines, which `show` prints and `report` typesets.

pub struct Section {
    /// One word that tells it from the others.
    pub key: String,
    pub heading: String,
    pub about: &'static str,
    pub paragraphs: Vec<Paragraph>,
}

impl Section {
    pub(super) fn new(
        [key, heading, about]: [&'static str; 3],
        paragraphs: Vec<Paragraph>,
    ) -> Self {
        Self {
            key: key.into(),
            heading: heading.into(),
            about,
            paragraphs,
        }
    }
}

/// A title, and the lines under it.
pub struct Paragraph {
    pub title: String,
    /// The line of the model that it is about.
    pub line: Option<usize>,
    pub lines: Vec<String>,
}

impl Paragraph {
    /// One that is about no line of the model.
    pub(super) fn new(title: String, lines: Vec<String>) -> Self {
        let line = None;
        Self { title, line, lines }
    }
}
