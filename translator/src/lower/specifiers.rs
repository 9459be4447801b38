//! From specifiers and declarators to types.

use std::rc::Rc;

use lang_c::ast::*;
use lang_c::span::{Node, Span};
use num_bigint::BigInt;

use super::Lowerer;
use super::code::Mode;
use super::expression::Operand;
use super::objects::Lifetime;
use super::scope::Binding;
use crate::error::{Pos, Refusal, Result};
use crate::ir::{Cond, Expr};
use crate::syntax::Effect;
use crate::target::Rank;
use crate::types::{Int, Shape, Type};
use crate::{Check, limits};

pub const FLOAT: &str = "floating point is not supported: use integers or fixed point";

/// What a declarator declares.
pub struct Declared<'a> {
    pub name: Option<&'a Node<Identifier>>,
    pub ty: Type,
    /// Those of the function that the name stands for.
    pub parameters: Option<&'a DerivedDeclarator>,
}

impl<'a> Lowerer<'a> {
    pub(super) fn declared_base(&mut self, list: &'a [Node<DeclarationSpecifier>]) -> Result<Type> {
        let (mut words, mut qualifiers) = (Vec::new(), Vec::new());
        for item in list {
            match &item.node {
                DeclarationSpecifier::TypeSpecifier(word) => words.push(word),
                DeclarationSpecifier::TypeQualifier(qualifier) => qualifiers.push(qualifier),
                _ => {}
            }
        }
        let base = self.specified(&words)?;
        Ok(qualifiers
            .iter()
            .fold(base, |ty, it| self.qualified(ty, it)))
    }

    pub(super) fn member_base(&mut self, list: &'a [Node<SpecifierQualifier>]) -> Result<Type> {
        let (mut words, mut qualifiers) = (Vec::new(), Vec::new());
        for item in list {
            match &item.node {
                SpecifierQualifier::TypeSpecifier(word) => words.push(word),
                SpecifierQualifier::TypeQualifier(qualifier) => qualifiers.push(qualifier),
                SpecifierQualifier::Extension(_) => {}
            }
        }
        let base = self.specified(&words)?;
        Ok(qualifiers
            .iter()
            .fold(base, |ty, it| self.qualified(ty, it)))
    }

    pub(super) fn type_name(&mut self, name: &'a Node<TypeName>) -> Result<Type> {
        // An attribute at its end stood before the next token.
        self.plain_attributes(Span::span(name.span.start, name.span.end + 2))?;
        let base = self.member_base(&name.node.specifiers)?;
        Ok(self
            .declarator(base, name.node.declarator.as_ref(), false)?
            .ty)
    }

    fn qualified(&self, ty: Type, qualifier: &Node<TypeQualifier>) -> Type {
        match qualifier.node {
            TypeQualifier::Atomic => atomic(self.pos(qualifier.span)),
            TypeQualifier::Const => ty.const_if(true),
            _ => ty.volatile_if(qualifier.node == TypeQualifier::Volatile),
        }
    }

