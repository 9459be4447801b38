//! Declaration specifiers: all of a declaration that stands before its first declarator.

use super::Parser;
use super::tree::{
    Attribute, Base, EnumSpecifier, Expr, ExprKind, Operand, Qualifiers, RecordSpecifier,
    Specifiers, StorageClass,
};
use crate::error::Result;
use crate::preprocess::lexer::Kind;

#[derive(Clone, Copy)]
enum Keyword {
    Storage(StorageClass),
    /// A word of a basic type, in its standard spelling.
    Basic(&'static str),
    Const,
    Volatile,
    Restrict,
    Atomic,
    Inline,
    Noreturn,
    Alignas,
    Record,
    Enum,
    Typeof,
    Inferred,
    /// Means nothing in a program with one thread.
    Ignored,
}

fn specifier(word: &str) -> Option<Keyword> {
    Some(match word {
        "typedef" => Keyword::Storage(StorageClass::Typedef),
        "extern" => Keyword::Storage(StorageClass::Extern),
        "static" => Keyword::Storage(StorageClass::Static),
        "auto" => Keyword::Storage(StorageClass::Auto),
        "register" => Keyword::Storage(StorageClass::Register),
        "void" => Keyword::Basic("void"),
        "_Bool" => Keyword::Basic("_Bool"),
        "char" => Keyword::Basic("char"),
        "short" => Keyword::Basic("short"),
        "int" => Keyword::Basic("int"),
        "long" => Keyword::Basic("long"),
        "__int128" => Keyword::Basic("__int128"),
        "__flatcert_exact" => Keyword::Basic("__flatcert_exact"),
        "float" => Keyword::Basic("float"),
        "double" => Keyword::Basic("double"),
        "signed" | "__signed" | "__signed__" => Keyword::Basic("signed"),
        "unsigned" => Keyword::Basic("unsigned"),
        "_Complex" | "__complex" | "__complex__" => Keyword::Basic("_Complex"),
        "_Float16" | "__fp16" | "_Float128" | "__float128" | "_Float64x" | "_Float32x"
        | "_Float64" | "_Float32" => Keyword::Basic("_FloatN"),
        "const" | "__const" | "__const__" => Keyword::Const,
        "volatile" | "__volatile" | "__volatile__" => Keyword::Volatile,
        "restrict" | "__restrict" | "__restrict__" => Keyword::Restrict,
        "_Atomic" => Keyword::Atomic,
        "inline" | "__inline" | "__inline__" => Keyword::Inline,
        "_Noreturn" => Keyword::Noreturn,
        "_Alignas" => Keyword::Alignas,
        "struct" | "union" => Keyword::Record,
        "enum" => Keyword::Enum,
        "typeof" | "__typeof" | "__typeof__" => Keyword::Typeof,
        "__auto_type" => Keyword::Inferred,
        "_Thread_local" | "__thread" => Keyword::Ignored,
        _ => return None,
    })
}

pub fn is_keyword(word: &str) -> bool {
    let is_statement = matches!(
        word,
        "if" | "else" | "while" | "do" | "for" | "switch" | "case" | "default" | "goto"
    );
    let is_other = matches!(
        word,
        "break" | "continue" | "return" | "sizeof" | "_Alignof" | "_Generic" | "_Static_assert"
    );
    let is_gnu = matches!(
        word,
        "asm" | "__asm" | "__asm__" | "__attribute" | "__attribute__" | "__extension__"
    );
    is_statement || is_other || is_gnu || specifier(word).is_some()
}

impl Parser<'_> {
    pub(super) fn at_type(&self, ahead: usize) -> bool {
        let word = self.peek(ahead);
        self.kind(ahead) == Some(Kind::Name)
            && (specifier(word).is_some() || self.is_type(word) || self.at_attribute(ahead))
    }

    pub(super) fn specifiers(&mut self) -> Result<Specifiers> {
        let mut found = Specifiers {
            storage: None,
            base: Base::Keywords(Vec::new()),
            qualifiers: Qualifiers::default(),
            is_inline: false,
            attributes: Vec::new(),
            pos: self.pos(),
        };
        loop {
            found.attributes.extend(self.attributes()?);
            let has_base = !matches!(&found.base, Base::Keywords(words) if words.is_empty());
            match specifier(self.peek(0)) {
                Some(keyword) => self.nested(|parser| parser.keyword(keyword, &mut found))?,
                None if self.eat("__extension__") => {}
                None if !has_base && self.is_type(self.peek(0)) => {
                    found.base = Base::Typedef(self.name()?);
                }
                None => return Ok(found),
            }
        }
    }

