//! The checks of C code that need attention, as a compiler reports them: `file:line:column: …`.

use std::fmt;
use std::path::{Component, Path, PathBuf};

use flatcert_check::shell::folder_of;
use flatcert_formats::machine::Model;
use serde_json::{Value, json};

use crate::explain::{Check, CheckState, Hindrances, Place};
use crate::logic::print::printable;

/// So many open checks of one model are explained.
const MOST_EXPLAINED: usize = 200;
/// So many checks are named if it is not known which ones are open.
const MOST_SUSPECTS: usize = 3;

pub struct Diagnostic {
    pub path: PathBuf,
    pub place: Place,
    /// As SARIF and compilers have it: `error`, `warning` or `note`.
    pub level: &'static str,
    pub message: String,
    /// For an open check, what it depends on and what to try.
    pub explanation: Vec<String>,
}

/// The file of a place, from where `model` is named.
pub fn path_of(model: &Path, place: &Place) -> PathBuf {
    tidy(&(place.file.as_ref()).map_or(model.into(), |file| folder_of(model).join(file)))
}

/// Without `.`, and without `..` where it follows a folder that is no link.
pub fn tidy(path: &Path) -> PathBuf {
    let mut tidied = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if tidied.file_name().is_some() && !tidied.is_symlink() => {
                _ = tidied.pop()
            }
            other => tidied.push(other),
        }
    }
    tidied
}

/// One for each of the checks that fails or is open. The model is `in_c_terms`, and lies at `path`.
pub fn diagnose<'c>(
    model: &Model,
    path: &Path,
    checks: &'c [Check],
) -> Vec<(&'c Check, Diagnostic)> {
    let (mut hindrances, mut explained) = (None, 0);
    let diagnostic = |check: &'c Check| {
        let mut explanation = Vec::new();
        if check.state == CheckState::Open
            && check.place.file.is_some()
            && explained < MOST_EXPLAINED
        {
            let hindrances = hindrances.get_or_insert_with(|| Hindrances::of(model));
            explanation.extend(hindrances.explain(check.property).sentences);
            explained += 1;
        }
        let diagnostic = Diagnostic {
            path: path_of(path, &check.place),
            place: check.place.clone(),
            level: if check.state == CheckState::Fails {
                "error"
            } else {
                "warning"
            },
            message: check.sentence(),
            explanation,
        };
        (check, diagnostic)
    };
    checks
        .iter()
        .filter(|it| it.state >= CheckState::Open)
        .map(diagnostic)
        .collect()
}

/// For a search that has settled nothing, the checks that are likely to be the hard ones:
/// those that depend on a loop, and the user's assertions before the others.
pub fn suspects(model: &Model, path: &Path) -> Vec<Diagnostic> {
    let (hindrances, properties) = (Hindrances::of(model), &model.outline.properties);
    let mut checks = Check::all_open(model);
    checks.retain(|it| {
        !properties[it.property].rules.is_empty() && Some(it.property) != model.outline.unforeseen
    });
    checks.sort_by_key(|it| properties[it.property].is_implicit);
    let explained = checks.into_iter().take(MOST_EXPLAINED);
    let mut explained = Vec::from_iter(explained.map(|it| (hindrances.explain(it.property), it)));
    explained
        .sort_by_key(|(hindrance, it)| (properties[it.property].is_implicit, !hindrance.has_loop));
    let suspects = explained.into_iter().take(MOST_SUSPECTS);
    let diagnostics = suspects.map(|(hindrance, check)| Diagnostic {
        path: path_of(path, &check.place),
        level: "note",
        message: format!("the check `{}` may stand in the way", check.kind),
        place: check.place,
        explanation: hindrance.sentences.into(),
    });
    diagnostics.collect()
}

impl Diagnostic {
    pub fn json(&self) -> Value {
        json!({
            "file": self.path.to_string_lossy(),
            "line": self.place.line,
            "column": self.place.column,
            "level": self.level,
            "message": self.message,
            "explanation": self.explanation,
        })
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let (path, line) = (printable(&self.path.to_string_lossy()), self.place.line);
        let column = self
            .place
            .column
            .map_or(String::new(), |it| format!(":{it}"));
        write!(
            formatter,
            "{path}:{line}{column}: {}: {}",
            self.level,
            printable(&self.message)
        )?;
        self.explanation
            .iter()
            .try_for_each(|it| write!(formatter, "\n    {it}"))
    }
}