    fn specified(&mut self, words: &[&'a Node<TypeSpecifier>]) -> Result<Type> {
        use TypeSpecifier as Word;
        for word in words {
            let pos = self.pos(word.span);
            return Ok(match &word.node {
                Word::Char | Word::Short | Word::Int | Word::Long => continue,
                Word::Signed | Word::Unsigned => continue,
                Word::Void => Shape::Void.into(),
                Word::Bool => Int::BOOL.into(),
                Word::Float | Word::Double | Word::Complex | Word::TS18661Float(_) => {
                    pos.refusal(FLOAT).into()
                }
                Word::Atomic(_) => atomic(pos),
                Word::Struct(record) => self.record_type(record)?,
                Word::Enum(enumeration) => self.enum_type(enumeration)?,
                Word::TypedefName(name) => match self.binding(&name.node.name) {
                    Some(Binding::Type(ty)) => ty,
                    Some(Binding::Broken(refusal)) => refusal.into(),
                    // The parser does not see that a parameter hides a typedef.
                    Some(_) => {
                        return pos.refuse(format!(
                            "`{}` names both a type and something else here: rename one",
                            name.node.name
                        ));
                    }
                    None => pos.refusal(super::calls::VARIADIC).into(),
                },
                Word::TypeOf(of) => match &of.node {
                    TypeOf::Expression(expression) => self.type_of(expression)?,
                    TypeOf::Type(name) => self.type_name(name)?,
                },
            });
        }
        let count = |word: Word| words.iter().filter(|it| it.node == word).count();
        let rank = match count(Word::Long) {
            0 if count(Word::Char) > 0 => Rank::Char,
            0 if count(Word::Short) > 0 => Rank::Short,
            0 => Rank::Int,
            1 => Rank::Long,
            _ => Rank::LongLong,
        };
        let is_plain_char = rank == Rank::Char && count(Word::Signed) == 0;
        let is_unsigned = count(Word::Unsigned) > 0 || (is_plain_char && self.abi.unsigned_char);
        Ok(self.abi.integer(rank, !is_unsigned).into())
    }

    /// With `may_vary`, an array's length may be computed here, at run time.
    pub(super) fn declarator(
        &mut self,
        base: Type,
        mut next: Option<&'a Node<Declarator>>,
        may_vary: bool,
    ) -> Result<Declared<'a>> {
        let (mut ty, mut name, mut parameters) = (base, None, None);
        while let Some(declarator) = next.take() {
            let is_pointer = |it: &&Node<_>| matches!(it.node, DerivedDeclarator::Pointer(_));
            let derived = &declarator.node.derived;
            let suffixes = derived.iter().filter(|it| !is_pointer(it)).rev();
            for step in derived.iter().filter(is_pointer).chain(suffixes) {
                limits::check(limits::TYPE_DEPTH, ty.depth() + 1, self.pos(step.span))?;
                ty = self.derive(ty, step, may_vary)?;
                parameters = Some(&step.node);
            }
            match &declarator.node.kind.node {
                DeclaratorKind::Abstract => {}
                DeclaratorKind::Identifier(identifier) => name = Some(identifier),
                DeclaratorKind::Declarator(inner) => next = Some(inner),
            }
        }
        Ok(Declared {
            name,
            ty,
            parameters,
        })
    }

    fn derive(
        &mut self,
        ty: Type,
        step: &'a Node<DerivedDeclarator>,
        may_vary: bool,
    ) -> Result<Type> {
        Ok(match &step.node {
            DerivedDeclarator::Pointer(qualifiers) | DerivedDeclarator::Block(qualifiers) => {
                qualifiers
                    .iter()
                    .fold(ty.pointer(), |ty, it| match &it.node {
                        PointerQualifier::TypeQualifier(qualifier) => self.qualified(ty, qualifier),
                        PointerQualifier::Extension(_) => ty,
                    })
            }
            DerivedDeclarator::Array(array) => {
                let length = match &array.node.size {
                    ArraySize::VariableExpression(size) | ArraySize::StaticExpression(size) => {
                        self.array_length(size, may_vary)?
                    }
                    _ => None,
                };
                Shape::Array(Rc::new(ty), length).into()
            }
            DerivedDeclarator::Function(_) | DerivedDeclarator::KRFunction(_) => {
                Shape::Function(Rc::new(ty)).into()
            }
        })
    }

    fn array_length(&mut self, size: &'a Node<Expression>, may_vary: bool) -> Result<Option<Expr>> {
        let pos = self.pos(size.span);
        match self.constant(size) {
            Ok((length, _)) if length < BigInt::ZERO => pos.reject(super::guards::NEGATIVE),
            Ok((length, _)) if length == BigInt::ZERO => Ok(None),
            Ok((length, _)) => Ok(Some(Expr::number(length))),
            Err(refusal) if refusal.is_fatal => Err(refusal),
            Err(_) if may_vary && self.mode == Mode::Run => {
                let (length, int) = self.integer(size)?;
                self.check(Check::Index, Cond::natural(&length.plus(-1)), pos);
                let object = self.object("length", size.span, &int.into(), Lifetime::Temporary)?;
                let place = self.place_of(object);
                self.store(&place, super::expression::Value::Int(length, int), pos)?;
                let value = self.rvalue(Operand::Place(place), size.span)?;
                Ok(Some(self.expect_integer(value, pos)?.0))
            }
            // A parameter's length does not matter, and may name another parameter.
            Err(_) if self.mode == Mode::Unevaluated => Ok(None),
            Err(refusal) => Err(refusal),
        }
    }

    /// Refuses what an attribute in this span changes beyond the layout.
    pub(super) fn plain_attributes(&self, span: Span) -> std::result::Result<(), Refusal> {
        let mut all = self.text.attributes_in(span).iter();
        match all.find(|attribute| attribute.effect == Effect::Unsupported) {
            Some(it) => (it.pos).refuse(format!("the attribute `{}` is not supported", it.name)),
            None => Ok(()),
        }
    }
}

fn atomic(pos: Pos) -> Type {
    let message = "`_Atomic` is not supported: use `volatile` for what another thread may change";
    pos.refusal(message).into()
}