    fn keyword(&mut self, keyword: Keyword, found: &mut Specifiers) -> Result<()> {
        let (word, pos) = (self.peek(0), self.pos());
        self.next += 1;
        let mut attribute = |name: &str, arguments| {
            let name = name.into();
            found.attributes.push(Attribute {
                name,
                arguments,
                pos,
            });
        };
        match keyword {
            Keyword::Storage(class) => found.storage = Some(class),
            Keyword::Basic(word) => match &mut found.base {
                Base::Keywords(words) => words.push(word.into()),
                _ => return pos.refuse("this declaration has two types"),
            },
            Keyword::Const => found.qualifiers.is_const = true,
            Keyword::Volatile => found.qualifiers.is_volatile = true,
            Keyword::Restrict => found.qualifiers.is_restrict = true,
            Keyword::Atomic => {
                found.qualifiers.is_atomic = true;
                if self.at("(") {
                    found.base = Base::Typeof(Box::new(self.parenthesised_operand()?));
                }
            }
            Keyword::Inline => found.is_inline = true,
            Keyword::Noreturn => attribute("noreturn", Vec::new()),
            Keyword::Alignas => {
                let alignment = match self.parenthesised_operand()? {
                    Operand::Expr(alignment) => alignment,
                    like => Expr::new(ExprKind::AlignOf(like), pos),
                };
                attribute("aligned", vec![alignment]);
            }
            Keyword::Record => found.base = Base::Record(Box::new(self.record(word == "union")?)),
            Keyword::Enum => found.base = Base::Enum(Box::new(self.enumeration()?)),
            Keyword::Typeof => found.base = Base::Typeof(Box::new(self.parenthesised_operand()?)),
            Keyword::Inferred => found.base = Base::Inferred,
            Keyword::Ignored => {}
        }
        Ok(())
    }

    /// What may follow the `*` of a declarator, or its `[`.
    pub(super) fn qualifiers(&mut self, attributes: &mut Vec<Attribute>) -> Result<Qualifiers> {
        let mut qualifiers = Qualifiers::default();
        loop {
            attributes.extend(self.attributes()?);
            match specifier(self.peek(0)) {
                Some(Keyword::Const) => qualifiers.is_const = true,
                Some(Keyword::Volatile) => qualifiers.is_volatile = true,
                Some(Keyword::Restrict) => qualifiers.is_restrict = true,
                Some(Keyword::Atomic) => qualifiers.is_atomic = true,
                Some(Keyword::Storage(StorageClass::Static)) => {}
                _ => return Ok(qualifiers),
            }
            self.next += 1;
        }
    }

    fn parenthesised_operand(&mut self) -> Result<Operand> {
        self.expect("(")?;
        let operand = match self.at_type(0) {
            true => Operand::Type(self.type_name()?),
            false => Operand::Expr(self.expression()?),
        };
        self.expect(")")?;
        Ok(operand)
    }

    fn record(&mut self, is_union: bool) -> Result<RecordSpecifier> {
        let pos = self.pos();
        let mut attributes = self.attributes()?;
        let tag = self.optional_name();
        let (mut members, mut pack) = (None, None);
        if self.eat("{") {
            let mut declarations = Vec::new();
            while !self.at("}") {
                if !self.eat(";") {
                    declarations.push(self.member_declaration()?);
                }
            }
            pack = self.packing.at(self.next);
            self.next += 1;
            attributes.extend(self.attributes()?);
            members = Some(declarations);
        } else if tag.is_none() {
            return self.expected("a tag or `{`");
        }
        Ok(RecordSpecifier {
            is_union,
            tag,
            members,
            attributes,
            pack,
            pos,
        })
    }

    fn enumeration(&mut self) -> Result<EnumSpecifier> {
        let pos = self.pos();
        let mut attributes = self.attributes()?;
        let tag = self.optional_name();
        let mut enumerators = None;
        if self.eat("{") {
            enumerators = Some(self.list("}", |parser| {
                let name = parser.name()?;
                parser.attributes()?;
                let value = parser.eat("=").then(|| parser.conditional()).transpose()?;
                parser.declare(&name, false);
                Ok((name, value))
            })?);
            attributes.extend(self.attributes()?);
        } else if tag.is_none() {
            return self.expected("a tag or `{`");
        }
        Ok(EnumSpecifier {
            tag,
            enumerators,
            attributes,
            pos,
        })
    }
}
