//! Fits the tokens to the parser. It accepts GNU attributes only in some places, so they are taken out.

use super::Text;
use crate::error::{Pos, Result};
use crate::preprocess::lexer::{Kind, Token};
use crate::preprocess::{PACK, UNPACK, closing};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    Packed,
    Aligned,
    /// Puts an object or a function into a section of its own.
    Section,
    Weak,
    /// Marks an interrupt handler.
    Interrupt,
    /// Tells the compiler something about a function, which it may exploit.
    Promise,
    /// It changes what the declaration means, in a way that is not modelled.
    Unsupported,
}

pub struct Attribute {
    /// The index of the token that followed it.
    pub before: usize,
    pub effect: Effect,
    pub name: String,
    /// The tokens in its parentheses, without the commas.
    pub arguments: Vec<Token>,
    pub pos: Pos,
}

/// These affect only warnings, calling conventions, or how fast the code is.
const HARMLESS: &str = "access alloc_align alloc_size always_inline artificial cdecl cold \
    deprecated error externally_visible fallthrough flatten format format_arg gnu_inline hot \
    leaf long_call may_alias maybe_unused no_instrument_function noclone \
    nodiscard noinline noipa nonstring nothrow optimize regparm retain \
    returns_twice sentinel stdcall target unused used visibility \
    warn_unused_result warning";

/// The start-up code runs what lies in sections whose names start so.
const START_UP_SECTIONS: [&str; 3] = ["\".init", "\".preinit_array", "\".ctors"];

/// Compilers let a label stand before a declaration or a closing brace. The parser wants a statement there.
const AFTER_LABEL: &str = "} _Bool char const enum int long short signed static struct unsigned volatile \
    int8_t int16_t int32_t int64_t size_t uint8_t uint16_t uint32_t uint64_t";

pub fn strip(mut rest: &[Token]) -> Result<Text> {
    let mut text = Text {
        tokens: Vec::with_capacity(rest.len()),
        offsets: Vec::new(),
        attributes: Vec::new(),
        packing: Vec::new(),
    };
    while let Some((token, after)) = rest.split_first() {
        rest = after;
        let before = text.tokens.len();
        match &*token.text {
            PACK | UNPACK => text.packing.push((before, token.is(PACK))),
            "_Noreturn" => note(&mut text, "noreturn", &[], token.pos)?,
            "__extension__" => {}
            "__attribute__" | "__attribute" | "_Alignas" => {
                let Some(close) = closing(after) else {
                    return token.pos.refuse("this attribute is never closed");
                };
                rest = &after[close + 1..];
                match token.is("_Alignas") {
                    true => note(&mut text, "aligned", &[], token.pos)?,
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
            "}" if let [name, end, ..] = after
                && end.is(";")
                && is_like_attribute(name) =>
            {
                return name.pos.refuse(format!(
                    "`{0}` would declare a variable here: if the compiler or its library defines it, \
                     name them with --target, or pass `-D'{0}=__attribute__((packed))'`",
                    name.text
                ));
            }
            _ => text.tokens.push(token.clone()),
        }
    }
    Ok(text)
}

/// Such as `__packed`, where no header has defined it.
fn is_like_attribute(token: &Token) -> bool {
    token.text.starts_with("__") && token.text.to_lowercase().contains("packed")
}

/// `list` is `(name, name(arguments), ...)`.
fn note_all(text: &mut Text, list: &[Token]) -> Result<()> {
    let mut rest = list.get(1..).unwrap_or_default();
    while let Some((token, after)) = rest.split_first() {
        let close = closing(after);
        if token.kind == Kind::Name {
            let arguments = close.map_or(&[][..], |close| &after[1..close]);
            note(text, token.text.trim_matches('_'), arguments, token.pos)?;
        }
        rest = &after[close.map_or(0, |close| close + 1)..];
    }
    Ok(())
}

fn note(text: &mut Text, name: &str, arguments: &[Token], pos: Pos) -> Result<()> {
    let runs_first = |section: &Token| {
        let rest = START_UP_SECTIONS
            .iter()
            .find_map(|it| section.text.strip_prefix(it));
        rest.is_some_and(|rest| !rest.starts_with(char::is_alphabetic))
    };
    let effect = match name {
        "packed" => Effect::Packed,
        "aligned" => Effect::Aligned,
        "constructor" | "destructor" => {
            return pos.refuse(format!(
                "a {name} runs outside the entry: call it explicitly"
            ));
        }
        "section" if arguments.iter().any(runs_first) => {
            return pos.refuse("code in this section runs before the entry: call it explicitly");
        }
        "section" => Effect::Section,
        "weak" => Effect::Weak,
        "interrupt" | "interrupt_handler" | "isr" | "signal" => Effect::Interrupt,
        "const" | "malloc" | "nonnull" | "noreturn" | "pure" | "returns_nonnull" => Effect::Promise,
        _ if HARMLESS.split(' ').any(|word| word == name) => return Ok(()),
        _ => Effect::Unsupported,
    };
    text.attributes.push(Attribute {
        before: text.tokens.len(),
        effect,
        name: name.into(),
        arguments: arguments.iter().filter(|it| !it.is(",")).cloned().collect(),
        pos,
    });
    Ok(())
}
