//! The one way by which text from a model enters the page.

use std::ops::RangeInclusive;

use crate::logic::print::printable;

/// Safe between tags and inside a quoted attribute.
pub fn escaped(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for letter in printable(text).chars() {
        match letter {
            '&' => safe += "&amp;",
            '<' => safe += "&lt;",
            '>' => safe += "&gt;",
            '"' => safe += "&quot;",
            '\'' => safe += "&#39;",
            _ => safe.push(letter),
        }
    }
    safe
}

/// Text in which a line may end between numbers, but never inside one.
pub fn unbroken_numbers(text: &str) -> String {
    /// Shorter ones are not broken in any column, and longer ones fit no page.
    const DIGITS: RangeInclusive<usize> = 5..=40;
    let letters: Vec<char> = text.chars().collect();
    let words = letters.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    let marked = words.map(String::from_iter).map(|word| {
        match word.starts_with(|it: char| it.is_ascii_digit()) && DIGITS.contains(&word.len()) {
            true => format!("<span class=\"number\">{word}</span>"),
            false => escaped(&word),
        }
    });
    marked.collect()
}

/// A sentence in which names stand between backticks, as in the terminal.
pub fn sentence(text: &str) -> String {
    let pieces = text.split('`').zip([false, true].into_iter().cycle());
    let marked = pieces.map(|(piece, is_name)| match is_name {
        true => element("code", piece),
        false => escaped(piece),
    });
    match text.matches('`').count() % 2 {
        0 => marked.collect(),
        _ => escaped(text),
    }
}

/// An element that holds text.
pub fn element(tag: &str, text: &str) -> String {
    format!("<{tag}>{}</{tag}>", escaped(text))
}

/// The rows are HTML already.
pub fn table<'a>(class: &str, headings: impl IntoIterator<Item = &'a str>, rows: &str) -> String {
    let headings = String::from_iter(headings.into_iter().map(|it| element("th", it)));
    format!("<table class=\"rows {class}\"><thead><tr>{headings}</tr></thead>\n{rows}</table>\n")
}

pub fn preformatted(lines: &[String]) -> String {
    let lines: Vec<String> = lines.iter().map(|line| escaped(line)).collect();
    format!("<pre>{}</pre>", lines.join("\n"))
}

/// Text that leads to a line of the model.
pub fn line_link(text: &str, line: usize) -> String {
    format!("<a href=\"#line-{line}\">{}</a>", escaped(text))
}

/// At most `most` letters, with the middle left out: generated names differ at their ends.
pub fn shortened(text: &str, most: usize) -> String {
    let mut letters: Vec<char> = text.chars().collect();
    if letters.len() > most {
        letters.splice((most - 1) / 2..letters.len() - most / 2, ['…']);
    }
    letters.into_iter().collect()
}
