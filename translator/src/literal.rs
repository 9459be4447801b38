//! The values of character constants and string literals.

use crate::error::{Pos, Result};

/// Refuses a string that holds what `__DATE__`, `__TIME__` or `__TIMESTAMP__` stands for.
pub fn require_known(pieces: &[impl AsRef<str>], pos: Pos) -> Result<()> {
    let unknown = ["??? ?? ????", "??:??:??", "??? ??? ?? ??:??:?? ????"];
    match pieces
        .iter()
        .any(|it| unknown.contains(&it.as_ref().trim_matches('"')))
    {
        true => pos.refuse(
            "the time of the build is unknown: give `__DATE__` and `__TIME__` a value with -D",
        ),
        false => Ok(()),
    }
}

/// `L`, `u`, `U`, `u8` or nothing.
pub fn prefix(token: &str) -> &str {
    token.split(['"', '\'']).next().unwrap_or_default()
}

/// The code units of this many bits between the quotes of one token: UTF-8, UTF-16 or UTF-32.
pub fn units(token: &str, bits: u32, pos: Pos) -> Result<Vec<u32>> {
    let quoted = &token[prefix(token).len()..];
    let inner = quoted.get(1..quoted.len().saturating_sub(1));
    let mut rest = inner.unwrap_or_default();
    if rest.contains(char::REPLACEMENT_CHARACTER) {
        return pos.refuse("this literal is not UTF-8: write its bytes as escapes, such as `\\xb0`, or give --encoding to have it converted");
    }
    let mut units = Vec::new();
    while let Some(first) = rest.chars().next() {
        rest = &rest[first.len_utf8()..];
        let (item, length) = match first {
            '\\' => escape(rest).ok_or_else(|| pos.refusal("unsupported escape sequence"))?,
            _ => (Item::Character(first), 0),
        };
        rest = &rest[length..];
        match (item, bits) {
            (Item::Unit(unit), _) => units.push(unit & (u32::MAX >> (32 - bits))),
            (Item::Character(c), 8) => units.extend(c.to_string().bytes().map(u32::from)),
            (Item::Character(c), 16) => units.extend(c.to_string().encode_utf16().map(u32::from)),
            (Item::Character(c), _) => units.push(c.into()),
        }
    }
    Ok(units)
}

/// What a plain string literal says.
pub fn text(token: &str, pos: Pos) -> Result<String> {
    let bytes = Vec::from_iter(units(token, 8, pos)?.into_iter().map(|unit| unit as u8));
    Ok(String::from_utf8_lossy(&bytes).into())
}

enum Item {
    Unit(u32),
    Character(char),
}

/// What an escape stands for, and its length after the backslash.
fn escape(text: &str) -> Option<(Item, usize)> {
    let number = |skip: usize, most: usize, radix: u32| {
        let digits = text[skip..].chars().take(most);
        let end = skip + digits.take_while(|c| c.is_digit(radix)).count();
        Some((u32::from_str_radix(&text[skip..end], radix).ok()?, end))
    };
    let unit = |(value, length)| (Item::Unit(value), length);
    let universal = |(value, length)| Some((Item::Character(char::from_u32(value)?), length));
    let byte = match *text.as_bytes().first()? {
        b'0'..=b'7' => return number(0, 3, 8).map(unit),
        b'x' => return number(1, usize::MAX, 16).map(unit),
        b'u' => return number(1, 4, 16).and_then(universal),
        b'U' => return number(1, 8, 16).and_then(universal),
        b'a' => 7,
        b'b' => 8,
        b't' => 9,
        b'n' => 10,
        b'v' => 11,
        b'f' => 12,
        b'r' => 13,
        b'e' | b'E' => 27,
        same if same.is_ascii_punctuation() => same,
        _ => return None,
    };
    Some((Item::Unit(byte.into()), 1))
}

/// The value of a plain character constant in `#if`.
pub fn character(token: &str, unsigned_char: bool, pos: Pos) -> Result<i64> {
    match units(token, 8, pos)?[..] {
        _ if !prefix(token).is_empty() => pos.refuse("write the number of this wide character"),
        [byte] if unsigned_char => Ok(byte.into()),
        [byte] => Ok((byte as u8).cast_signed().into()),
        _ => pos.refuse("compilers differ on a constant of several characters: write its number"),
    }
}

/// The string literal that stands for `text`.
pub fn quote(text: &str) -> String {
    let escaped = text.chars().map(|c| match c {
        '"' | '\\' | '?' => format!("\\{c}"),
        _ if c.is_ascii_control() => format!("\\{:03o}", u32::from(c)),
        _ => c.to_string(),
    });
    format!("\"{}\"", escaped.collect::<String>())
}
