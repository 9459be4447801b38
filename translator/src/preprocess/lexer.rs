//! From a file's text to preprocessing tokens (C17 5.1.1.2, phases 1 to 3).

use std::collections::HashSet;
use std::rc::Rc;

use crate::error::{Pos, Result};
use crate::limits;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Name,
    Number,
    Character,
    String,
    /// A punctuator, or any other character.
    Symbol,
}

#[derive(Clone, Debug)]
pub struct Token {
    pub kind: Kind,
    pub text: Rc<str>,
    pub pos: Pos,
    pub starts_line: bool,
    pub follows_space: bool,
    /// The name of a macro that was met within its own expansion, and never expands.
    pub is_painted: bool,
}

impl Token {
    pub fn new(kind: Kind, text: &str, pos: Pos) -> Self {
        Self {
            kind,
            text: text.into(),
            pos,
            starts_line: false,
            follows_space: false,
            is_painted: false,
        }
    }

    pub fn is(&self, text: &str) -> bool {
        &*self.text == text
    }
}

/// A comment that speaks to flatcert.
#[derive(Clone)]
pub struct Comment {
    pub pos: Pos,
    pub text: String,
    /// The line of code that it stands on, or else the next one.
    pub about: Option<u32>,
}

#[derive(Default)]
pub struct Lexed {
    pub tokens: Vec<Token>,
    pub comments: Vec<Comment>,
    /// The names that it defines, anywhere.
    pub macros: Rc<HashSet<Rc<str>>>,
    /// The length of its text.
    pub bytes: usize,
}

const LONG_SYMBOLS: [&str; 23] = [
    "<<=", ">>=", "...", "->", "++", "--", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "*=",
    "/=", "%=", "+=", "-=", "&=", "^=", "|=", "##",
];

/// A text whose continued lines are joined, with the way back to its places.
struct Joined {
    text: String,
    file: usize,
    /// Where each line of the file starts in `text`.
    line_starts: Vec<usize>,
}

impl Joined {
    fn new(source: &str, file: usize) -> Result<Self> {
        let source = source.replace("\r\n", "\n").replace('\r', "\n");
        let (mut text, mut line_starts) = (String::new(), Vec::new());
        for line in source.trim_start_matches('\u{feff}').split('\n') {
            line_starts.push(text.len());
            let trimmed = line.trim_end_matches([' ', '\t']);
            match trimmed.strip_suffix('\\') {
                Some(continued) => text.push_str(continued),
                None => text.extend([line, "\n"]),
            }
        }
        let joined = Self {
            text,
            file,
            line_starts,
        };
        match joined.text.find("??/") {
            Some(at) => (joined.pos(at)).refuse("compilers differ on the trigraph `??/`: avoid it"),
            None => Ok(joined),
        }
    }

    /// Refuses a `//` comment that goes on into a line which is neither blank nor a comment.
    fn swallows_nothing(&self, comment: std::ops::Range<usize>) -> Result<()> {
        let later = &self.line_starts[self.pos(comment.start).line as usize..];
        for &start in later.iter().take_while(|&&start| start < comment.end) {
            let rest = self.text[start..comment.end].trim_start();
            if !rest.is_empty() && !rest.starts_with("//") {
                return self.pos(start - 1).refuse(
                    "this comment ends in a backslash, and so swallows the next line: remove it, \
                     or give --encoding if it is a byte of a Shift-JIS, GBK or Big5 character",
                );
            }
        }
        Ok(())
    }

    fn pos(&self, offset: usize) -> Pos {
        let line = self.line_starts.partition_point(|&start| start <= offset);
        let narrow = |number: usize| u32::try_from(number).unwrap_or(u32::MAX);
        Pos {
            file: self.file,
            line: narrow(line),
            column: narrow(offset - self.line_starts[line - 1] + 1),
        }
    }
}

