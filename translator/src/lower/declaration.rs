//! Declarations, at file scope and in blocks.

use lang_c::ast::*;
use lang_c::span::{Node, Span};

use super::Lowerer;
use super::linkage::Prototype;
use super::notes::Origin;
use super::objects::Lifetime;
use super::pointers::Referent;
use super::scope::{Binding, Function};
use super::specifiers::Declared;
use super::statics::Storage;
use crate::error::Result;
use crate::ir::Action;
use crate::syntax::Effect;
use crate::types::{Shape, Type};

fn has_class(specifiers: &[Node<DeclarationSpecifier>], class: StorageClassSpecifier) -> bool {
    (specifiers.iter())
        .any(|it| matches!(&it.node, DeclarationSpecifier::StorageClass(it) if it.node == class))
}

fn name_in(declarator: &Declarator) -> Option<&str> {
    match &declarator.kind.node {
        DeclaratorKind::Abstract => None,
        DeclaratorKind::Identifier(it) => Some(&it.node.name),
        DeclaratorKind::Declarator(inner) => name_in(&inner.node),
    }
}

impl<'a> Lowerer<'a> {
    /// A declaration that is refused only breaks the names that it declares.
    pub(super) fn declare_file(&mut self, unit: &'a TranslationUnit) -> Result<()> {
        for referent in [Referent::Null, Referent::Dangling, Referent::Device] {
            self.referent(referent);
        }
        for item in &unit.0 {
            let (outcome, declarators) = match &item.node {
                ExternalDeclaration::Declaration(it) => {
                    let declarators = it.node.declarators.iter().map(|it| &it.node.declarator);
                    (self.declaration(it), declarators.collect())
                }
                ExternalDeclaration::FunctionDefinition(it) => {
                    (self.definition(it), vec![&it.node.declarator])
                }
                ExternalDeclaration::StaticAssert(it) => {
                    (Ok(self.static_assertion(&it.node)?), Vec::new())
                }
            };
            match outcome {
                Err(refusal) if refusal.is_fatal => return Err(refusal),
                Err(refusal) => {
                    for name in declarators.into_iter().filter_map(|it| name_in(&it.node)) {
                        self.bind(name, Binding::Broken(refusal.clone()));
                    }
                }
                Ok(()) => {}
            }
        }
        Ok(())
    }

    fn definition(&mut self, node: &'a Node<FunctionDefinition>) -> Result<()> {
        let (body, pos) = (node.node.statement.span, self.pos(node.span));
        self.notes.unused.insert((body.start, body.end));
        self.plain_attributes(Span::span(node.span.start, body.start))?;
        let base = self.declared_base(&node.node.specifiers)?;
        let Declared {
            name: Some(name),
            ty:
                Type {
                    shape: Shape::Function(result),
                    ..
                },
            parameters,
        } = self.declarator(base, Some(&node.node.declarator), false)?
        else {
            return pos.refuse("only a function can have a body");
        };
        let prototype = Prototype {
            span: Span::span(node.span.start, body.start),
            result: Type::clone(&result),
            list: parameters,
            is_static: has_class(&node.node.specifiers, StorageClassSpecifier::Static),
        };
        self.note_prototype(&name.node.name, prototype);
        let (parameters, is_variadic) = match parameters {
            Some(DerivedDeclarator::Function(it)) => {
                (&it.node.parameters[..], it.node.ellipsis == Ellipsis::Some)
            }
            Some(DerivedDeclarator::KRFunction(names)) if names.is_empty() => (&[][..], false),
            _ => {
                return pos.refuse(
                    "old-style parameters are not supported: write their types in the list",
                );
            }
        };
        let function = Function {
            result: result.shape.clone().into(),
            definition: Some(node),
            parameters,
            is_variadic,
        };
        let earlier = self.known.functions.insert(&name.node.name, function);
        if earlier.is_some_and(|it| it.definition.is_some()) {
            return pos.refuse(format!("`{}` is defined twice", name.node.name));
        }
        self.declare(name, Binding::Function);
        Ok(())
    }

