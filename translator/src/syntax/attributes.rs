//! Fits the tokens to the parser. It accepts GNU attributes only in some places, so they are taken out.

use super::Text;
use crate::error::{Pos, Result};
use crate::preprocess::lexer::{Kind, Token};
use crate::preprocess::{PACK, closing};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    Packed,
    Aligned,
    /// It changes what the declaration means, in a way that is not modelled.
    Unsupported,
}

pub struct Attribute {
    /// The index of the token that followed it.
    pub before: usize,
    pub effect: Effect,
    pub name: String,
    pub pos: Pos,
}

/// These affect only warnings, optimisation, or calling conventions.
const HARMLESS: &str = "access alloc_align alloc_size always_inline artificial cdecl cold const \
    deprecated error externally_visible fallthrough flatten format format_arg gnu_inline hot \
    interrupt leaf long_call malloc may_alias maybe_unused no_instrument_function noclone \
    nodiscard noinline noipa nonnull nonstring noreturn nothrow optimize pure regparm retain \
    returns_nonnull returns_twice sentinel signal stdcall target unused used visibility \
    warn_unused_result warning";

/// Compilers let a label stand before a declaration or a closing brace. The parser wants a statement there.
const AFTER_LABEL: &str = "} _Bool char const enum int long short signed static struct unsigned volatile \
    int8_t int16_t int32_t int64_t size_t uint8_t uint16_t uint32_t uint64_t";

pub fn strip(mut rest: &[Token]) -> Result<Text> {
    let mut text = Text {
        tokens: Vec::with_capacity(rest.len()),
        offsets: Vec::new(),
        attributes: Vec::new(),
        sections: Vec::new(),
        weak: Vec::new(),
        packed_from: None,
    };
    while let Some((token, after)) = rest.split_first() {
        rest = after;
        let before = text.tokens.len();
        match &*token.text {
            PACK => drop(text.packed_from.get_or_insert(before)),
            "__extension__" => {}
            "__attribute__" | "__attribute" | "_Alignas" => {
                let Some(close) = closing(after) else {
                    return token.pos.refuse("this attribute is never closed");
                };
                rest = &after[close + 1..];
                match token.is("_Alignas") {
                    true => note(&mut text, "aligned", token.pos)?,
                    false => note_all(&mut text, &after[1..close])?,
                }
            }
            ":" if after
                .first()
                .is_some_and(|next| AFTER_LABEL.split(' ').any(|it| next.is(it))) =>
            {
                text.tokens
                    .extend([token.clone(), Token::new(Kind::Symbol, ";", token.pos)]);
            }
            _ => text.tokens.push(token.clone()),
        }
    }
    Ok(text)
}

/// `list` is `(name, name(arguments), ...)`.
fn note_all(text: &mut Text, list: &[Token]) -> Result<()> {
    let mut depth = 0_isize;
    for token in list {
        depth += isize::from(token.is("(")) - isize::from(token.is(")"));
        if depth == 1 && token.kind == Kind::Name {
            note(text, token.text.trim_matches('_'), token.pos)?;
        }
    }
    Ok(())
}

fn note(text: &mut Text, name: &str, pos: Pos) -> Result<()> {
    let effect = match name {
        "packed" => Effect::Packed,
        "aligned" => Effect::Aligned,
        "constructor" | "destructor" => {
            return pos.refuse(format!(
                "a {name} runs outside the entry: call it explicitly"
            ));
        }
        "section" => {
            text.sections.push(text.tokens.len());
            return Ok(());
        }
        "weak" => {
            text.weak.push(text.tokens.len());
            return Ok(());
        }
        _ if HARMLESS.split(' ').any(|word| word == name) => return Ok(()),
        _ => Effect::Unsupported,
    };
    text.attributes.push(Attribute {
        before: text.tokens.len(),
        effect,
        name: name.into(),
        pos,
    });
    Ok(())
}
