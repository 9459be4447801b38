//! From the characters of NTS to its tokens.

use super::tokens::{Token, is_type, starts_section, starts_word};
use crate::Reading;
use crate::text::{Parsed, Quoted, refuse};

/// Longer symbols come before their prefixes.
const SYMBOLS: [&str; 28] = [
    "<->", "->", "<=", ">=", "!=", "==", "&&", "||", "<", ">", "=", "!", "+", "-", "*", "/", "%",
    "(", ")", "{", "}", "[", "]", ",", ";", ":", ".", "@",
];

/// The symbols that reading 2 adds, each with what reading 1 says to it.
const NOTATION: [(&str, &str); 5] = [
    ("<<", "shifts need reading 2: write `x * 8` for `x << 3`"),
    (">>", "shifts need reading 2: write `x / 8` for `x >> 3`"),
    ("**", "powers need reading 2: write the number itself"),
    ("^", "powers need reading 2: write the number itself"),
    ("?", "`c ? a : b` needs reading 2: write each case out"),
];
const PLAIN_NUMERALS: &str =
    "hexadecimal and binary numerals, and `_` in numerals, need reading 2: write decimal digits";
const BITWISE: &str = ": a bit operation has a width, so write `bitand<8>(x, y)` or the like, \
                       and `and`, `or` or `not` for formulas";

pub struct Scanner<'a> {
    pub text: &'a str,
    pub at: usize,
}

impl<'a> Scanner<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn skip_while(&mut self, belongs: fn(&u8) -> bool) {
        self.at += self.rest().bytes().take_while(belongs).count();
    }

    fn skip_enclosed(&mut self, opening: &str, closing: &str) -> Parsed<()> {
        let Some(length) = self.rest()[opening.len()..].find(closing) else {
            return refuse(self.at, format!("this `{opening}` is never closed"));
        };
        self.at += opening.len() + length + closing.len();
        Ok(())
    }

    fn skip_blanks(&mut self) -> Parsed<()> {
        loop {
            self.skip_while(u8::is_ascii_whitespace);
            match self.rest().as_bytes() {
                [b'/', b'/', ..] => self.skip_while(|byte| *byte != b'\n'),
                [b'/', b'*', ..] => self.skip_enclosed("/*", "*/")?,
                _ => return Ok(()),
            }
        }
    }

    /// The next token outside annotations. Reading 1 would split or refuse the added ones,
    /// but no model of reading 1 has their parts side by side.
    pub fn next(&mut self, reading: Reading) -> Parsed<Token<'a>> {
        self.skip_blanks()?;
        let (at, rest) = (self.at, self.rest());
        let after_digits = rest.trim_start_matches(|it: char| it.is_ascii_digit());
        let is_based = rest.starts_with('0') && rest[1..].starts_with(['x', 'X', 'b', 'B']);
        let symbol = NOTATION.iter().find(|(it, _)| rest.starts_with(it));
        let cause = if let Some((symbol, cause)) = symbol {
            self.at += symbol.len();
            cause
        } else if is_based || (after_digits.starts_with('_') && after_digits.len() < rest.len()) {
            self.skip_while(continues_word);
            PLAIN_NUMERALS
        } else {
            return self.token();
        };
        if reading == Reading::One {
            return refuse(at, cause);
        }
        let text = &self.text[at..self.at];
        Ok(Token { text, at })
    }

    fn token(&mut self) -> Parsed<Token<'a>> {
        self.skip_blanks()?;
        let (at, rest) = (self.at, self.rest());
        match rest.chars().next() {
            None => {}
            Some('"') => self.skip_enclosed("\"", "\"")?,
            Some('0'..='9') => {
                self.skip_while(u8::is_ascii_digit);
                if let [b'.', b'0'..=b'9', ..] = self.rest().as_bytes() {
                    self.at += 1;
                    self.skip_while(u8::is_ascii_digit);
                }
            }
            Some(first) if starts_word(first) => {
                self.skip_while(continues_word);
                self.at += usize::from(self.rest().starts_with('\''));
            }
            Some(first) => match SYMBOLS.iter().find(|symbol| rest.starts_with(*symbol)) {
                Some(symbol) => self.at += symbol.len(),
                None => {
                    let character = Quoted(&rest[..first.len_utf8()]);
                    let advice = match first {
                        '&' | '|' | '~' => BITWISE,
                        '#' => ": there is no preprocessor, so write `const N = 8;`",
                        _ => "",
                    };
                    return refuse(at, format!("unexpected character {character}{advice}"));
                }
            },
        }
        let text = &self.text[at..self.at];
        Ok(Token { text, at })
    }

    /// Skips `name : type : value ;`. A forgotten `;` must not swallow a part of the model.
    pub fn skip_annotation(&mut self) -> Parsed<()> {
        let header = [self.token()?, self.token()?, self.token()?, self.token()?];
        if !matches!(header.map(|token| token.text), [_, ":", of, ":"] if is_type(of)) {
            return header[0].refuse("expected an annotation: `@name : type : value;`");
        }
        loop {
            let token = self.token()?;
            if token.text == ";" {
                return Ok(());
            }
            if matches!(token.text, "" | "{" | "}" | "@") || starts_section(token.text) {
                return token.unexpected("the `;` that ends the annotation");
            }
        }
    }
}

fn continues_word(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || *byte == b'_'
}
