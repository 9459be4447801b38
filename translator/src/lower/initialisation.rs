//! Carrying out the plan of an initialiser.

use lang_c::span::Node;

use super::Lowerer;
use super::code::Mode;
use super::expression::Value;
use super::initialiser::{Entry, Plan};
use super::sequencing::Effect;
use crate::error::{Pos, Result};
use crate::ir::{Action, Expr};
use crate::types::{Int, Shape};

impl<'a> Lowerer<'a> {
    /// Stores the plan's values in an object that is all zero, or that one value covers.
    pub(super) fn carry_out(&mut self, object: usize, plan: &Plan<'a>, pos: Pos) -> Result<()> {
        let mut marks = Vec::new();
        for (path, entry) in &plan.entries {
            let is_zero = |tree: &Node<_>| {
                self.text.token_at(tree.span.end) == self.text.token_at(tree.span.start) + 1
                    && self.text.tokens[self.text.token_at(tree.span.start)].is("0")
            };
            // `{0}` suits every type, and uses no member of a union.
            if plan.entries.len() == 1
                && !path.is_empty()
                && matches!(entry, Entry::Tree(tree) if is_zero(tree))
            {
                continue;
            }
            let mut place = self.place_of(object);
            for &index in path {
                place = match &place.ty.shape {
                    Shape::Array(element, Some(length)) => {
                        place.element(element, length, &Expr::number(index))
                    }
                    _ => {
                        let field = self.select_field(&place, index, pos)?;
                        place.member(&field.ty, field.column)
                    }
                };
            }
            // Nothing can read a value of an unsupported type, so a static one need not be stored.
            if matches!(place.ty.shape, Shape::Unsupported(_)) && self.mode == Mode::Constant {
                continue;
            }
            let mark = self.effects.len();
            let (value, pos) = match entry {
                Entry::Tree(tree) => (self.value(tree)?, self.pos(tree.span)),
                Entry::Byte(byte) => (Value::Int(Expr::number(*byte), Int::new(8, false)), pos),
            };
            if self.effects[mark..]
                .iter()
                .any(|it| matches!(it, Effect::Access(it) if it.object == object))
            {
                return pos.refuse("this initialiser uses the variable that it initialises");
            }
            let effects = self.effects.len();
            self.store(&place, value, pos)?;
            self.effects.truncate(effects);
            marks.push(mark);
        }
        self.independent(&marks, pos)
    }

    pub(super) fn initialise(&mut self, object: usize, plan: &Plan<'a>, pos: Pos) -> Result<()> {
        let owner = &self.known.objects[object];
        if !matches!(&plan.entries[..], [(path, _)] if path.is_empty()) {
            self.zero(object, 0..owner.columns.len(), pos);
        }
        self.carry_out(object, plan, pos)
    }

    /// Gives a static object its value before the run starts, unless it has it.
    pub(super) fn initialise_static(
        &mut self,
        object: usize,
        fill: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let owner = &mut self.known.objects[object];
        let (span, columns) = (owner.span, owner.columns.len());
        if self.mode == Mode::Unevaluated
            || std::mem::replace(&mut owner.initialised_in, self.pass) == self.pass
        {
            return Ok(());
        }
        let pos = self.pos(span);
        let outcome = self.aside(Mode::Constant, |this| {
            this.zero(object, 0..columns, pos);
            fill(this)
        });
        let stores = |it: &crate::ir::Step| {
            !it.action.written().is_empty() && !matches!(it.action, Action::Input(..))
        };
        let steps = outcome.and_then(|((), steps)| match steps {
            Some(steps) if steps.iter().all(stores) => Ok(steps),
            _ => pos.refuse("a static initialiser must be a constant with a defined value"),
        });
        // A refusal must come again at every use.
        let steps =
            steps.inspect_err(|_| self.known.objects[object].initialised_in = usize::MAX)?;
        self.prelude.extend(steps);
        Ok(())
    }
}