    pub(super) fn declaration(&mut self, node: &'a Node<Declaration>) -> Result<()> {
        use StorageClassSpecifier::{Extern, Static, Typedef};
        let has = |class| has_class(&node.node.specifiers, class);
        let is_local = !self.frame.scopes.is_empty();
        let is_automatic = is_local && !has(Extern) && !has(Static) && !has(Typedef);
        let base = self.declared_base(&node.node.specifiers)?;
        self.plain_attributes(node.span)?;
        for item in &node.node.declarators {
            let Declared {
                name: Some(name),
                ty,
                parameters: list,
            } = self.declarator(base.clone(), Some(&item.node.declarator), is_automatic)?
            else {
                continue;
            };
            let (word, initialiser) = (&*name.node.name, item.node.initializer.as_ref());
            let declarator = &item.node.declarator;
            if declarator
                .node
                .extensions
                .iter()
                .any(|it| matches!(it.node, Extension::AsmLabel(_)))
            {
                return self.pos(name.span).refuse(format!(
                    "`{word}` has an assembler name, so it may be a register or another symbol: drop that under `__FLATCERT__`"
                ));
            }
            if !matches!(ty.shape, Shape::Function(_)) {
                self.notes.declarators.insert(
                    name.span.start,
                    (declarator.span.start, declarator.span.end),
                );
            }
            if self.text.has(node.span, Effect::Weak) {
                self.known.weak.insert(word);
            }
            let storage = Storage {
                is_defined: !has(Extern) || initialiser.is_some(),
                is_static: has(Static),
                has_section: self.text.has(node.span, Effect::Section),
                start: node.span.start,
            };
            match &ty.shape {
                _ if has(Typedef) => {
                    self.standard_width(word, &ty, self.pos(name.span))?;
                    let ty = self.aligned(ty, node.span);
                    self.declare(name, Binding::Type(ty));
                }
                Shape::Function(result) => {
                    let prototype = Prototype {
                        span: node.span,
                        result: Type::clone(result),
                        list,
                        is_static: has(Static),
                    };
                    self.note_prototype(word, prototype);
                    let function = Function {
                        result: result.shape.clone().into(),
                        definition: None,
                        parameters: &[],
                        is_variadic: false,
                    };
                    self.known.functions.entry(word).or_insert(function);
                    let broken = self
                        .known
                        .file
                        .names
                        .get(word)
                        .filter(|it| matches!(it, Binding::Broken(_)));
                    self.declare(name, broken.cloned().unwrap_or(Binding::Function));
                }
                _ if is_automatic => self.automatic(name, ty, item)?,
                _ if is_local && has(Static) => {
                    self.static_local(name, ty, initialiser, storage)?
                }
                _ => self.declare_global(name, ty, initialiser, storage),
            }
        }
        Ok(())
    }

    /// A typedef with an alignment changes the layout of all that contains it.
    fn aligned(&mut self, ty: Type, span: Span) -> Type {
        let tokens = self.text.token_at(span.start)..self.text.token_at(span.end);
        let Some(attribute) = self
            .text
            .attributes(tokens)
            .iter()
            .find(|it| it.effect == Effect::Aligned)
        else {
            return ty;
        };
        let record = match ty.shape {
            Shape::Record(index) => self.known.records[index]
                .as_mut()
                .and_then(std::rc::Rc::get_mut),
            _ => None,
        };
        let Some(record) = record else {
            return attribute
                .pos
                .refusal("an alignment on this typedef is not supported: put it on the variable")
                .into();
        };
        record.layout = attribute.pos.refuse(super::records::UNKNOWN_LAYOUT);
        ty
    }

    /// An object that lives until the end of the current block.
    pub(super) fn local(&mut self, name: Option<&'a str>, span: Span, ty: &Type) -> Result<usize> {
        let object = self.object(name.unwrap_or("literal"), span, ty, Lifetime::Automatic)?;
        self.scope().objects.push(object);
        if let Some(name) = name {
            self.bind(name, Binding::Object(object));
        }
        self.note_declaration(object, name.is_some());
        Ok(object)
    }

    fn automatic(
        &mut self,
        name: &'a Node<Identifier>,
        ty: Type,
        item: &'a Node<InitDeclarator>,
    ) -> Result<()> {
        let (word, pos) = (&*name.node.name, self.pos(name.span));
        let Some(initialiser) = &item.node.initializer else {
            let object = self.local(Some(word), name.span, &ty)?;
            self.allocate(&ty, pos);
            self.notes.uninitialised.insert(
                name.span.start,
                ((item.span.start, item.span.end), word.into()),
            );
            self.forget(object, Origin::Declaration, pos);
            return Ok(());
        };
        // The name is in scope within its own initialiser, as in `sizeof *p`.
        if !matches!(ty.shape, Shape::Array(_, None)) {
            self.local(Some(word), name.span, &ty)?;
        }
        self.emit(pos, Action::Mark);
        let plan = self.plan(&ty, initialiser)?;
        let object = self.local(Some(word), name.span, &plan.complete(ty))?;
        self.guarded(|this| this.initialise(object, &plan, pos))
            .map(drop)
    }
}
