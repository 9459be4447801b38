//! Reads a compilation database, as CMake, Bear and Windows tools write it. It runs nothing.

use std::path::{Component, Path, PathBuf};

use flatcert_formats::model_text;
use serde_json::Value;

use crate::cli::{Failure, files};

/// For one command. Response files may name one another, but not for ever.
const MOST_RESPONSE_FILES: usize = 100;

/// One compilation.
pub struct Entry {
    /// The source, on this computer.
    pub file: PathBuf,
    /// The compiler and its arguments, with the response files written out.
    pub words: Vec<String>,
    /// The compiler's working folder, as the database has it.
    directory: String,
    /// A folder as the database has it, and where that is on this computer.
    moved: Option<(String, PathBuf)>,
}

pub fn read(database: &Path) -> Result<Vec<Entry>, Failure> {
    let refuse = |cause: String| Failure::about(database, cause);
    let list = serde_json::from_str(&text_of(database)?);
    let list: Vec<Value> =
        list.map_err(|it| refuse(format!("it is no compilation database: {it}")))?;
    let home = database
        .canonicalize()
        .map_err(|it| refuse(it.to_string()))?;
    let home = home.parent().unwrap_or(&home);
    // A database from another computer is taken to lie in the folder that its commands share.
    let directories = list.iter().filter_map(|it| it["directory"].as_str());
    let outermost = directories.min_by_key(|it| it.len());
    let is_here = |folder: &&str| Path::new(folder).is_absolute() && Path::new(folder).is_dir();
    let moved = outermost
        .filter(|it| !is_here(it))
        .map(|it| (it.to_owned(), home.to_owned()));

    let mut entries = Vec::new();
    for (number, item) in (1..).zip(&list) {
        let lacks = |field| refuse(format!("its entry {number} has no `{field}`"));
        let text = |field| item[field].as_str().ok_or_else(|| lacks(field));
        let mut entry = Entry {
            file: PathBuf::new(),
            words: Vec::new(),
            directory: text("directory")?.into(),
            moved: moved.clone(),
        };
        entry.file = entry.locate(text("file")?);
        let words = match item["arguments"].as_array() {
            Some(words) => {
                let words = words.iter().map(|it| it.as_str().map(String::from));
                words
                    .collect::<Option<_>>()
                    .ok_or_else(|| lacks("arguments"))?
            }
            None => entry
                .split(text("command")?)
                .map_err(|it| refuse(format!("its entry {number} {it}")))?,
        };
        entry.words = entry.expanded(words, &mut 0)?;
        entries.push(entry);
    }
    Ok(entries)
}

fn text_of(path: &Path) -> Result<String, Failure> {
    model_text(&files::read_model_file(path)?).map_err(|it| files::refusal(path, &it))
}

impl Entry {
    /// Where a path of this command is on this computer.
    pub fn locate(&self, path: &str) -> PathBuf {
        let is_absolute = path.starts_with(['/', '\\']) || has_drive(path);
        let whole = if is_absolute {
            path.into()
        } else {
            format!("{}/{path}", self.directory)
        };
        let path = match &self.moved {
            Some((there, here)) => {
                without_dots(&here.join(relative(&portable(there), &portable(&whole))))
            }
            None if self.is_from_windows() => portable(&whole),
            None => whole.into(),
        };
        path.canonicalize().unwrap_or_else(|_| without_dots(&path))
    }

    fn is_from_windows(&self) -> bool {
        has_drive(&self.directory) || self.directory.starts_with("\\\\")
    }

    fn expanded(&self, words: Vec<String>, files: &mut usize) -> Result<Vec<String>, Failure> {
        let mut expanded = Vec::new();
        for word in words {
            let Some(file) = word.strip_prefix('@').map(|it| self.locate(it)) else {
                expanded.push(word);
                continue;
            };
            *files += 1;
            if *files > MOST_RESPONSE_FILES || !file.is_file() {
                let cause = format!(
                    "this response file is missing, or names itself, or its command has over \
                     {MOST_RESPONSE_FILES}: run the build, and try again"
                );
                return Err(Failure::about(&file, cause));
            }
            let inner = self
                .split(&text_of(&file)?)
                .map_err(|it| Failure::about(&file, format!("it {it}")))?;
            expanded.extend(self.expanded(inner, files)?);
        }
        Ok(expanded)
    }

    fn split(&self, command: &str) -> Result<Vec<String>, &'static str> {
        let words = match self.is_from_windows() {
            true => split_as_windows(command),
            false => shlex::split(command),
        };
        words.ok_or("has a quotation mark that is not closed")
    }
}

/// On Windows, backslashes are themselves except before a quotation mark, where two stand for one.
fn split_as_windows(command: &str) -> Option<Vec<String>> {
    let (mut words, mut word, mut is_quoted) = (Vec::new(), None::<String>, false);
    let mut backslashes = 0;
    for character in command.chars().chain([' ']) {
        if character == '\\' {
            backslashes += 1;
            continue;
        }
        let count = std::mem::take(&mut backslashes);
        if count > 0 {
            let kept = if character == '"' { count / 2 } else { count };
            word.get_or_insert_default().push_str(&"\\".repeat(kept));
        }
        match character {
            '"' if count % 2 == 0 => {
                is_quoted = !is_quoted;
                word.get_or_insert_default();
            }
            _ if character.is_whitespace() && !is_quoted => words.extend(word.take()),
            _ => word.get_or_insert_default().push(character),
        }
    }
    (!is_quoted).then_some(words)
}

fn has_drive(path: &str) -> bool {
    matches!(path.as_bytes(), [letter, b':', ..] if letter.is_ascii_alphabetic())
}

/// With `/`, and with one spelling of its drive.
fn portable(path: &str) -> PathBuf {
    let mut path = path.replace('\\', "/");
    if has_drive(&path) {
        path[..1].make_ascii_uppercase();
    }
    without_dots(Path::new(&path))
}

fn without_dots(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for step in path.components() {
        match step {
            Component::ParentDir if plain.file_name().is_some() => _ = plain.pop(),
            Component::CurDir => {}
            _ => plain.push(step),
        }
    }
    plain
}

/// The way from a folder to a path, by their names alone.
pub fn relative(folder: &Path, to: &Path) -> PathBuf {
    let pairs = folder.components().zip(to.components());
    let common = pairs.take_while(|(own, other)| own == other).count();
    let up = folder
        .components()
        .skip(common)
        .map(|_| Component::ParentDir);
    up.chain(to.components().skip(common)).collect()
}
