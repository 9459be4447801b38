//! The one way by which text from a model enters the page.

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

/// An element that holds text.
pub fn element(tag: &str, text: &str) -> String {
    format!("<{tag}>{}</{tag}>", escaped(text))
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
