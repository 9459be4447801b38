//! Globals and static locals.

use lang_c::ast::*;
use lang_c::span::{Node, Span};

use super::Lowerer;
use super::objects::{Exposure, Lifetime};
use super::scope::{Binding, Frame, clash};
use crate::error::{Pos, Result};
use crate::interrupts;
use crate::syntax::Text;
use crate::types::{Shape, Type};

#[derive(Clone)]
pub struct Global<'a> {
    name: &'a Node<Identifier>,
    ty: Type,
    initialiser: Option<&'a Node<Initializer>>,
    pub storage: Storage,
    pub object: Option<usize>,
}

/// What declarations say to the linker.
#[derive(Clone, Copy)]
pub struct Storage {
    pub is_defined: bool,
    pub is_static: bool,
    pub has_section: bool,
    /// Where the latest declaration starts.
    pub start: usize,
}

impl Global<'_> {
    /// Its initialiser, if its name or its section says that it is a table of vectors.
    pub fn vector_table(&self, text: &Text) -> Option<Span> {
        let list = self.initialiser?.span;
        let attributes =
            text.attributes_in(Span::span(self.storage.start.min(list.start), list.start));
        let sections = attributes
            .iter()
            .flat_map(|it| &it.arguments)
            .map(|it| &*it.text);
        let mut names = sections.chain([&*self.name.node.name]);
        names.any(interrupts::is_vector_table).then_some(list)
    }

    fn merge(&mut self, later: Self) {
        if matches!(self.ty.shape, Shape::Array(_, None)) {
            self.ty = later.ty;
        }
        self.initialiser = self.initialiser.or(later.initialiser);
        self.storage.start = later.storage.start;
        self.storage.is_defined |= later.storage.is_defined;
        self.storage.is_static |= later.storage.is_static;
        self.storage.has_section |= later.storage.has_section;
    }
}

fn is_volatile(ty: &Type) -> bool {
    ty.is_volatile || matches!(&ty.shape, Shape::Array(element, _) if is_volatile(element))
}

/// The start-up code need not clear a section such as `.noinit`.
fn uncleared(name: &str) -> String {
    format!(
        "`{name}` is in a section of its own, so it may not start at 0: give it an initialiser, or declare it `volatile`"
    )
}

impl<'a> Lowerer<'a> {
    pub(super) fn static_local(
        &mut self,
        name: &'a Node<Identifier>,
        ty: Type,
        initialiser: Option<&'a Node<Initializer>>,
        storage: Storage,
    ) -> Result<()> {
        if storage.has_section && initialiser.is_none() && !is_volatile(&ty) {
            return self.pos(name.span).refuse(uncleared(&name.node.name));
        }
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
        if storage.has_section {
            self.expose(object, Exposure::Devices);
        }
        self.initialise_static(object, |this| {
            this.carry_out(object, &plan, this.pos(name.span))
        })
    }

    pub(super) fn declare_global(
        &mut self,
        name: &'a Node<Identifier>,
        ty: Type,
        initialiser: Option<&'a Node<Initializer>>,
        storage: Storage,
    ) {
        let (word, pos) = (&*name.node.name, self.pos(name.span));
        let own = Global {
            name,
            ty,
            initialiser,
            storage,
            object: None,
        };
        let index = match self.known.file.names.get(word) {
            Some(&Binding::Global(index)) if self.is_same(&self.known.globals[index], &own) => {
                self.known.globals[index].merge(own);
                index
            }
            Some(Binding::Global(_)) => return self.bind(word, Binding::Broken(clash(word, pos))),
            Some(broken @ Binding::Broken(_)) => return self.bind(word, broken.clone()),
            _ => {
                self.known.globals.push(own);
                self.known.globals.len() - 1
            }
        };
        if let Some(Node {
            node: Initializer::List(_),
            span,
        }) = initialiser
        {
            self.notes.unused.insert((span.start, span.end));
        }
        self.declare(name, Binding::Global(index));
    }

    /// Whether two declarations of a name mean one variable, even if their files are compiled apart.
    fn is_same(&self, a: &Global, b: &Global) -> bool {
        let (here, there) = (self.pos(a.name.span), self.pos(b.name.span));
        // They are at one place if a header is included twice.
        let are_apart = here.file != there.file || here == there;
        let is_private = a.storage.is_static || b.storage.is_static;
        a.ty.is_compatible(&b.ty)
            && (a.initialiser.is_none() || b.initialiser.is_none())
            && !(is_private && are_apart)
    }

    /// For a name without a definition. If it is `weak`, its address may be null.
    pub(super) fn surely_linked(&self, name: &str, pos: Pos) -> Result<()> {
        if self.known.weak.contains(name) && self.mode != super::code::Mode::Unevaluated {
            return pos.refuse(format!(
                "`{name}` is `weak` and not defined here, so its address may be null: define it"
            ));
        }
        Ok(())
    }

    /// The global's object. Only the globals that are used have one.
    pub(super) fn global(&mut self, index: usize, pos: Pos) -> Result<usize> {
        let Global {
            name,
            ty,
            initialiser,
            storage,
            object,
        } = self.known.globals[index].clone();
        let is_unevaluated = self.mode == super::code::Mode::Unevaluated;
        if let Some(object) = object
            .filter(|&it| is_unevaluated || self.known.objects[it].initialised_in == self.pass)
        {
            return Ok(object);
        }
        let word = &name.node.name;
        if storage.has_section && initialiser.is_none() && !is_volatile(&ty) && !is_unevaluated {
            return pos.refuse(uncleared(word));
        }
        if !storage.is_defined && !is_unevaluated {
            self.surely_linked(word, pos)?;
            self.notes.externals.insert(word.clone());
            if !is_volatile(&ty) {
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
            if storage.has_section || !storage.is_defined {
                this.expose(object, Exposure::Devices);
            }
            this.initialise_static(object, |this| {
                this.carry_out(object, &plan, this.pos(name.span))
            })?;
            Ok(object)
        })
    }
}
