//! Prints the preprocessed program with changes, each token on its own file and line.

use std::cmp::Reverse;
use std::ops::Range;

use crate::lower::Extent;
use crate::preprocess::lexer::{Kind, Token};
use crate::syntax::Effect;
use crate::{Translated, literal};

struct Edit {
    tokens: Range<usize>,
    before: String,
    after: String,
    /// The tokens themselves are left out.
    hides: bool,
}

pub struct Edits<'a> {
    translated: &'a Translated,
    /// Of two edits of the same tokens, the earlier encloses the later.
    edits: Vec<Edit>,
}

impl<'a> Edits<'a> {
    pub fn new(translated: &'a Translated) -> Self {
        Self {
            translated,
            edits: Vec::new(),
        }
    }

    pub fn tokens(&self, extent: Extent) -> Range<usize> {
        self.translated.text.token_at(extent.0)..self.translated.text.token_at(extent.1)
    }

    pub fn wrap(&mut self, extent: Extent, before: impl Into<String>, after: impl Into<String>) {
        let (tokens, before, after) = (self.tokens(extent), before.into(), after.into());
        self.edits.push(Edit {
            tokens,
            before,
            after,
            hides: false,
        });
    }

    pub fn replace(&mut self, tokens: Range<usize>, text: impl Into<String>) {
        self.edits.push(Edit {
            tokens,
            before: text.into(),
            after: String::new(),
            hides: true,
        });
    }

    pub fn print(mut self) -> String {
        let (text, files) = (&self.translated.text, &self.translated.files);
        self.edits
            .sort_by_key(|edit| (edit.tokens.start, Reverse(edit.tokens.end), edit.hides));
        let (mut edits, mut open) = (self.edits.iter().peekable(), Vec::<&Edit>::new());
        let (mut output, mut place, mut hidden_until) = (String::new(), None, 0);
        for (index, token) in text.tokens.iter().enumerate() {
            let (file, line) = (token.pos.file, token.pos.line);
            if index >= hidden_until && place != Some((file, line)) {
                match place {
                    Some(last) if last.0 == file && (1..4).contains(&line.wrapping_sub(last.1)) => {
                        output += &"\n".repeat((line - last.1) as usize);
                    }
                    _ => {
                        output += &format!("\n#line {line} {}\n", literal::quote(&files[file].path))
                    }
                }
                output += &" ".repeat(token.pos.column.min(40).saturating_sub(2) as usize);
                place = Some((file, line));
            }
            if index >= hidden_until
                && text
                    .attributes(index..index + 1)
                    .iter()
                    .any(|it| it.effect == Effect::Packed)
            {
                output += " __attribute__((packed))";
            }
            while let Some(edit) = edits.next_if(|edit| edit.tokens.start <= index) {
                if index >= hidden_until && !edit.tokens.is_empty() {
                    output.extend([" ", &edit.before]);
                    hidden_until = if edit.hides { edit.tokens.end } else { 0 };
                    open.push(edit);
                }
            }
            if index >= hidden_until {
                output.extend([" ", self.spelling(index)]);
            }
            while let Some(edit) = open.pop_if(|edit| edit.tokens.end <= index + 1) {
                output += &edit.after;
            }
        }
        output + "\n"
    }

    /// The token as a host with wide enums and a 64-bit `long` must see it.
    pub fn spelling(&self, index: usize) -> &'a str {
        let Translated {
            text, files, abi, ..
        } = self.translated;
        let token = &text.tokens[index];
        // The host's library has its own `size_t`.
        if token.is("size_t")
            && ["<stdio.h>", "<stdlib.h>", "<string.h>"].contains(&&*files[token.pos.file].path)
        {
            return "__SIZE_TYPE__";
        }
        match token.kind {
            Kind::Name if token.is("enum") && abi.short_enums => "enum __attribute__((packed))",
            _ if (abi.int_bits, abi.long_bits) != (32, 32) => &token.text,
            Kind::Number
                if token.text.matches(['l', 'L']).count() == 1 && !token.text.contains('.') =>
            {
                // `1L` and `1UL` lose their `L`. `1LU` is left as it is.
                token.text.trim_end_matches(['l', 'L'])
            }
            Kind::Name if token.is("long") => {
                let words = [
                    "long", "int", "signed", "unsigned", "double", "const", "volatile", "static",
                ];
                let is_word = |token: &&Token| words.contains(&&*token.text);
                let before = text.tokens[..index].iter().rev().take_while(is_word);
                let others: Vec<_> = before
                    .chain(text.tokens[index + 1..].iter().take_while(is_word))
                    .collect();
                let has = |word| others.iter().any(|token| token.is(word));
                match has("long") || has("double") {
                    true => "long",
                    false if has("int") => "",
                    false => "int",
                }
            }
            _ => &token.text,
        }
    }
}
