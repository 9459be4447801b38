//! A text, cut into code, comments and quotations. It need not be a well-formed model.

use crate::text::is_horn;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Code,
    LineComment,
    BlockComment,
    QuotedSymbol,
    String,
}

/// A stretch of the text, without the marks that open and close it.
pub struct Segment<'a> {
    pub part: Part,
    pub at: usize,
    pub text: &'a str,
}

const HORN_MARKS: [(&str, &str, Part); 3] = [
    (";", "\n", Part::LineComment),
    ("|", "|", Part::QuotedSymbol),
    ("\"", "\"", Part::String),
];
const NTS_MARKS: [(&str, &str, Part); 3] = [
    ("//", "\n", Part::LineComment),
    ("/*", "*/", Part::BlockComment),
    ("\"", "\"", Part::String),
];

/// What is never closed goes on to the end.
pub fn segments(whole: &str) -> impl Iterator<Item = Segment<'_>> {
    let marks = if is_horn(whole) {
        HORN_MARKS
    } else {
        NTS_MARKS
    };
    let opened_at = move |at: usize| {
        let rest = &whole.as_bytes()[at..];
        let mut marks = marks.into_iter();
        marks.find(|(opening, ..)| rest.starts_with(opening.as_bytes()))
    };
    let mut next = 0;
    std::iter::from_fn(move || {
        if next >= whole.len() {
            return None;
        }
        let (part, at, end, closing) = match opened_at(next) {
            Some((opening, closing, part)) => {
                let at = next + opening.len();
                let end = whole[at..].find(closing).map(|length| at + length);
                (part, at, end, closing)
            }
            None => {
                let end = (next..whole.len()).find(|at| opened_at(*at).is_some());
                (Part::Code, next, end, "")
            }
        };
        let end = end.unwrap_or(whole.len());
        next = end + closing.len();
        let text = &whole[at..end];
        Some(Segment { part, at, text })
    })
}
