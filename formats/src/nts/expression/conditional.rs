//! `c ? a : b`, in the places where nobody can doubt how far it reaches.

use super::precedence::Precedence;
use super::{Parser, Pending, Place};
use crate::text::{Parsed, refuse};

impl Parser<'_, '_> {
    /// Takes the `?` after a condition.
    pub(super) fn conditional(&mut self) -> Parsed<()> {
        use Precedence::{Assignment, Otherwise, OtherwiseAssigned};
        let token = self.tokens.take();
        self.reduce(|earlier| !matches!(earlier, Assignment | Otherwise | OtherwiseAssigned))?;
        let otherwise = match self.waiting() {
            Some(Assignment | OtherwiseAssigned) => OtherwiseAssigned,
            // In `c ? a : b and havoc(x)`, the last branch would swallow the `havoc`.
            None if self.pending.is_empty() && self.place != Place::Argument => {
                return refuse(token.at, "put `c ? a : b` in parentheses");
            }
            _ => Otherwise,
        };
        self.wait(Pending::Then(otherwise), token)
    }
}
