//! Macro definition and replacement (C17 6.10.3).

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::lexer::{self, Kind, Token};
use crate::error::{Pos, Result};
use crate::{limits, literal};

struct Macro {
    /// The file that defines it.
    file: usize,
    /// `None` without parentheses.
    parameters: Option<Vec<Rc<str>>>,
    /// The last parameter takes all remaining arguments.
    is_variadic: bool,
    body: Vec<Token>,
}

impl Macro {
    fn parameter(&self, token: &Token) -> Option<usize> {
        (self.parameters.as_ref()?.iter()).position(|name| *name == token.text)
    }
}

/// What is still to be scanned, the next item last.
enum Item {
    Token(Token),
    /// The expansion of this macro ends here.
    End(Rc<str>),
}

/// `None` stands for a name that `#undef` has settled as undefined.
type Definitions = HashMap<Rc<str>, Option<Rc<Macro>>>;

#[derive(Default)]
pub struct Macros {
    defined: Definitions,
    /// What would be defined had the harness included no source.
    of_harness: Definitions,
    /// Definitions come from a source that the harness includes.
    pub is_in_source: bool,
    expanding: HashSet<Rc<str>>,
    /// The value of `__FILE__`.
    pub file: String,
    /// What `#line` adds to `__LINE__`.
    pub line_shift: i64,
    counter: u64,
    work: usize,
    depth: usize,
    /// The tokens in the arguments of the calls that are being replaced.
    held: usize,
}

impl Macros {
    pub fn is_defined(&self, name: &str) -> bool {
        self.defined.get(name).is_some_and(Option::is_some)
            || matches!(
                name,
                "__FILE__" | "__LINE__" | "__COUNTER__" | "__has_include"
            )
    }

    /// Whether a `#define` or an `#undef` has named it.
    pub fn is_settled(&self, name: &str) -> bool {
        self.defined.contains_key(name)
    }

    pub fn defining_file(&self, name: &str) -> Option<usize> {
        Some(self.defined.get(name)?.as_ref()?.file)
    }

    pub fn undefine(&mut self, name: &Token) {
        self.set(name, None);
    }

    fn set(&mut self, name: &Token, definition: Option<Rc<Macro>>) {
        if !self.is_in_source {
            self.of_harness
                .insert(name.text.clone(), definition.clone());
        }
        self.defined.insert(name.text.clone(), definition);
    }

    /// The macros that the next source would start with, were it the first.
    pub fn without_sources(&self) -> Self {
        Self {
            defined: self.of_harness.clone(),
            is_in_source: true,
            counter: self.counter,
            ..Self::default()
        }
    }

    /// `line` is what follows `#define`.
    pub fn define(&mut self, line: &[Token], pos: Pos) -> Result<()> {
        let Some((name, mut body)) = line.split_first().filter(|it| it.0.kind == Kind::Name) else {
            return pos.refuse("a macro needs a name");
        };
        let (mut parameters, mut is_variadic) = (None, false);
        if body
            .first()
            .is_some_and(|it| it.is("(") && !it.follows_space)
        {
            let Some(close) = body.iter().position(|token| token.is(")")) else {
                return pos.refuse("the parameters of this macro are never closed");
            };
            limits::check(limits::MACRO_PARAMETERS, close / 2, pos)?;
            let mut names = Vec::new();
            for parameter in body[1..close].split(|token| token.is(",")) {
                let was_variadic = is_variadic;
                is_variadic = parameter.last().is_some_and(|token| token.is("..."));
                match &parameter[..parameter.len() - usize::from(is_variadic)] {
                    _ if was_variadic => return pos.refuse("`...` must come last"),
                    [] if is_variadic => names.push("__VA_ARGS__".into()),
                    [] if close == 1 => {}
                    [name] if name.kind == Kind::Name => names.push(name.text.clone()),
                    _ => return pos.refuse("a macro's parameter must be a name"),
                }
            }
            parameters = Some(names);
            body = &body[close + 1..];
        }
        if ([body.first(), body.last()].iter().flatten()).any(|token| token.is("##")) {
            return pos.refuse("`##` needs a token on each side");
        }
        let definition = Macro {
            file: pos.file,
            parameters,
            is_variadic,
            body: body.to_vec(),
        };
        self.set(name, Some(Rc::new(definition)));
        Ok(())
    }

