//! Globals and static locals.

use lang_c::ast::*;
use lang_c::span::Node;

use super::Lowerer;
use super::objects::Lifetime;
use super::scope::{Binding, Frame};
use crate::error::{Pos, Result};
use crate::types::{Shape, Type};

#[derive(Clone)]
pub struct Global<'a> {
    name: &'a Node<Identifier>,
    ty: Type,
    initialiser: Option<&'a Node<Initializer>>,
    is_defined: bool,
    object: Option<usize>,
}

impl<'a> Lowerer<'a> {
    pub(super) fn static_local(
        &mut self,
        name: &'a Node<Identifier>,
        ty: Type,
        initialiser: Option<&'a Node<Initializer>>,
    ) -> Result<()> {
        let plan = initialiser
            .map(|it| self.plan(&ty, it))
            .transpose()?
            .unwrap_or_default();
        let object = self.object(
            &name.node.name,
            name.span,
            &plan.complete(ty),
            Lifetime::Static,
        )?;
        self.bind(&name.node.name, Binding::Object(object));
        self.initialise_static(object, |this| {
            this.carry_out(object, &plan, this.pos(name.span))
        })
    }

    pub(super) fn declare_global(
        &mut self,
        name: &'a Node<Identifier>,
        ty: Type,
        initialiser: Option<&'a Node<Initializer>>,
        is_defined: bool,
    ) {
        let word = &*name.node.name;
        let index = match self.known.file.names.get(word) {
            Some(&Binding::Global(index)) => index,
            Some(broken @ Binding::Broken(_)) => return self.bind(word, broken.clone()),
            _ => {
                self.known.globals.push(Global {
                    name,
                    ty: ty.clone(),
                    initialiser,
                    is_defined,
                    object: None,
                });
                self.known.globals.len() - 1
            }
        };
        let global = &mut self.known.globals[index];
        if matches!(global.ty.shape, Shape::Array(_, None)) {
            global.ty = ty;
        }
        global.initialiser = global.initialiser.or(initialiser);
        global.is_defined |= is_defined || initialiser.is_some();
        if let Some(Node {
            node: Initializer::List(_),
            span,
        }) = initialiser
        {
            self.notes.unused.insert((span.start, span.end));
        }
        self.bind(word, Binding::Global(index));
    }

    /// The global's object. Only the globals that are used have one.
    pub(super) fn global(&mut self, index: usize, pos: Pos) -> Result<usize> {
        let Global {
            name,
            ty,
            initialiser,
            is_defined,
            object,
        } = self.known.globals[index].clone();
        let is_unevaluated = self.mode == super::code::Mode::Unevaluated;
        if let Some(object) = object
            .filter(|&it| is_unevaluated || self.known.objects[it].initialised_in == self.pass)
        {
            return Ok(object);
        }
        let word = &name.node.name;
        let is_volatile =
            ty.is_volatile || matches!(&ty.shape, Shape::Array(it, _) if it.is_volatile);
        if !is_defined && !is_unevaluated {
            self.notes.externals.insert(word.clone());
            if !is_volatile {
                return pos.refuse(format!("`{word}` is not defined here, so its value is unknown: define it, or declare it `volatile`"));
            }
        }
        if let Some(it) = initialiser {
            self.notes.used(it.span);
        }
        self.in_frame(Frame::default(), |this| {
            let plan = initialiser
                .map(|it| this.plan(&ty, it))
                .transpose()?
                .unwrap_or_default();
            let object = this.object(word, name.span, &plan.complete(ty), Lifetime::Static)?;
            // Its initialiser may name it, and then finds this object.
            this.known.globals[index].object = Some(object);
            this.initialise_static(object, |this| {
                this.carry_out(object, &plan, this.pos(name.span))
            })?;
            Ok(object)
        })
    }
}
