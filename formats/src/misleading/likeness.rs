//! Names and comment marks that look like others, by the skeletons of Unicode's UTS #39.

use std::collections::HashMap;

use super::retype;
use crate::directive::word_and_rest;
use crate::horn::OPERATORS;
use crate::limits::FOREIGN_NAMES;
use crate::segments::{Part, Segment, segments};
use crate::text::{At, Parsed, Quoted, is_horn, refuse};

pub fn check(content: &str) -> Parsed<()> {
    for Segment { part, at, text } in segments(content) {
        match part {
            Part::LineComment => line_comment(at, text)?,
            Part::BlockComment if !text.is_ascii() && skeleton(text).contains("*/") => {
                let line = text.lines().find(|line| skeleton(line).contains("*/"));
                let cause = "this comment goes on past what looks like its `*/`";
                return retype(at - 2, line.unwrap_or(text), cause);
            }
            _ => {}
        }
    }
    if is_horn(content) && !content.is_ascii() {
        names(content)?;
    }
    Ok(())
}

fn line_comment(at: usize, text: &str) -> Parsed<()> {
    if let Some(place) = text.trim_end().find('\x0C') {
        let cause = "a form feed may be shown as a line end, but the comment goes on: delete it";
        return refuse(at + place, cause);
    }
    let looks_so = || word_and_rest(&skeleton(text)).is_some();
    if !text.is_ascii() && word_and_rest(text).is_none() && looks_so() {
        return retype(at, text, "this comment only looks like a directive");
    }
    Ok(())
}

/// Without bars around it, a name can pass for a number, a comment or several tokens.
fn bare_word(at: usize, word: &str) -> Parsed<()> {
    let shape = skeleton(word);
    let unsigned = shape.trim_start_matches(['-', '+']);
    // The skeletons of 0 and 1 are letters.
    let is_digit = |it: char| it.is_numeric() || matches!(it, 'O' | 'l' | '.');
    let cause = if unsigned.chars().all(is_digit) && !unsigned.is_empty() {
        "looks like a number"
    } else if word.contains(is_invisible) {
        "has an invisible part"
    } else if shape.contains(['(', ')', ';', ' ']) || shape.contains("''") {
        "seems to hold a parenthesis, a quote or a comment"
    } else {
        return Ok(());
    };
    retype(at, word, &format!("the name {} {cause}", Quoted(word)))
}

/// Two names in ASCII are never alike: a font for programs keeps `l` and `1` apart.
fn names(content: &str) -> Parsed<()> {
    let mut by_skeleton = HashMap::new();
    for (at, name) in symbols(content).filter(|(_, name)| !name.is_ascii()) {
        if !content[at..].starts_with('|') {
            bare_word(at, name)?;
        }
        let (_, first) = *by_skeleton.entry(skeleton(name)).or_insert((at, name));
        if first != name {
            return look_alike(at, name, first);
        }
        FOREIGN_NAMES.check(by_skeleton.len()).at(at)?;
    }
    if by_skeleton.is_empty() {
        return Ok(());
    }
    let operators = OPERATORS.iter().map(|(name, _)| *name);
    let all = symbols(content).map(|(_, name)| name).chain(operators);
    for plain in all.filter(|name| name.is_ascii()) {
        if let Some((at, name)) = by_skeleton.get(&skeleton(plain)) {
            return look_alike(*at, name, plain);
        }
    }
    Ok(())
}

/// The words and the quoted symbols of Horn clauses, with their places.
fn symbols(content: &str) -> impl Iterator<Item = (usize, &str)> {
    let named = segments(content).filter(|it| matches!(it.part, Part::Code | Part::QuotedSymbol));
    named.flat_map(|Segment { part, at, text }| {
        let is_code = part == Part::Code;
        let words = text.split(move |it| is_code && "() \t\n\x0C".contains(it));
        let mut next = if is_code { at } else { at - 1 };
        let placed = words.map(move |word| {
            let at = next;
            next += word.len() + 1;
            (at, word)
        });
        placed.filter(move |(_, word)| !(is_code && word.is_empty()))
    })
}

fn look_alike(at: usize, name: &str, other: &str) -> Parsed<()> {
    let [name, other] = [name, other].map(|it| it.escape_default().to_string());
    let (name, other) = (Quoted(&name), Quoted(&other));
    let cause = "look alike, but differ: spell them alike, or rename one";
    refuse(at, format!("the names {name} and {other} {cause}"))
}

/// Two texts that look alike have the same skeleton.
fn skeleton(text: &str) -> String {
    // Fullwidth forms of ASCII, most of which the standard's table leaves out.
    let narrow = |it: char| match it {
        '\u{FF01}'..='\u{FF5E}' => char::from((u32::from(it) - 0xFEE0) as u8),
        _ => it,
    };
    let visible = text.chars().filter(|it| !is_invisible(*it));
    let visible = String::from_iter(visible.map(narrow));
    unicode_security::skeleton(&visible).collect()
}

/// Unicode's `Default_Ignorable_Code_Point`, and the blank braille pattern.
fn is_invisible(character: char) -> bool {
    matches!(
        u32::from(character),
        0xAD | 0x34F | 0x61C | 0x115F..=0x1160 | 0x17B4..=0x17B5 | 0x180B..=0x180F
            | 0x200B..=0x200F | 0x202A..=0x202E | 0x2060..=0x206F | 0x2800 | 0x3164
            | 0xFE00..=0xFE0F | 0xFEFF | 0xFFA0 | 0xFFF0..=0xFFF8 | 0x1BCA0..=0x1BCA3
            | 0x1D173..=0x1D17A | 0xE0000..=0xE0FFF
    )
}
