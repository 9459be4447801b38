//! `#pragma pack`, which may stand between any two tokens.

use crate::error::Result;
use crate::preprocess::lexer::{Kind, Token};
use crate::preprocess::{PACK, closing};

/// From which token on each greatest alignment holds, in order.
pub struct Packing(Vec<(usize, Option<u64>)>);

impl Packing {
    /// Takes the pragmas out of the tokens.
    pub fn take_from(tokens: Vec<Token>) -> Result<(Vec<Token>, Self)> {
        if !tokens.iter().any(|token| token.is(PACK)) {
            return Ok((tokens, Self(Vec::new())));
        }
        let (mut kept, mut changes) = (Vec::new(), Vec::new());
        let (mut current, mut pushed) = (None, Vec::new());
        let mut rest = &tokens[..];
        while let Some((token, after)) = rest.split_first() {
            rest = after;
            if !token.is(PACK) {
                kept.push(token.clone());
                continue;
            }
            let malformed = "write `#pragma pack` with `push`, `pop` or a number, and no macro";
            let Some(close) = closing(rest) else {
                return token.pos.refuse(malformed);
            };
            if close == 1 {
                current = None;
            }
            for word in &rest[1..close] {
                match (&*word.text, word.kind) {
                    (",", _) => {}
                    ("push", _) => pushed.push(current),
                    ("pop", _) => current = pushed.pop().unwrap_or(current),
                    ("0", _) => current = None,
                    (bytes @ ("1" | "2" | "4" | "8" | "16"), Kind::Number) => {
                        current = bytes.parse().ok();
                    }
                    _ => return token.pos.refuse(malformed),
                }
            }
            changes.push((kept.len(), current));
            rest = &rest[close + 1..];
        }
        Ok((kept, Self(changes)))
    }

    pub fn at(&self, token: usize) -> Option<u64> {
        let count = self.0.partition_point(|(from, _)| *from <= token);
        self.0[..count].last()?.1
    }
}
