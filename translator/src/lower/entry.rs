//! The start of a run.

use lang_c::span::Span;

use super::expression::{Operand, Value};
use super::halts::idle_loop;
use super::memory::Place;
use super::notes::Origin;
use super::objects::{Column, Lifetime};
use super::scope::{Binding, Frame};
use super::{Event, Lowerer};
use crate::error::{Pos, Result};
use crate::ir::{Action, Cond, Expr, Step};
use crate::types::Shape;

impl Lowerer<'_> {
    /// Calls the entry with any arguments: `main` once, and any other again and again.
    pub(super) fn start(&mut self) -> Result<()> {
        let options = self.options;
        let name = &*options.entry;
        if let Some(Binding::Broken(refusal)) = self.binding(name) {
            return Err(refusal);
        }
        let Some(definition) = self.known.functions.get(name).and_then(|it| it.definition) else {
            return Pos::default().refuse(format!(
                "there is no function `{name}` to start in: name one with --entry"
            ));
        };
        let (span, pos) = (definition.node.declarator.span, self.pos(definition.span));
        let instance = self.known.instances.of((None, (0, 0)));
        self.frame = Frame {
            function: Some(name),
            instance,
            ..Frame::default()
        };
        self.effects.clear();
        self.code.blocks[0].pos = pos;
        self.emit(pos, Action::Mark);
        self.known.idle = idle_loop(&definition.node.statement);
        let head = self.code.fresh();
        self.code.flow_into(head, pos);
        let parameters = self.parameters(name)?;
        self.notes.parameters = (parameters.iter())
            .map(|it| ((it.span.start, it.span.end), it.name.map(Into::into)))
            .collect();
        let mut arguments = Vec::new();
        for parameter in &parameters {
            let object = self.object(
                parameter.name.unwrap_or("argument"),
                parameter.span,
                &parameter.ty,
                Lifetime::Automatic,
            )?;
            let is_pointer = |column: &Column| matches!(column.leaf.ty.shape, Shape::Pointer(_));
            let is_read = parameter
                .name
                .is_some_and(|name| self.mentions(definition.node.statement.span, name));
            if is_read && self.known.objects[object].columns.iter().any(is_pointer) {
                return self.pos(parameter.span).refuse(format!(
                    "what this parameter points to is unknown: call `{name}` from a harness that declares it"
                ));
            }
            self.forget(object, Origin::Argument, pos);
            let ty = parameter.ty.shape.clone().into();
            arguments.push(self.rvalue(
                Operand::Place(Place {
                    ty,
                    ..self.place_of(object)
                }),
                parameter.span,
            )?);
        }
        if let ("main", Some(Value::Int(count, _))) = (name, arguments.first()) {
            self.emit(pos, Action::Assume(Cond::at_most(&Expr::number(0), count)));
        }
        self.invoke(name, arguments, span)?;
        self.notes.repeats = self.calls_entry_again() && self.may_keep_state();
        if self.notes.repeats {
            // Line 0 says that this is no loop of the program.
            let (pos_of_none, done) = (Pos::default(), self.code.fresh());
            self.code.blocks[head].pos = pos_of_none;
            self.code.blocks[head].steps.insert(
                0,
                Step {
                    pos: pos_of_none,
                    action: Action::Mark,
                },
            );
            let goes_on = self.free_choice(span, pos);
            self.code.branch(goes_on, head, done);
            self.code.enter(done, pos);
        }
        Ok(())
    }

    pub(super) fn calls_entry_again(&self) -> bool {
        self.options.entry != "main" && !self.options.once
    }

    /// Whether a later call of the entry may differ from the first.
    fn may_keep_state(&self) -> bool {
        self.log.iter().any(|event| match *event {
            Event::Write { object, .. } => self.known.objects[object].is_static(),
            event => event == Event::Recursion,
        })
    }

    /// Whether the name occurs in the span, other than in `(void)name;`.
    fn mentions(&self, span: Span, name: &str) -> bool {
        let tokens = self.text.tokens_in(span);
        let is_discarded = |at: usize| {
            let around = tokens.get(at.saturating_sub(3)..at + 2).unwrap_or_default();
            around
                .iter()
                .map(|token| &*token.text)
                .eq(["(", "void", ")", name, ";"])
        };
        (0..tokens.len()).any(|at| tokens[at].is(name) && !is_discarded(at))
    }
}
