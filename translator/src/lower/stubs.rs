//! Stubs: functions without a body that return any value, and overwrite what their pointers reach.

use std::collections::BTreeSet;

use lang_c::ast::{CallExpression, Expression};
use lang_c::span::Span;

use super::expression::Value;
use super::memory::{Case, Cell, Place};
use super::notes::{Origin, Special};
use super::objects::{Leaf, Lifetime};
use super::pointers::{Pointer, Referent};
use super::scope::Binding;
use super::{Event, Lowerer};
use crate::error::{Pos, Result};
use crate::ir::{Action, Cond, Expr, Op, Source};
use crate::types::{Shape, Type};

/// A column of an object.
type Slot = (usize, usize);

impl<'a> Lowerer<'a> {
    pub(super) fn is_stub(&self, name: &str) -> bool {
        self.options.stubs.iter().any(|stub| stub == name)
    }

    pub(super) fn stub(
        &mut self,
        name: &str,
        call: &'a CallExpression,
        span: Span,
    ) -> Result<Value> {
        let (pos, mark) = (self.pos(span), self.effects.len());
        let arguments = self.arguments(&call.arguments, mark, pos)?;
        let arguments: Vec<_> = arguments
            .into_iter()
            .map(|it| self.frozen(it, pos))
            .collect();
        self.demand_nonnull(name, &arguments, call, pos);
        self.notes.stubs.insert(name.into());
        self.notes.special(call.callee.span, Special::Ignored);
        self.record_event(Event::Output);

        let parameters = self.prototype(name)?;
        self.sizes_fit(name, &arguments, call)?;
        let mut reached = Vec::new();
        for (index, argument) in arguments.iter().enumerate() {
            match argument {
                Value::Pointer(pointer) => {
                    let to = match parameters.get(index).map(|it| &it.ty.shape) {
                        Some(Shape::Pointer(to)) => to,
                        _ => &pointer.to,
                    };
                    for &referent in &pointer.referents {
                        let slots = self.slots(referent, name, pos)?;
                        if !is_const(to) {
                            self.overwrite_through(pointer, referent, &slots, span)?;
                        }
                        reached.extend(slots);
                    }
                }
                Value::Aggregate(place) => {
                    let count = self.columns(&place.ty, pos)?.0;
                    for (_, cell) in place.cells() {
                        reached.extend((0..count).map(|it| (cell.object, cell.column + it)));
                    }
                }
                _ => {}
            }
        }
        self.overwrite_beyond(reached, name, span)?;

        let result = self
            .known
            .functions
            .get(name)
            .map(|it| it.result.shape.clone());
        match result.unwrap_or(Shape::Int(self.abi.int())) {
            Shape::Void => Ok(Value::Void),
            Shape::Int(int) => Ok(self.input(span, Origin::Call, int, pos)),
            _ => pos.refuse(format!(
                "a stub can return only an integer: give `{name}` a body"
            )),
        }
    }

    /// Refuses a `sizeof` that exceeds all that the stub's pointers point to, as in
    /// `read(&frame.first, sizeof frame)`. The stub would go on where it is not followed.
    fn sizes_fit(&self, stub: &str, arguments: &[Value], call: &CallExpression) -> Result<()> {
        let pos = self.pos(call.callee.span);
        let referents = arguments.iter().flat_map(|argument| match argument {
            Value::Pointer(pointer) => pointer.referents.clone(),
            _ => BTreeSet::new(),
        });
        let sizes = referents.filter_map(|it| match &self.known.referents[it] {
            Referent::Array {
                element, length, ..
            } => Some(length.constant()? * self.layout(element, pos).ok()?.size),
            _ => None,
        });
        let Some(most) = sizes.max() else {
            return Ok(());
        };
        for (argument, tree) in arguments.iter().zip(&call.arguments) {
            if let (Value::Int(size, _), Expression::SizeOfVal(_) | Expression::SizeOfTy(_)) =
                (argument, &tree.node)
                && size.constant().is_some_and(|size| *size > most)
            {
                return self.pos(tree.span).refuse(format!(
                    "this size exceeds what the stub `{stub}` is given: pass the whole object"
                ));
            }
        }
        Ok(())
    }

    /// The columns of what a pointer that the stub has may point to.
    fn slots(&mut self, referent: usize, stub: &str, pos: Pos) -> Result<Vec<Slot>> {
        match self.known.referents[referent].clone() {
            Referent::Function(function) => pos.refuse(format!(
                "the stub `{stub}` is given `{function}`, and may call it: give `{stub}` a body"
            )),
            Referent::Array {
                object,
                column,
                element,
                ..
            } => {
                self.hand_over(object);
                let count = self.columns(&element, pos)?.0;
                Ok((column..column + count).map(|it| (object, it)).collect())
            }
            _ => Ok(Vec::new()),
        }
    }