    pub fn expand(&mut self, tokens: Vec<Token>) -> Result<Vec<Token>> {
        let mut input: Vec<_> = tokens.into_iter().rev().map(Item::Token).collect();
        let mut output = Vec::new();
        while let Some(token) = self.next(&mut input) {
            if token.kind != Kind::Name || token.is_painted {
                output.push(token);
                continue;
            }
            let Some(definition) = self.defined.get(&token.text).cloned().flatten() else {
                output.push(self.built_in(token));
                continue;
            };
            let mut arguments = Vec::new();
            if definition.parameters.is_some() {
                match self.next(&mut input) {
                    Some(open) if open.is("(") => {}
                    other => {
                        input.extend(other.map(Item::Token));
                        output.push(token);
                        continue;
                    }
                }
                arguments = self.arguments(&definition, &token, &mut input)?;
            }
            let mut replaced =
                self.replace(&definition, &definition.body, &arguments, token.pos)?;
            let mut later = input.iter_mut().rev().filter_map(|item| match item {
                Item::Token(token) => Some(token),
                Item::End(_) => None,
            });
            if let Some(first) = replaced.first_mut() {
                first.follows_space = token.follows_space;
            } else if let Some(next) = later.next() {
                next.follows_space |= token.follows_space;
            }
            self.expanding.insert(token.text.clone());
            input.push(Item::End(token.text));
            input.extend(replaced.into_iter().rev().map(Item::Token));
        }
        Ok(output)
    }

    fn next(&mut self, input: &mut Vec<Item>) -> Option<Token> {
        loop {
            match input.pop()? {
                Item::End(name) => drop(self.expanding.remove(&name)),
                Item::Token(mut token) => {
                    token.is_painted |= self.expanding.contains(&token.text);
                    return Some(token);
                }
            }
        }
    }

    fn built_in(&mut self, token: Token) -> Token {
        let (kind, text) = match &*token.text {
            "__FILE__" => (Kind::String, literal::quote(&self.file)),
            "__LINE__" => (
                Kind::Number,
                (i64::from(token.pos.line) + self.line_shift).to_string(),
            ),
            "__COUNTER__" => {
                self.counter += 1;
                (Kind::Number, (self.counter - 1).to_string())
            }
            _ => return token,
        };
        let text = text.into();
        Token {
            kind,
            text,
            ..token
        }
    }

    fn spend(&mut self, tokens: &[Token], pos: Pos) -> Result<()> {
        self.work += 1 + tokens.iter().map(|token| token.text.len()).sum::<usize>();
        limits::check(limits::MACRO_WORK, self.work, pos)
    }

    /// Reads up to the parenthesis that closes the call. The variable arguments may be absent.
    fn arguments(
        &mut self,
        definition: &Macro,
        name: &Token,
        input: &mut Vec<Item>,
    ) -> Result<Vec<Vec<Token>>> {
        let wanted = definition.parameters.as_ref().map_or(0, Vec::len);
        let (mut arguments, mut current, mut depth) = (Vec::new(), Vec::new(), 0_usize);
        loop {
            let Some(token) = self.next(input) else {
                return (name.pos).refuse(format!("the call of `{}` is never closed", name.text));
            };
            let takes_rest = definition.is_variadic && arguments.len() + 1 == wanted;
            match &*token.text {
                ")" if depth == 0 => break,
                "," if depth == 0 && !takes_rest => {
                    arguments.push(std::mem::take(&mut current));
                    continue;
                }
                "(" => depth += 1,
                ")" => depth -= 1,
                _ => {}
            }
            current.push(token);
        }
        if wanted > 0 || !current.is_empty() || !arguments.is_empty() {
            arguments.push(current);
        }
        // An only argument that is empty counts as absent, as in GNU C.
        if definition.is_variadic && wanted == 1 {
            arguments.retain(|argument| !argument.is_empty());
        }
        let lacks_rest = definition.is_variadic && arguments.len() + 1 == wanted;
        if arguments.len() != wanted && !lacks_rest {
            let (name, given, pos) = (&name.text, arguments.len(), name.pos);
            return pos.refuse(format!("`{name}` takes {wanted} arguments, not {given}"));
        }
        Ok(arguments)
    }

