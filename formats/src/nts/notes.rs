//! What reading 3 keeps as data beside the machine: ranges, lengths, and places in a source.

use std::sync::Arc;

use super::tokens::Tokens;
use crate::machine::{Notes, SourcePlace};
use crate::text::Parsed;

impl<'a> Tokens<'a> {
    /// Adds `as "name"` and a place to the notes, if they come next.
    pub fn notes(&mut self, mut notes: Notes) -> Parsed<Option<Arc<Notes>>> {
        notes.source_name = self.string_after("as")?.map(str::to_owned);
        notes.place = self.place()?;
        Ok((notes != Notes::default()).then(|| Arc::new(notes)))
    }

    /// `at "file":line:column`, if it comes next.
    pub fn place(&mut self) -> Parsed<Option<SourcePlace>> {
        let Some(file) = self.string_after("at")? else {
            return Ok(None);
        };
        let file = Arc::clone(self.files.entry(file).or_insert_with(|| file.into()));
        let mut number = || {
            self.expect(":")?;
            let token = self.take();
            let parsed = token.text.parse();
            parsed.or_else(|_| token.unexpected("a line or a column"))
        };
        let (line, column) = (number()?, number()?);
        Ok(Some(SourcePlace { file, line, column }))
    }

    /// Neither word is a keyword, but no other use of it has a string after it.
    fn string_after(&mut self, word: &str) -> Parsed<Option<&'a str>> {
        let string = self.ahead(1);
        if !(self.is_third() && string.text.starts_with('"') && self.accept(word)) {
            return Ok(None);
        }
        if self.take().text.contains(char::is_control) {
            let cause = "this string is not closed on its line, or holds a control character";
            return string.refuse(cause);
        }
        Ok(Some(string.text.trim_matches('"')))
    }
}
