//! The comments that open a model: its options, pins and assumptions. Also the waivers in C comments.

use std::collections::HashMap;

use crate::error::Result;
use crate::lower::notes::Notes;
use crate::preprocess::lexer::Comment;
use crate::preprocess::{File, Preprocessed};
use crate::{Check, Interrupts, Options};

pub fn header(options: &Options, files: &[File], assumptions: &[String]) -> Vec<String> {
    let pins = files.iter().filter_map(|file| {
        let digest: String = file
            .digest?
            .iter()
            .map(|byte| format!("{byte:02x}"))
            .collect();
        Some(format!("// flatcert-pin {digest} {}", file.path))
    });
    let assumptions = assumptions
        .iter()
        .map(|text| format!("// flatcert-assumes {text}"));
    let options = format!("// flatcert-translated {options}");
    [options]
        .into_iter()
        .chain(pins)
        .chain(assumptions)
        .collect()
}

pub fn assumptions(
    options: &Options,
    preprocessed: &Preprocessed,
    notes: &Notes,
    partial: &[String],
) -> Vec<String> {
    let off = Check::ALL
        .into_iter()
        .filter(|&check| !options.checks.contains(check));
    let mut all: Vec<_> = off
        .map(|it| format!("{} (the check `{}` is off)", it.assumption(), it.word()))
        .collect();
    all.extend(
        notes
            .stubs
            .iter()
            .map(|name| format!("`{name}` returns any value and changes nothing")),
    );
    all.extend(notes.assumptions.iter().cloned());
    if notes.interrupt_sign.is_some() && options.interrupts != Interrupts::None {
        all.push("interrupt handlers change only what is `volatile`".into());
    }
    if preprocessed.drops_assertions {
        all.push("`assert` does nothing, since NDEBUG is defined".into());
    }
    all.extend(partial.iter().map(|name| match options.exact_arrays {
        true => format!("a run reads only the elements of `{name}` that the model holds"),
        false => format!("an element of `{name}` that the model does not hold may have any value"),
    }));
    all
}

/// The reasons of the waivers, by their kind, file and line. `no-property` has line 0 of file 0.
pub type Waivers<'a> = HashMap<(&'a str, usize, u32), &'a str>;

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
        match kind {
            "endless" | "halt" | "vacuous" => {
                waivers.insert((kind, pos.file, about.unwrap_or(0)), reason)
            }
            "no-property" => waivers.insert((kind, 0, 0), reason),
            _ => {
                return pos.refuse(
                    "in C, a waiver's kind is `endless`, `halt`, `vacuous` or `no-property`",
                );
            }
        };
    }
    Ok(waivers)
}
