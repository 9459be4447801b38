//! Small pieces of plain text.

use std::fmt::Display;

use num_bigint::BigInt;

/// A cell wider than this does not push the other rows' columns to the right.
const WIDEST_COLUMN: usize = 64;

/// Text from a model or a path, with all that could steer a terminal or hide text escaped.
pub fn printable(text: &str) -> String {
    let is_invisible = |letter: char| {
        matches!(letter, '\u{ad}' | '\u{61c}' | '\u{200b}'..='\u{200f}' | '\u{2028}'..='\u{202e}')
            || matches!(letter, '\u{2060}'..='\u{2069}' | '\u{feff}')
    };
    let mut safe = String::with_capacity(text.len());
    for letter in text.chars() {
        match letter.is_control() || is_invisible(letter) {
            true => safe.extend(letter.escape_default()),
            false => safe.push(letter),
        }
    }
    safe
}

/// The number in full if it has up to 30 digits, and otherwise its two ends and its length.
pub fn short_number(number: &BigInt) -> String {
    let text = number.to_string();
    let digits = text.trim_start_matches('-').len();
    if digits <= 30 {
        return text;
    }
    let (first, last) = (&text[..5], &text[text.len() - 5..]);
    format!("{first}…{last} ({digits} digits)")
}

/// "1 rule", "2 rules".
pub fn counted(count: impl Display, noun: &str) -> String {
    match count.to_string().as_str() {
        "1" => format!("1 {noun}"),
        count => format!("{count} {noun}s"),
    }
}

/// The rows as lines, with their cells aligned.
pub fn columns<const N: usize>(rows: &[[String; N]]) -> Vec<String> {
    let widths: [usize; N] = std::array::from_fn(|column| {
        let lengths = rows.iter().map(|row| row[column].chars().count());
        lengths.filter(|it| *it <= WIDEST_COLUMN).max().unwrap_or(0)
    });
    let line = |row: &[String; N]| {
        let cells = row.iter().zip(widths);
        let line: String = cells.map(|(it, width)| format!("{it:width$}  ")).collect();
        line.trim_end().to_owned()
    };
    rows.iter().map(line).collect()
}
