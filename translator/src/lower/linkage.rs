//! The declarations of functions, and the names that would mean something else were the included
//! sources compiled apart.

use lang_c::ast::{DerivedDeclarator, Ellipsis, FunctionDeclarator};
use lang_c::span::{Node, Span};

use super::Lowerer;
use super::calls::Parameter;
use super::objects::Lifetime;
use crate::error::{Pos, Result};
use crate::syntax::{Attribute, Effect};
use crate::types::{Shape, Type};

/// One declaration of a function, or the head of its definition.
#[derive(Clone)]
pub struct Prototype<'a> {
    pub span: Span,
    pub result: Type,
    /// `None` if a typedef gives the parameters.
    pub list: Option<&'a DerivedDeclarator>,
    pub is_static: bool,
}

impl<'a> Prototype<'a> {
    fn parameters(&self) -> Option<&'a Node<FunctionDeclarator>> {
        match self.list? {
            DerivedDeclarator::Function(list) => Some(list),
            _ => None,
        }
    }
}

/// Whether a value of one type is passed as one of the other is.
fn is_passed_alike(a: &Type, b: &Type) -> bool {
    match (&a.shape, &b.shape) {
        (Shape::Int(a), Shape::Int(b)) => a.range() == b.range(),
        (Shape::Unsupported(_), _) | (_, Shape::Unsupported(_)) => true,
        _ => a.is_alike(b),
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn note_prototype(&mut self, name: &'a str, prototype: Prototype<'a>) {
        let all = self.known.prototypes.entry(name).or_default();
        if all.iter().all(|it| it.span.start != prototype.span.start) {
            all.push(prototype);
            self.known.agreed.remove(name);
        }
    }

    fn prototypes(&self, name: &str) -> &[Prototype<'a>] {
        self.known.prototypes.get(name).map_or(&[], Vec::as_slice)
    }

    pub(super) fn has_body(&self, name: &str) -> bool {
        self.known
            .functions
            .get(name)
            .is_some_and(|it| it.definition.is_some())
    }

    /// The attributes of the function itself, in any declaration, without those of its parameters.
    pub(super) fn attributes_of(&self, name: &str) -> impl Iterator<Item = &'a Attribute> {
        let text = self.text;
        self.prototypes(name).iter().flat_map(move |prototype| {
            let list = prototype
                .parameters()
                .map_or(Span::span(0, 0), |it| it.span);
            let inside = text.token_at(list.start)..text.token_at(list.end);
            let all = text.attributes_in(prototype.span).iter();
            all.filter(move |it| !inside.contains(&it.before))
        })
    }

    /// Whether a declaration of this parameter has one of the words.
    pub(super) fn parameter_has(&self, name: &str, index: usize, words: &[&str]) -> bool {
        let lists = self
            .prototypes(name)
            .iter()
            .filter_map(Prototype::parameters);
        let declarations = lists.filter_map(|list| list.node.parameters.get(index));
        let mut tokens = declarations.flat_map(|it| self.text.tokens_in(it.span));
        tokens.any(|token| words.contains(&&*token.text))
    }

    pub(super) fn takes_pointer(&self, name: &str, index: usize) -> bool {
        self.parameter_has(name, index, &["*", "["])
    }

    /// The parameters in the function's first declaration that lists them.
    pub(super) fn prototype(&mut self, name: &str) -> Result<Vec<Parameter<'a>>> {
        let list = self.prototypes(name).iter().find_map(Prototype::parameters);
        self.parameter_list(list.map_or(&[], |it| &it.node.parameters))
    }

    /// Refuses a use of a function that its own source would see otherwise.
    pub(super) fn link(&mut self, name: &'a str, pos: Pos) -> Result<()> {
        let source = |it: &Prototype| self.files[self.pos(it.span).file].source;
        if let Some(here) = self.files[pos.file].source {
            let (all, is_foreign) = (self.prototypes(name), |it| {
                source(it).is_some_and(|it| it != here)
            });
            if all.iter().any(|it| it.is_static && is_foreign(it)) {
                return pos.refuse(format!(
                    "`{name}` is `static` in another source, so this is another function: \
                     rename that one, by a `#define` around its `#include`"
                ));
            }
            if !all.is_empty() && all.iter().all(is_foreign) {
                return pos.refuse(format!(
                    "only another source declares `{name}`: declare it in this one too"
                ));
            }
        }
        if !self.has_body(name) || self.known.agreed.contains(name) {
            return Ok(());
        }
        self.agree(name)?;
        self.known.agreed.insert(name);
        let definition = self.known.functions[name].definition;
        let head = definition.map(|it| Span::span(it.span.start, it.node.statement.span.start));
        if head.is_some_and(|it| self.text.has(it, Effect::Weak)) {
            let words = format!("no other source replaces the `weak` definition of `{name}`");
            self.notes.assumptions.insert(words);
        }
        Ok(())
    }

    /// Each declaration must pass the arguments and take the result as the definition does.
    fn agree(&mut self, name: &str) -> Result<()> {
        let (function, defined) = (self.known.functions[name].clone(), self.parameters(name)?);
        for prototype in self.prototypes(name).to_vec() {
            let agrees = match (prototype.list, prototype.parameters()) {
                (_, Some(list)) => {
                    let declared = self.parameter_list(&list.node.parameters)?;
                    (list.node.ellipsis == Ellipsis::Some) == function.is_variadic
                        && declared.len() == defined.len()
                        && declared
                            .iter()
                            .zip(&defined)
                            .all(|(a, b)| is_passed_alike(&a.ty, &b.ty))
                }
                // Without a list, an integer is passed with its own type, which is mostly `int`.
                (Some(_), None) => defined.iter().all(
                    |it| !matches!(it.ty.shape, Shape::Int(int) if int.bits != self.abi.int_bits),
                ),
                (None, None) => true,
            };
            if !agrees || !is_passed_alike(&prototype.result, &function.result) {
                return self.pos(prototype.span).refuse(format!(
                    "this declaration of `{name}` has other types than its definition: make them agree"
                ));
            }
        }
        Ok(())
    }

    /// Refuses a `static` variable of a header once a second source uses it, as each has its own.
    pub(super) fn own_static(&mut self, object: usize, pos: Pos) -> Result<()> {
        let owner = &self.known.objects[object];
        let header = &self.files[self.pos(owner.span).file];
        let is_constant = || owner.columns.iter().all(|it| it.leaf.ty.is_const);
        if owner.lifetime != Lifetime::Static || header.includers.len() < 2 || is_constant() {
            return Ok(());
        }
        // Within a header's function, the source is that of the call.
        let mut places = [pos]
            .into_iter()
            .chain(self.call_sites.iter().rev().copied());
        let place = places.find(|it| it.file == 0 || self.files[it.file].source.is_some());
        let Some(source) = place.and_then(|it| self.files[it.file].source) else {
            return Ok(());
        };
        if *self.known.static_users.entry(object).or_insert(source) != source {
            return pos.refuse(format!(
                "`{}` is `static` in `{}`, so each source has its own, and here they would share one: \
                 define it in one source",
                owner.name, header.path
            ));
        }
        Ok(())
    }
}
