//! `#pragma` and `_Pragma`.

use super::Preprocessor;
use super::lexer::{Kind, Token};
use crate::error::{Pos, Result};

/// The token that `#pragma pack` leaves, before its parentheses.
pub const PACK: &str = "#pack";

/// With some compiler, these change what a name means, where a variable lies or how it starts.
const UNSUPPORTED: &str = "push_macro pop_macro redefine_extname weak scalar_storage_order startup \
    NOINIT PERSISTENT LOCATION location DATA_SECTION SET_DATA_SECTION dataseg default_variable_attributes";

const OF_INTERRUPTS: &str = "vector interrupt interrupt_handler INTERRUPT";

impl Preprocessor<'_> {
    pub(super) fn pragma(&mut self, words: &[Token], pos: Pos) -> Result<()> {
        let Some((first, rest)) = words.split_first() else {
            return Ok(());
        };
        let is_among = |list: &str| list.split(' ').any(|word| first.is(word));
        match &*first.text {
            "once" => {
                let digest = self.files[pos.file].digest;
                self.once.extend(digest);
                self.once_of_harness
                    .extend(digest.filter(|_| self.source.is_none()));
            }
            "pack" => {
                self.output.tokens.push(Token::new(Kind::Symbol, PACK, pos));
                self.output.tokens.extend_from_slice(rest);
            }
            word if is_among(UNSUPPORTED) => {
                return pos.refuse(format!(
                    "`#pragma {word}` is not supported: put it under `#ifndef __FLATCERT__`, with plain C for its effect"
                ));
            }
            word if is_among(OF_INTERRUPTS) => {
                let sign = Token::new(Kind::Name, &format!("#pragma {word}"), pos);
                self.output.interrupt_word.get_or_insert(sign);
            }
            _ => {}
        }
        Ok(())
    }
}
