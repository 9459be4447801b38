//! Parsing with `lang-c`, and the way back from its spans to places in the files.

mod attributes;
mod nesting;

use lang_c::ast::TranslationUnit;
use lang_c::driver::{Config, parse_preprocessed};
use lang_c::span::Span;

pub use self::attributes::{Attribute, Effect};
use crate::error::{Pos, Result};
use crate::preprocess::lexer::Token;

/// The tokens that the parser sees. It reads them as one text, with a space after each.
pub struct Text {
    pub tokens: Vec<Token>,
    /// Where each token starts in that text.
    pub offsets: Vec<usize>,
    /// The attributes that matter, in order.
    attributes: Vec<Attribute>,
    /// For each `#pragma pack`: the token that follows, and whether structs are packed from there on.
    packing: Vec<(usize, bool)>,
}

impl Text {
    /// The index of the first token that starts at this offset or later.
    pub fn token_at(&self, offset: usize) -> usize {
        self.offsets.partition_point(|&start| start < offset)
    }

    pub fn pos(&self, offset: usize) -> Pos {
        let token = self.tokens.get(self.token_at(offset));
        (token.or(self.tokens.last())).map_or_else(Pos::default, |token| token.pos)
    }

    pub fn tokens_in(&self, span: Span) -> &[Token] {
        &self.tokens[self.token_at(span.start)..self.token_at(span.end)]
    }

    pub fn attributes_in(&self, span: Span) -> &[Attribute] {
        self.attributes(self.token_at(span.start)..self.token_at(span.end))
    }

    pub fn has(&self, span: Span, effect: Effect) -> bool {
        self.attributes_in(span)
            .iter()
            .any(|it| it.effect == effect)
    }

    /// Those that may bear on the layout of the struct, union or enum that the span defines.
    pub fn layout_attributes(&self, span: Span) -> Vec<&Attribute> {
        let all = self.attributes(self.token_at(span.start) + 1..self.token_at(span.end) + 1);
        let matters = |it: &&Attribute| {
            matches!(
                it.effect,
                Effect::Packed | Effect::Aligned | Effect::Unsupported
            )
        };
        all.iter().filter(matters).collect()
    }

    /// Whether `#pragma pack` is in force anywhere among these tokens.
    pub fn is_under_pack(&self, tokens: std::ops::Range<usize>) -> bool {
        let after = |token| self.packing.partition_point(|&(from, _)| from <= token);
        let changes = &self.packing[after(tokens.start).saturating_sub(1)..after(tokens.end - 1)];
        changes.iter().any(|&(_, is_packed)| is_packed)
    }

    /// The attributes that stood straight before one of these tokens.
    pub fn attributes(&self, tokens: std::ops::Range<usize>) -> &[Attribute] {
        let index = |token| self.attributes.partition_point(|it| it.before < token);
        &self.attributes[index(tokens.start)..index(tokens.end.max(tokens.start))]
    }
}

pub fn parse(tokens: &[Token]) -> Result<(Text, TranslationUnit)> {
    let mut text = attributes::strip(tokens)?;
    nesting::measure(&text.tokens)?;
    let mut source = String::new();
    for token in &text.tokens {
        // The parser would skip the rest of the line.
        if token.text.starts_with('#') {
            return token.pos.refuse("unexpected `#`");
        }
        text.offsets.push(source.len());
        source.extend([&token.text, " "]);
    }
    match parse_preprocessed(&Config::with_gcc(), source) {
        Ok(parsed) => Ok((text, parsed.unit)),
        Err(error) => Err(syntax_error(&text, error.offset)),
    }
}

fn syntax_error(text: &Text, offset: usize) -> crate::error::Refusal {
    let index = text.token_at(offset + 1).saturating_sub(1);
    let Some(token) = text.tokens.get(index) else {
        return Pos::default().refusal("syntax error");
    };
    if index + 1 == text.tokens.len() && offset >= text.offsets[index] + token.text.len() {
        return token
            .pos
            .refusal("the file ends in the middle of a declaration");
    }
    let shown: String = token.text.chars().take(40).collect();
    let message = format!(
        "syntax error at or just before `{}`: if a type or a compiler's keyword is unknown here, \
         include its header or define it with -D",
        shown.escape_debug()
    );
    token.pos.refusal(message)
}
