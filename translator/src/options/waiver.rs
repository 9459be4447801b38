//! A waiver that stands in the project file, so that the code that it is about stays as it is.

use std::fmt;
use std::str::FromStr;

use super::{escape, unescape};
use crate::Sources;
use crate::error::{Pos, Result as Refusable};
use crate::preprocess::File;
use crate::preprocess::lexer::Comment;

/// Written `FILE:LINE KIND: reason`, with `-` for the place if it is about the whole program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Waiver {
    pub place: Option<(String, u32)>,
    /// `KIND: reason`.
    pub text: String,
}

impl Waiver {
    /// The comment that says the same in its place.
    pub(crate) fn comment(&self, files: &[File], sources: &dyn Sources) -> Refusable<Comment> {
        let mut pos = Pos::default();
        let is_local = ["blocked:", "endless:", "halt:", "vacuous:"]
            .iter()
            .any(|it| self.text.starts_with(it));
        if is_local != self.place.is_some() {
            let need = if is_local { "needs" } else { "takes no" };
            return pos.refuse(format!("the project's waiver `{}` {need} `at`", self.text));
        }
        if let Some((path, line)) = &self.place {
            let path = sources.shortest(path);
            let Some(file) = files.iter().position(|file| file.path == path) else {
                return pos.refuse(format!(
                    "a waiver of the project is about {path}, which this proof does not read"
                ));
            };
            (pos.file, pos.line) = (file, *line);
        }
        Ok(Comment {
            pos,
            text: format!("flatcert-waive {}", self.text),
            about: Some(pos.line),
        })
    }
}

impl fmt::Display for Waiver {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.place {
            Some((file, line)) => write!(f, "{}:{line} {}", escape(file), self.text),
            None => write!(f, "- {}", self.text),
        }
    }
}

impl FromStr for Waiver {
    type Err = String;

    fn from_str(written: &str) -> Result<Self, String> {
        let parsed = written.split_once(' ').and_then(|(place, text)| {
            let place = match place.rsplit_once(':') {
                Some((file, line)) => Some((unescape(file)?, line.parse().ok()?)),
                None => None,
            };
            Some(Self {
                place,
                text: text.into(),
            })
        });
        parsed.ok_or_else(|| format!("`{written}` is no waiver"))
    }
}