pub fn lex(source: &str, file: usize) -> Result<Lexed> {
    let joined = Joined::new(source, file)?;
    let mut lexed = Lexed::default();
    let (mut at, mut starts_line, mut follows_space) = (0, true, false);
    while let Some(first) = joined.text[at..].chars().next() {
        let rest = &joined.text[at..];
        if first.is_ascii_whitespace() || first == '\x0b' {
            starts_line |= first == '\n';
            follows_space = true;
            at += 1;
            continue;
        }
        let pos = joined.pos(at);
        if let Some((length, text)) = comment(rest, pos)? {
            if rest.starts_with("//") {
                joined.swallows_nothing(at..at + length)?;
            }
            if text.starts_with("flatcert-") {
                let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
                let about = (!starts_line).then_some(pos.line);
                lexed.comments.push(Comment { pos, text, about });
            }
            follows_space = true;
            at += length;
            continue;
        }
        let waiting = lexed.comments.iter_mut().rev();
        for comment in waiting.take_while(|comment| comment.about.is_none()) {
            comment.about = Some(pos.line);
        }
        limits::check(limits::TOKENS, lexed.tokens.len() + 1, pos)?;
        let (kind, length) = token(rest);
        lexed.tokens.push(Token {
            starts_line,
            follows_space,
            ..Token::new(kind, &rest[..length], pos)
        });
        (starts_line, follows_space) = (false, false);
        at += length;
    }
    let definitions = (lexed.tokens.windows(3)).filter(|it| it[0].is("#") && it[1].is("define"));
    lexed.macros = Rc::new(definitions.map(|it| it[2].text.clone()).collect());
    lexed.bytes = source.len();
    Ok(lexed)
}

/// The length and the content of the comment that starts the text.
fn comment(text: &str, pos: Pos) -> Result<Option<(usize, &str)>> {
    if let Some(rest) = text.strip_prefix("//") {
        let length = rest.find('\n').unwrap_or(rest.len());
        return Ok(Some((length + 2, rest[..length].trim())));
    }
    let Some(rest) = text.strip_prefix("/*") else {
        return Ok(None);
    };
    match rest.find("*/") {
        Some(length) => Ok(Some((length + 4, rest[..length].trim()))),
        None => pos.refuse("this comment is never closed"),
    }
}

/// The kind and the length of the token that starts the text.
pub fn token(text: &str) -> (Kind, usize) {
    let bytes = text.as_bytes();
    let in_name = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
    match bytes {
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => {
            let goes_on = |pair: &&[u8]| match pair {
                [before, b'+' | b'-'] => b"eEpP".contains(before),
                _ => in_name(&pair[1]) || pair[1] == b'.',
            };
            (
                Kind::Number,
                1 + bytes.windows(2).take_while(goes_on).count(),
            )
        }
        [first, ..] if in_name(first) => {
            let length = bytes.iter().take_while(|byte| in_name(byte)).count();
            let is_prefix = matches!(&text[..length], "L" | "u" | "U" | "u8");
            match is_prefix.then(|| quoted(&bytes[length..])).flatten() {
                Some((kind, rest)) => (kind, length + rest),
                None => (Kind::Name, length),
            }
        }
        _ => quoted(bytes).unwrap_or_else(|| {
            let long = LONG_SYMBOLS.iter().find(|it| text.starts_with(**it));
            let single = text.chars().next().map_or(0, char::len_utf8);
            (Kind::Symbol, long.map_or(single, |symbol| symbol.len()))
        }),
    }
}

/// A quote that its line does not close is a symbol: skipped text may hold one.
fn quoted(bytes: &[u8]) -> Option<(Kind, usize)> {
    let kind = match bytes.first()? {
        b'"' => Kind::String,
        b'\'' => Kind::Character,
        _ => return None,
    };
    let mut at = 1;
    loop {
        match *bytes.get(at)? {
            b'\n' => return None,
            b'\\' => at += 2,
            byte if byte == bytes[0] => return Some((kind, at + 1)),
            _ => at += 1,
        }
    }
}

/// The tokens as one text, with a space wherever the source had one.
pub fn spelling(tokens: &[Token]) -> String {
    let mut text = String::new();
    for token in tokens {
        if token.follows_space && !text.is_empty() {
            text.push(' ');
        }
        text.push_str(&token.text);
    }
    text
}
