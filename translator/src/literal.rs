//! The values of character constants and string literals.

use crate::error::{Pos, Result};

/// Whether the token is what `__DATE__`, `__TIME__` or `__TIMESTAMP__` stands for.
pub fn is_build_time(token: &str) -> bool {
    ["??? ?? ????", "??:??:??", "??? ??? ?? ??:??:?? ????"].contains(&token.trim_matches('"'))
}

/// The bytes between the quotes of one token. Source text is UTF-8.
pub fn bytes(token: &str, pos: Pos) -> Result<Vec<u8>> {
    let quoted = token.strip_prefix("u8").unwrap_or(token);
    let inner = (quoted.strip_prefix(['"', '\''])).and_then(|rest| rest.strip_suffix(['"', '\'']));
    let Some(inner) = inner else {
        return pos.refuse("wide characters and strings are not supported: write their numbers");
    };
    if inner.contains(char::REPLACEMENT_CHARACTER) {
        return pos.refuse("this literal is not UTF-8: write its bytes as escapes");
    }
    let mut rest = inner.as_bytes();
    let mut bytes = Vec::new();
    while let Some((&first, after)) = rest.split_first() {
        let (byte, length) = match first {
            b'\\' => escape(after).ok_or_else(|| pos.refusal("unsupported escape sequence"))?,
            _ => (first, 0),
        };
        bytes.push(byte);
        rest = &after[length..];
    }
    Ok(bytes)
}

/// The byte that an escape stands for, and its length after the backslash.
fn escape(text: &[u8]) -> Option<(u8, usize)> {
    let number = |skip: usize, most: usize, radix: u32| {
        let digits = text[skip..].iter().take(most);
        let count = digits
            .take_while(|&&c| char::from(c).is_digit(radix))
            .count();
        let digits = str::from_utf8(&text[skip..skip + count]).ok()?;
        Some((u8::from_str_radix(digits, radix).ok()?, skip + count))
    };
    let byte = match *text.first()? {
        b'0'..=b'7' => return number(0, 3, 8),
        b'x' => return number(1, usize::MAX, 16),
        b'a' => 7,
        b'b' => 8,
        b't' => 9,
        b'n' => 10,
        b'v' => 11,
        b'f' => 12,
        b'r' => 13,
        b'e' => 27,
        same @ (b'\\' | b'\'' | b'"' | b'?') => same,
        _ => return None,
    };
    Some((byte, 1))
}

pub fn character(token: &str, unsigned_char: bool, pos: Pos) -> Result<i64> {
    match bytes(token, pos)?[..] {
        [byte] if unsigned_char => Ok(byte.into()),
        [byte] => Ok(byte.cast_signed().into()),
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
