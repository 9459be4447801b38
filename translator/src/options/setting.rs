//! Single options, and where they come from: the harness's comments, and the command line.

use std::fmt;

use super::{Checks, Options, escape, unescape};
use crate::error::{Pos, Result as Refusable};
use crate::preprocess::lexer::{self, Comment};
use crate::{Error, Sources};

const TAKES_PATH: [&str; 4] = ["-I", "-include", "--link", "--harness"];
const TAKES_NAMES: [&str; 3] = ["--stub", "--remove-body", "--initialised-section"];
/// Only the project file gives these.
const OF_PROJECTS: [&str; 2] = ["--unit", "--waive"];
const TAKES_WORD: [&str; 8] = [
    "--entry",
    "--target",
    "--checks",
    "--stack",
    "--interrupt",
    "--encoding",
    "-D",
    "-U",
];

/// A flag with its value, such as `--target avr`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Setting {
    pub flag: String,
    pub value: Option<String>,
}

impl Setting {
    /// Gives equal settings one spelling.
    pub fn new(flag: &str, value: Option<&str>) -> Self {
        let value = value.map(|value| match (flag, value.parse::<Checks>()) {
            ("--checks", Ok(checks)) => checks.to_string(),
            _ => value.to_owned(),
        });
        let flag = flag.to_owned();
        Self { flag, value }
    }

    /// Reads words such as `--target=avr -DFANS=2 --stub a,b`, in which `%20` is a space.
    pub fn parse_all(text: &str) -> Result<Vec<Self>, String> {
        let word = |word| unescape(word).ok_or_else(|| format!("in `{word}`, write `%` as `%25`"));
        let words: Result<Vec<_>, _> = text.split_whitespace().map(word).collect();
        Self::from_words(words?)
    }

    pub(crate) fn from_words(words: impl IntoIterator<Item = String>) -> Result<Vec<Self>, String> {
        let (mut words, mut settings) = (words.into_iter(), Vec::new());
        while let Some(word) = words.next() {
            let (flag, joined) = split_flag(&word);
            if ![&TAKES_PATH[..], &TAKES_NAMES, &TAKES_WORD, &OF_PROJECTS]
                .concat()
                .contains(&flag)
            {
                settings.push(Self::new(flag, joined));
                continue;
            }
            let value = joined.map(String::from).or_else(|| words.next());
            let value = value.ok_or_else(|| format!("`{flag}` lacks its value"))?;
            match flag {
                _ if TAKES_NAMES.contains(&flag) => {
                    settings.extend(value.split(',').map(|it| Self::new(flag, Some(it))))
                }
                _ => settings.push(Self::new(flag, Some(&value))),
            }
        }
        Ok(settings)
    }

    /// Says that a setting of the preprocessor holds for one unit alone.
    pub(crate) fn for_unit(unit: &str, setting: &Self) -> Self {
        Self::new("--unit", Some(&format!("{} {setting}", escape(unit))))
    }

    /// Takes the value of such a setting apart again.
    pub(super) fn of_unit(value: &str) -> Result<(String, Self), String> {
        let words = Vec::from_iter(value.split(' ').map(unescape));
        match &words[..] {
            [Some(unit), Some(flag), Some(value)]
                if ["-I", "-include", "-D", "-U"].contains(&&**flag) && !value.is_empty() =>
            {
                Ok((unit.clone(), Self::new(flag, Some(value))))
            }
            _ => Err(format!(
                "`{value}` is no unit with a setting of the preprocessor"
            )),
        }
    }

    /// What it decides. Of two settings with one subject, only one can hold.
    pub fn subject(&self) -> (&str, &str) {
        let value = self.value.as_deref().unwrap_or_default();
        match &*self.flag {
            "-D" | "-U" => ("-D", value.split(['=', '(']).next().unwrap_or(value)),
            "--stub" => ("--stub", value.split(':').next().unwrap_or(value)),
            flag if self.is_path() || TAKES_NAMES.contains(&flag) => (flag, value),
            flag if OF_PROJECTS.contains(&flag) => (flag, value),
            "--unsigned-char" => ("--signed-char", ""),
            "--no-short-enums" => ("--short-enums", ""),
            "--ignore-handlers" => ("--interrupt", ""),
            "--interrupt" if value != "none" => (
                "--interrupt",
                value.split([':', '@']).next().unwrap_or(value),
            ),
            flag => (flag, ""),
        }
    }