    /// Follows the pointers that these columns may hold. Which element one points to is not
    /// followed, so all elements are overwritten.
    fn overwrite_beyond(&mut self, mut pending: Vec<Slot>, stub: &str, span: Span) -> Result<()> {
        let (mut seen, mut written) = (BTreeSet::new(), BTreeSet::new());
        while let Some(slot @ (object, column)) = pending.pop() {
            let column = &mut self.known.objects[object].columns[column];
            let Shape::Pointer(to) = &column.leaf.ty.shape else {
                continue;
            };
            if !seen.insert(slot) {
                continue;
            }
            let is_writable = !is_const(to);
            column.used_in = self.pass;
            for referent in column.referents.clone() {
                let slots = self.slots(referent, stub, self.pos(span))?;
                written.extend(slots.iter().copied().filter(|_| is_writable));
                pending.extend(slots);
            }
        }
        for slot in written {
            self.overwrite(slot, None, true, span)?;
        }
        Ok(())
    }

    /// Overwrites the whole array that the pointer points into, in the runs where it has this referent.
    fn overwrite_through(
        &mut self,
        pointer: &Pointer,
        referent: usize,
        slots: &[Slot],
        span: Span,
    ) -> Result<()> {
        let Referent::Array {
            element, length, ..
        } = self.known.referents[referent].clone()
        else {
            return Ok(());
        };
        let (pos, applies) = (self.pos(span), pointer.has(referent));
        let mut leaves = Vec::new();
        self.leaves(Leaf::of(&element), pos, &mut leaves)?;
        let (then, done) = (self.code.fresh(), self.code.fresh());
        self.code.branch(applies.clone(), then, done);
        self.code.enter(then, pos);
        for (&slot, inner) in slots.iter().zip(leaves) {
            let cells = |leaf: &Leaf| leaf.lengths.iter().product::<u64>();
            let outer = &self.known.objects[slot.0].columns[slot.1].leaf;
            let (all, each) = (Expr::number(cells(outer)), Expr::number(cells(&inner)));
            let [first, count] =
                [&pointer.start, &length].map(|it| Expr::binary(Op::Product, it, &each));
            let is_whole = count == all || outer.lengths == [0] || each.is_zero();
            self.overwrite(
                slot,
                (!is_whole).then_some((first, count)),
                applies == Cond::TRUE,
                span,
            )?;
        }
        self.code.flow_into(done, pos);
        Ok(())
    }

    /// Gives any values to the column, or to so many of its cells from a first one.
    /// `is_sure` says that every run through the call does so.
    fn overwrite(
        &mut self,
        (object, column): Slot,
        part: Option<(Expr, Expr)>,
        is_sure: bool,
        span: Span,
    ) -> Result<()> {
        let (pos, owner) = (self.pos(span), &self.known.objects[object]);
        let (ty, is_gone) = (
            owner.columns[column].leaf.ty.clone(),
            !owner.is_alive && owner.system == self.frame.system,
        );
        if ty.is_const || owner.lifetime == Lifetime::Literal || is_gone {
            return Ok(());
        }
        let is_visible = match self.binding(&owner.name) {
            Some(Binding::Object(named)) => named == object,
            Some(Binding::Global(global)) => self.known.globals[global].object == Some(object),
            _ => false,
        };
        let cell = Some(Cell {
            object,
            column,
            index: Expr::number(0),
        });
        let place = Place {
            ty,
            cases: vec![Case {
                when: Cond::TRUE,
                cell,
            }],
        };
        self.note_columns(&place, 1, true);

        let own = &mut self.known.objects[object].columns[column];
        let Shape::Int(int) = place.ty.shape else {
            self.again |= !std::mem::replace(&mut own.is_lost, true);
            return Ok(());
        };
        own.written_in = self.pass;
        let (var, flag) = (own.vars[0], own.flag);
        let variable = self.program.variables[var.0].clone();
        let is_scalar = variable.lengths.is_empty();
        let origin = if is_visible && is_sure && part.is_none() {
            Origin::Stub
        } else {
            Origin::Unnamed
        };
        let site = self.notes.site(span, origin, int, Some(variable));
        let source = Some(Source { site, cell: 0 });
        let Some((first, count)) = part else {
            let action = if is_scalar {
                Action::Input(var, int.range(), source)
            } else {
                Action::Scramble(var, site)
            };
            self.emit(pos, action);
            flag.into_iter().for_each(|flag| self.fill(flag, 1, pos));
            return Ok(());
        };
        self.each(&count, pos, &mut |this, index| {
            let (value, index) = (this.temporary("input", int.range()), &first + &index);
            this.emit(pos, Action::Input(value, int.range(), source));
            this.write(var, &Cond::TRUE, &index, value.into(), pos);
            if let Some(flag) = flag {
                this.write(flag, &Cond::TRUE, &index, Expr::number(1), pos);
            }
            Ok(())
        })
    }
}

fn is_const(ty: &Type) -> bool {
    ty.is_const || matches!(&ty.shape, Shape::Array(element, _) if is_const(element))
}
