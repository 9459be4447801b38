//! Changes to the tokens, and the tokens that an expression spans.

use std::cmp::Reverse;
use std::ops::Range;

use flatcert_translator::stages::tree::Expr;
use flatcert_translator::stages::{Pos, TokenKind as Kind};

use super::Test;
use super::walk::operands;

pub struct Edit {
    pub tokens: Range<usize>,
    pub before: String,
    pub after: String,
    /// The tokens themselves are left out.
    pub hides: bool,
}

/// Of two edits of the same tokens, the earlier encloses the later.
#[derive(Default)]
pub struct Edits(Vec<Edit>);

impl Edits {
    pub fn wrap(
        &mut self,
        tokens: Range<usize>,
        before: impl Into<String>,
        after: impl Into<String>,
    ) {
        self.0.push(Edit {
            tokens,
            before: before.into(),
            after: after.into(),
            hides: false,
        });
    }

    pub fn replace(&mut self, tokens: Range<usize>, text: impl Into<String>) {
        self.0.push(Edit {
            tokens,
            before: text.into(),
            after: String::new(),
            hides: true,
        });
    }

    /// In the order in which they open.
    pub fn sorted(mut self) -> Vec<Edit> {
        (self.0).sort_by_key(|it| (it.tokens.start, Reverse(it.tokens.end), it.hides));
        self.0
    }
}

/// The index of the token at a place of the tree.
pub fn token(pos: Pos) -> usize {
    pos.column as usize
}

impl Test<'_> {
    /// By how much a token changes the depth of brackets.
    pub(super) fn depth(&self, token: usize) -> i32 {
        match self.text(token) {
            "(" | "[" | "{" => 1,
            ")" | "]" | "}" => -1,
            _ => 0,
        }
    }

    /// The index after the bracket that closes this one.
    pub(super) fn past_group(&self, open: usize) -> usize {
        let mut depth = 0;
        let closes = |at: &usize| {
            depth += self.depth(*at);
            depth <= 0
        };
        (open..self.tokens.len())
            .find(closes)
            .map_or(self.tokens.len(), |at| at + 1)
    }

    /// The tokens of a place, such as `p->data[i]` or `*(int *)0x40`.
    ///
    /// The tree knows only one token of each operator, so the brackets are balanced around those.
    pub(super) fn extent(&self, place: &Expr) -> Range<usize> {
        let (mut start, mut end, mut pending) =
            (token(place.pos), token(place.pos) + 1, vec![place]);
        while let Some(expr) = pending.pop() {
            (start, end) = (start.min(token(expr.pos)), end.max(token(expr.pos) + 1));
            pending.extend(operands(expr));
        }
        let (mut depth, mut least) = (0, 0);
        for at in start..end {
            depth += self.depth(at);
            least = least.min(depth);
        }
        let mut open = depth - least;
        while least < 0 && start > 0 {
            start -= 1;
            least += self.depth(start);
        }
        while open > 0 && end < self.tokens.len() {
            open += self.depth(end);
            end += 1;
        }
        // All that binds more tightly than a leading `*` is part of its operand.
        let is_prefixed = self.text(token(place.pos)) == "*";
        loop {
            let is_word = (self.tokens.get(end))
                .is_some_and(|it| matches!(it.kind, Kind::Name | Kind::Number));
            end = match (self.text(end - 1), self.text(end)) {
                ("." | "->", _) => end + 1,
                (_, "(" | "[") if is_prefixed => self.past_group(end),
                (_, "." | "->" | "++" | "--") if is_prefixed => end + 1,
                (")", _) if is_prefixed && is_word => end + 1,
                _ => return start..end,
            };
        }
    }

    /// From the name in a declarator to the `=`, `,` or `;` after it.
    pub(super) fn declarator(&self, name: Pos) -> Range<usize> {
        let mut end = token(name);
        while !["=", ",", ";", "{", ""].contains(&self.text(end)) {
            end = if self.depth(end) > 0 {
                self.past_group(end)
            } else {
                end + 1
            };
        }
        token(name)..end
    }
}