    /// Whether it leaves a failure of the program unreported.
    pub fn weakens(&self) -> bool {
        match &*self.flag {
            "--checks" => {
                !(self.value.iter().flat_map(|it| it.parse())).all(|it: Checks| it.has_all())
            }
            "--ignore-handlers" => true,
            _ => self.defines_ndebug(),
        }
    }

    pub(crate) fn defines_ndebug(&self) -> bool {
        self.flag == "-D" && self.subject().1 == "NDEBUG"
    }

    /// Whether its value is a path from the main file's folder.
    pub fn is_path(&self) -> bool {
        TAKES_PATH.contains(&&*self.flag)
    }

    pub fn is_default(&self) -> bool {
        Options::default().settings().contains(self)
    }

    /// Whether one of the others decides its subject in another way.
    pub fn contradicts(&self, others: &[Self]) -> bool {
        (others.iter()).any(|other| other.subject() == self.subject() && other != self)
    }

    /// As the model records them, and `parse_all` reads them.
    pub fn joined(settings: &[Self]) -> String {
        Vec::from_iter(settings.iter().map(Self::to_string)).join(" ")
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.value {
            Some(value) => write!(f, "{} {}", self.flag, escape(value)),
            None => f.write_str(&self.flag),
        }
    }
}

/// Splits `-DX=1` and `--target=avr` into the flag and its value.
fn split_flag(word: &str) -> (&str, Option<&str>) {
    let parts = match word.split_at_checked(2) {
        Some(("--", _)) => word.split_once('='),
        Some((flag @ ("-D" | "-I" | "-U"), value)) if !value.is_empty() => Some((flag, value)),
        _ => None,
    };
    parts.map_or((word, None), |(flag, value)| (flag, Some(value)))
}

/// What the main file states in its comments `flatcert-options: …`.
///
/// A file that cannot be read states nothing, and its translation says why.
pub fn stated_settings(main: &str, sources: &dyn Sources) -> Result<Vec<Setting>, Error> {
    let bytes = sources.read(main).ok().flatten().unwrap_or_default();
    let text = String::from_utf8_lossy(&bytes);
    let lexed = text.contains(COMMENT).then(|| lexer::lex(&text, 0).ok());
    let mut stated = Vec::new();
    for comment in lexed.flatten().unwrap_or_default().comments {
        state(&comment, &mut stated).map_err(|message| Error {
            file: main.into(),
            line: comment.pos.line,
            column: comment.pos.column,
            message,
        })?;
    }
    Ok(stated)
}

/// What a proof of the project file states, together with its main file's comments.
pub fn stated_for_proof(
    main: &str,
    sources: &dyn Sources,
    proof: &[Setting],
) -> Result<Vec<Setting>, Error> {
    let mut stated = stated_settings(main, sources)?;
    if let Some(setting) = stated.iter().find(|it| it.contradicts(proof)) {
        return Err(Error::about(
            main,
            format!("its `{setting}` contradicts the project file"),
        ));
    }
    stated.retain(|it| !proof.contains(it));
    Ok([&stated, proof].concat())
}

/// How a comment with options starts, also if it is misspelled.
const COMMENT: &str = "flatcert-option";

fn state(comment: &Comment, stated: &mut Vec<Setting>) -> Result<(), String> {
    let Some(rest) = comment.text.strip_prefix(COMMENT) else {
        return Ok(());
    };
    let words = rest.strip_prefix("s:").or(rest.strip_prefix("s "));
    let words = words.ok_or("options are written `flatcert-options: --entry NAME …`")?;
    for setting in Setting::parse_all(words)? {
        Options::default().set(&setting)?;
        if setting.contradicts(stated) {
            return Err(format!("`{setting}` contradicts an earlier option"));
        }
        if setting.is_path() && setting.subject().1.starts_with('/') {
            return Err(format!(
                "here `{}` takes a path from this file's folder",
                setting.flag
            ));
        }
        stated.push(setting);
    }
    Ok(())
}

/// Options anywhere but in the main file would be ignored.
pub(crate) fn refuse_stray_options(comments: &[Comment]) -> Refusable<()> {
    let is_stray =
        |it: &&Comment| it.pos.file != Pos::default().file && it.text.starts_with(COMMENT);
    match comments.iter().find(is_stray) {
        Some(comment) => {
            (comment.pos).refuse("only the main file can state options: move them there")
        }
        None => Ok(()),
    }
}
