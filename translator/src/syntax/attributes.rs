//! GNU's `__attribute__((…))`, and C23's `[[…]]`.

use super::Parser;
use super::tree::Attribute;
use crate::error::Result;
use crate::preprocess::lexer::Kind;

/// The arguments of any other attribute mean nothing to us, and need not be expressions.
const WITH_ARGUMENTS: [&str; 9] = [
    "alias", "aligned", "cleanup", "mode", "nonnull", "optimize", "section", "target", "weakref",
];

impl Parser<'_> {
    pub(super) fn at_attribute(&self, ahead: usize) -> bool {
        match self.peek(ahead) {
            "__attribute__" | "__attribute" => true,
            "[" => self.peek(ahead + 1) == "[",
            _ => false,
        }
    }

    /// Any number of groups, in either spelling.
    pub(super) fn attributes(&mut self) -> Result<Vec<Attribute>> {
        let mut attributes = Vec::new();
        while self.at_attribute(0) {
            let (open, close) = if self.at("[") { ("[", "]") } else { ("(", ")") };
            self.next += usize::from(open == "(");
            self.expect(open)?;
            self.expect(open)?;
            attributes.extend(self.list(close, Self::attribute)?.into_iter().flatten());
            self.expect(close)?;
        }
        Ok(attributes)
    }

    /// `None` for the empty attribute between two commas.
    fn attribute(&mut self) -> Result<Option<Attribute>> {
        if (self.peek(1), self.peek(2)) == (":", ":") {
            self.next += 3;
        }
        let pos = self.pos();
        let Some(spelled) = self.take(Kind::Name) else {
            return Ok(None);
        };
        let name = spelled.trim_matches('_');
        let mut arguments = Vec::new();
        if WITH_ARGUMENTS.contains(&name) && self.eat("(") {
            arguments = self.list(")", Self::assignment)?;
        } else if self.at("(") {
            self.skip_parentheses()?;
        }
        Ok(Some(Attribute {
            name: name.into(),
            arguments,
            pos,
        }))
    }
}