    /// The body's own tokens take the place of the call. Arguments keep theirs.
    fn replace(
        &mut self,
        definition: &Macro,
        mut body: &[Token],
        arguments: &[Vec<Token>],
        pos: Pos,
    ) -> Result<Vec<Token>> {
        let held: usize = arguments.iter().map(Vec::len).sum();
        self.held += held;
        limits::check(limits::TOKENS, self.held, pos)?;
        self.depth += 1;
        limits::check(limits::MACRO_DEPTH, self.depth, pos)?;
        let count = definition.parameters.as_ref().map_or(0, Vec::len);
        let argument = |index: usize| arguments.get(index).map_or(&[][..], Vec::as_slice);
        let mut expanded = vec![None; count];
        let variadic = count.checked_sub(1).filter(|_| definition.is_variadic);
        let mut output: Vec<Token> = Vec::new();
        let (mut pastes, mut left_is_empty, mut has_space) = (false, true, false);
        while let Some((token, rest)) = body.split_first() {
            body = rest;
            if token.is("##") {
                pastes = true;
                continue;
            }
            let parameter = definition.parameter(token);
            let quoted = (body.first()).and_then(|next| definition.parameter(next));
            let mut piece = match (parameter, quoted, variadic) {
                (_, Some(index), _) if token.is("#") => {
                    body = &body[1..];
                    vec![stringified(argument(index), pos)]
                }
                (_, _, Some(index)) if token.is("__VA_OPT__") => {
                    let Some(close) = super::closing(body) else {
                        return pos.refuse("`__VA_OPT__` needs parentheses");
                    };
                    let is_absent = self.expand(argument(index).to_vec())?.is_empty();
                    let optional = if is_absent { &[] } else { &body[1..close] };
                    body = &body[close + 1..];
                    self.replace(definition, optional, arguments, pos)?
                }
                (Some(index), ..) if pastes || body.first().is_some_and(|it| it.is("##")) => {
                    argument(index).to_vec()
                }
                (Some(index), ..) => {
                    if expanded[index].is_none() {
                        self.spend(argument(index), pos)?;
                        expanded[index] = Some(self.expand(argument(index).to_vec())?);
                    }
                    expanded[index].clone().unwrap_or_default()
                }
                _ => vec![Token {
                    pos,
                    ..token.clone()
                }],
            };
            self.spend(&piece, pos)?;
            let joins = pastes && !left_is_empty;
            // The space before an empty argument goes to what follows it.
            has_space |= token.follows_space && !pastes;
            if let Some(first) = piece.first_mut().filter(|_| !joins) {
                first.follows_space = std::mem::take(&mut has_space);
            }
            left_is_empty = piece.is_empty() && !joins;
            pastes = false;
            if joins && let Some(left) = output.pop() {
                // GNU's `, ## __VA_ARGS__` drops the comma if those arguments are absent.
                let is_comma = left.is(",") && parameter.is_some() && parameter == variadic;
                match piece.first_mut() {
                    None if is_comma && arguments.len() < count => {}
                    Some(right) if !is_comma => {
                        *right = paste(&left, right, pos)?;
                        self.spend(&piece[..1], pos)?;
                    }
                    _ => output.push(left),
                }
            }
            output.append(&mut piece);
        }
        self.depth -= 1;
        self.held -= held;
        Ok(output)
    }
}

/// The operator `#`, which escapes only within strings and character constants (C17 6.10.3.2).
fn stringified(argument: &[Token], pos: Pos) -> Token {
    let mut tokens = argument.to_vec();
    for token in &mut tokens {
        if matches!(token.kind, Kind::String | Kind::Character) {
            token.text = token.text.replace('\\', "\\\\").replace('"', "\\\"").into();
        }
    }
    Token::new(
        Kind::String,
        &format!("\"{}\"", lexer::spelling(&tokens)),
        pos,
    )
}

fn paste(left: &Token, right: &Token, pos: Pos) -> Result<Token> {
    let text = format!("{}{}", left.text, right.text);
    match lexer::token(&text) {
        (kind, length) if length == text.len() => Ok(Token {
            follows_space: left.follows_space,
            ..Token::new(kind, &text, pos)
        }),
        _ => pos.refuse(format!("`##` gives `{text}`, which is not one token")),
    }
}
