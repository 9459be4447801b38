//! Bounds the parser's depth and time before it runs: it recurses, and it backtracks.

use crate::error::Result;
use crate::limits;
use crate::preprocess::lexer::{Kind, Token};

/// What lies between one pair of brackets.
#[derive(Clone, Copy)]
struct Level {
    /// How deep the tree can be at the opening bracket.
    outside: usize,
    /// The keywords and labels of the current statement, with its chain of `else`.
    statements: usize,
    /// The operators of the current expression.
    operators: usize,
    /// How often the parser may read a token here.
    readings: u64,
}

pub fn measure(tokens: &[Token]) -> Result<()> {
    let mut level = Level {
        outside: 0,
        statements: 0,
        operators: 0,
        readings: 1,
    };
    let mut open = Vec::new();
    let mut work = 0_u64;
    for (index, token) in tokens.iter().enumerate() {
        let goes_on = tokens.get(index + 1).is_some_and(|next| next.is("else"));
        match &*token.text {
            "(" | "[" | "{" => {
                level.operators += 1;
                open.push(level);
                level = Level {
                    outside: level.outside + level.statements + level.operators,
                    statements: 0,
                    operators: 0,
                    readings: level.readings.saturating_mul(readings(tokens, index)),
                };
                limits::check(limits::BRACKETS, open.len(), token.pos)?;
            }
            ")" | "]" => level = open.pop().unwrap_or(level),
            "}" | ";" => {
                if token.is("}") {
                    level = open.pop().unwrap_or(level);
                }
                let next = tokens.get(index + 1);
                // A brace may also end a compound literal, within an expression.
                if token.is(";") || next.is_none_or(|it| it.kind == Kind::Name || it.is("{")) {
                    level.operators = 0;
                    level.statements *= usize::from(goes_on);
                }
            }
            "," => level.operators = 0,
            "if" | "while" | "for" | "do" | "switch" | "?" | ":" => level.statements += 1,
            "sizeof" => level.operators += 1,
            _ => level.operators += usize::from(token.kind == Kind::Symbol),
        }
        let depth = level.outside + level.statements + level.operators;
        limits::check(limits::NESTING, depth, token.pos)?;
        // A few readings of each token keep the time linear, and are free.
        work = work.saturating_add(level.readings.saturating_sub(16));
        limits::check(limits::PARSING_WORK, work, token.pos)?;
    }
    Ok(())
}

/// How often the parser reads what the bracket at this index encloses.
fn readings(tokens: &[Token], index: usize) -> u64 {
    let before = |distance| index.checked_sub(distance).map(|at| &tokens[at]);
    let is =
        |distance, words: &[&str]| before(distance).is_some_and(|it| words.contains(&&*it.text));
    let tags = ["struct", "union", "enum"];
    let follows_name = before(1).is_some_and(|token| token.kind == Kind::Name);
    match &*tokens[index].text {
        "{" if is(1, &tags) || (follows_name && is(2, &tags)) => 4,
        "{" => 1,
        "[" => 2,
        _ if is(1, &["if", "while", "switch", "return"]) => 1,
        _ if is(
            1,
            &["sizeof", "typeof", "__typeof", "__typeof__", "_Atomic"],
        ) =>
        {
            4
        }
        // A cast's operand is remembered, but the arguments of a call are not.
        _ if is(1, &[")"]) => 1 + u64::from(!ends_with_type(&tokens[..index - 1])),
        _ if follows_name || is(1, &["]"]) => 2,
        _ => 1,
    }
}

/// Whether the tokens end as the type of a cast usually does.
fn ends_with_type(tokens: &[Token]) -> bool {
    let words = [
        "*", "char", "short", "int", "long", "unsigned", "signed", "_Bool", "void",
    ];
    (tokens.last()).is_some_and(|last| words.contains(&&*last.text) || last.text.ends_with("_t"))
}
