//! The comments `flatcert-waive KIND: reason` in C.

use std::collections::HashMap;

use crate::Check;
use crate::error::Result;
use crate::preprocess::lexer::Comment;

/// The reasons of the waivers, by their kind, file and line.
pub type Waivers<'a> = HashMap<(&'a str, usize, u32), &'a str>;

/// The file and the line of a waiver that is about no single place.
pub const WHOLE_PROGRAM: (usize, u32) = (0, 0);

const KINDS: &str = "in C, a waiver's kind is `blocked`, `endless`, `halt`, `vacuous`, \
    `no-property`, `unchecked CHECK`, `NDEBUG` or `ignore-handlers`";

pub fn waivers(comments: &[Comment]) -> Result<Waivers<'_>> {
    let mut waivers = Waivers::new();
    for Comment { pos, text, about } in comments {
        // A C file may be the source of a model that was written by hand, with other directives.
        let Some(rest) = text.strip_prefix("flatcert-waive") else {
            continue;
        };
        let (kind, reason) = rest.split_once(':').unwrap_or_default();
        let (kind, reason) = (kind.trim(), reason.trim());
        if reason.is_empty() || reason.contains(char::is_control) {
            return pos.refuse("a waiver is written `flatcert-waive KIND: reason`, in plain text");
        }
        let names_check = |it: &Check| kind.strip_prefix("unchecked ") == Some(it.word());
        let (file, line) = match kind {
            "blocked" | "endless" | "halt" | "vacuous" => (pos.file, about.unwrap_or(0)),
            "no-property" | "NDEBUG" | "ignore-handlers" => WHOLE_PROGRAM,
            _ if Check::ALL.iter().any(names_check) => WHOLE_PROGRAM,
            _ => return pos.refuse(KINDS),
        };
        waivers.insert((kind, file, line), reason);
    }
    Ok(waivers)
}
