//! Texts that say something else to a person, or to another solver, than to the readers.
//! See `spec/misleading.md`. No reading depends on this, so it may grow stricter.

mod likeness;

use crate::ReadError;
use crate::directive::word_and_rest;
use crate::machine::Model;
use crate::segments::{Part, segments};
use crate::text::{Fault, Parsed, Text, as_shown, refuse};

/// A place where a file misleads, with the cause and the mend. `model` was read from these bytes.
pub fn misleading(bytes: &[u8], model: &Model) -> Option<ReadError> {
    let read = Text::decode(bytes).ok();
    if let Some(found) = read.as_ref().and_then(idle_pin) {
        return Some(found);
    }
    let is_plain = |byte: &u8| matches!(byte, b' '..=b'~' | b'\n' | b'\t');
    if bytes.iter().all(is_plain) {
        return model.doubt.clone();
    }
    let shown = as_shown(bytes);
    if let Some((at, cause)) = stray_return(&shown).or_else(|| steering_character(&shown)) {
        let before = Text::new(shown[..at].to_owned());
        return Some(before.locate(Fault::new(before.content.len(), cause)));
    }
    // A file with one byte that is no UTF-8 is read as Latin-1, but may be shown as UTF-8.
    let shown = Text::new(shown);
    let read = read.filter(|it| it.content != shown.content);
    let mut views = std::iter::once(shown).chain(read);
    let found = views.find_map(|text| Some(text.locate(likeness::check(&text.content).err()?)));
    found.or_else(|| model.doubt.clone())
}

/// A comment that names a pin and a digest, but is no directive.
fn idle_pin(text: &Text) -> Option<ReadError> {
    let is_pin = |[word, digest]: &[&str; 2]| {
        word.ends_with("pin")
            && digest.len() == 64
            && digest.bytes().all(|it| it.is_ascii_hexdigit())
    };
    let found = segments(&text.content).find(|segment| {
        let is_idle = match segment.part {
            Part::LineComment => word_and_rest(segment.text).is_none(),
            part => part == Part::BlockComment,
        };
        is_idle && {
            let comment = segment.text.to_ascii_lowercase();
            let words = Vec::from_iter(comment.split_whitespace());
            comment.contains("flatcert") && words.array_windows().any(is_pin)
        }
    })?;
    let cause = "this only looks like a pin: write a line comment that starts with `flatcert-pin`";
    Some(text.locate(Fault::new(found.at, cause)))
}

/// A carriage return in the middle of a line, in a file that has line feeds too.
fn stray_return(shown: &str) -> Option<(usize, String)> {
    if !shown.contains('\n') {
        return None;
    }
    let mut at = 0;
    for line in shown.split('\n') {
        let indent = line.len() - line.trim_start().len();
        if let Some(place) = line[indent..].trim_end_matches('\r').find('\r') {
            let cause = "a lone carriage return ends this line for flatcert, but not for other \
                         solvers or a terminal: make it a line feed";
            return Some((at + indent + place, cause.to_owned()));
        }
        at += line.len() + 1;
    }
    None
}

fn steering_character(shown: &str) -> Option<(usize, String)> {
    shown.char_indices().find_map(|(at, character)| {
        let effect = match character {
            '\t' | '\n' | '\r' | '\x0C' => return None,
            '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}' => "reorders the text that is shown",
            '\x0B' | '\u{85}' | '\u{2028}' | '\u{2029}' => {
                "may be shown as a line end, but is none"
            }
            _ if character.is_control() => "is a control character, which can hide text",
            _ => return None,
        };
        Some((at, format!("{} {effect}: delete it", code(character))))
    })
}

fn code(character: char) -> String {
    format!("U+{:04X}", u32::from(character))
}

/// Refuses a piece of text, and names its first character that is not ASCII.
fn retype(at: usize, piece: &str, cause: &str) -> Parsed<()> {
    let odd = piece.chars().find(|it| !it.is_ascii()).map(code);
    let odd = odd.unwrap_or_default();
    refuse(at, format!("{cause}: delete or retype its character {odd}"))
}
