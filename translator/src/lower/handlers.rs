//! Interrupt handlers, which no run calls.

use std::collections::BTreeSet;

use lang_c::span::Span;

use super::Lowerer;
use super::scope::Binding;
use crate::error::{Pos, Result};
use crate::preprocess::lexer::{Kind, Token};
use crate::syntax::Effect;
use crate::{Interrupts, interrupts};

impl<'a> Lowerer<'a> {
    /// Notes the first sign of interrupts. Unless the user has spoken of them, refuses a handler
    /// that shares a variable with the run, since the model would miss what it does there.
    pub(super) fn find_interrupts(&mut self, word: Option<&Token>) -> Result<()> {
        let handlers = self.handlers();
        let sections = self.text.attributes(0..self.text.tokens.len()).iter();
        let sections = sections.filter(|it| it.effect == Effect::Section);
        let mut tables = sections.flat_map(|it| &it.arguments);
        let table = tables.find(|it| interrupts::is_vector_table(&it.text));
        let word = word.or_else(|| interrupts::first_word(&self.text.tokens));

        let signs = [
            (handlers.first()).map(|(pos, name)| (*pos, format!("the handler `{name}`"))),
            table.map(|it| (it.pos, "a table of vectors".to_owned())),
            word.map(|it| (it.pos, format!("`{}`", it.text))),
        ];
        self.notes.interrupt_sign = signs.into_iter().flatten().next();

        if self.options.interrupts != Interrupts::Unstated {
            return Ok(());
        }
        for (pos, handler) in handlers {
            if let Some(variable) = self.shared_variable(handler) {
                return pos.refuse(format!(
                    "`{handler}` looks like an interrupt handler, and shares `{variable}`, which is not \
                     `volatile`: call it from the harness, or pass `--interrupt none` or `--ignore-handlers`"
                ));
            }
        }
        Ok(())
    }

    /// The functions with a body, other than the entry, that an attribute, a name or a table marks.
    fn handlers(&self) -> BTreeSet<(Pos, &'a str)> {
        let tables = self
            .known
            .globals
            .iter()
            .filter_map(|it| it.vector_table(self.text));
        let listed: BTreeSet<_> = tables.flat_map(|span| self.names_in(span)).collect();
        let mut handlers = BTreeSet::new();
        for (&name, function) in &self.known.functions {
            let Some(definition) = function.definition.filter(|_| name != self.options.entry)
            else {
                continue;
            };
            let is_marked = self
                .attributes_of(name)
                .any(|it| it.effect == Effect::Interrupt);
            if is_marked || interrupts::is_handler(name) || listed.contains(name) {
                handlers.insert((self.pos(definition.span), name));
            }
        }
        handlers
    }

    fn names_in(&self, span: Span) -> impl Iterator<Item = &'a str> + use<'a> {
        let tokens = self.text.tokens_in(span).iter();
        tokens
            .filter(|it| it.kind == Kind::Name)
            .map(|it| &*it.text)
    }

    /// A plain variable that the run uses, and that is named in the handler or in what it calls.
    /// A handler that the run calls itself has none, nor has one that starts the run.
    fn shared_variable(&self, handler: &'a str) -> Option<&'a str> {
        let body = |name| {
            Some(
                self.known
                    .functions
                    .get(name)?
                    .definition?
                    .node
                    .statement
                    .span,
            )
        };
        let own = body(handler)?;
        if !self.notes.unused.contains(&(own.start, own.end)) {
            return None;
        }
        let (mut named, mut pending) = (BTreeSet::new(), vec![own]);
        while let Some(span) = pending.pop() {
            let new = self.names_in(span).filter(|name| named.insert(*name));
            pending.extend(new.filter_map(body));
        }
        if named.contains(&*self.options.entry) {
            return None;
        }
        named.into_iter().find(|name| {
            let Some(&Binding::Global(global)) = self.known.file.names.get(name) else {
                return false;
            };
            let object = self.known.globals[global]
                .object
                .map(|it| &self.known.objects[it]);
            let mut columns = object.iter().flat_map(|it| &it.columns);
            columns.any(|it| it.used_in > 0 && !it.leaf.ty.is_volatile && !it.leaf.ty.is_const)
        })
    }
}
