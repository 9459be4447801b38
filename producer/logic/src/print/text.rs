//! Small pieces of plain text.

use std::fmt::Display;

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use super::infix::sign;

/// A cell wider than this does not push the other rows' columns to the right.
const WIDEST_COLUMN: usize = 64;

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

/// Multiples of names, where the empty name is 1. It starts with a minus only if it must.
pub fn weighted_sum<'a>(
    parts: impl IntoIterator<Item = (BigInt, &'a str)>,
    digits: impl Fn(&BigInt) -> String,
) -> String {
    let mut parts = Vec::from_iter(parts.into_iter().filter(|(factor, _)| !factor.is_zero()));
    if let Some(place) = parts.iter().position(|(factor, _)| factor.is_positive()) {
        parts[..=place].rotate_right(1);
    }
    let mut text = String::new();
    for (factor, name) in parts {
        text += sign(&factor, text.is_empty());
        text += &match factor.abs() {
            size if name.is_empty() => digits(&size),
            size if size.is_one() => name.to_owned(),
            size => format!("{}*{name}", digits(&size)),
        };
    }
    if text.is_empty() { "0".into() } else { text }
}

/// "1 rule", "2 rules".
pub fn counted(count: impl Display, noun: &str) -> String {
    match count.to_string().as_str() {
        "1" => format!("1 {noun}"),
        count => format!("{count} {noun}s"),
    }
}

/// The first `most` items, described, and how many more there are.
pub fn first_of<T>(
    items: &[T],
    most: usize,
    noun: &str,
    describe: impl Fn(&T) -> String,
) -> Vec<String> {
    let mut lines: Vec<String> = items.iter().take(most).map(describe).collect();
    if items.len() > most {
        lines.push(format!("… and {}", counted(items.len() - most, noun)));
    }
    lines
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
