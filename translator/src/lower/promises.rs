//! What a declaration promises of a function. The compiler exploits it, so a call must keep it.

use lang_c::ast::CallExpression;
use lang_c::span::Span;

use super::code::property;
use super::expression::{Operand, Value};
use super::memory::Place;
use super::notes::Hazard;
use super::objects::Lifetime;
use super::pointers::{NULL, Pointer, Referent};
use super::sequencing::Effect;
use super::{Event, Lowerer};
use crate::Check;
use crate::error::{Pos, Result};
use crate::ir::Cond;
use crate::syntax::Attribute;

const RESTRICT: [&str; 3] = ["restrict", "__restrict", "__restrict__"];

/// How many effects and events there were when a body started.
#[derive(Clone, Copy)]
pub struct Start {
    effects: usize,
    events: usize,
}

impl<'a> Lowerer<'a> {
    pub(super) fn promise(&self, function: &str, name: &str) -> Option<&'a Attribute> {
        self.attributes_of(function).find(|it| it.name == name)
    }

    pub(super) fn start_of_body(&self) -> Start {
        Start {
            effects: self.effects.len(),
            events: self.log.len(),
        }
    }

    /// `nonnull`, and a parameter such as `int items[static 4]`.
    pub(super) fn demand_nonnull(
        &mut self,
        name: &str,
        arguments: &[Value],
        call: &CallExpression,
        pos: Pos,
    ) {
        for (index, (argument, tree)) in arguments.iter().zip(&call.arguments).enumerate() {
            let names_it = |it: &Attribute| {
                let number = (index + 1).to_string();
                let is_pointer =
                    matches!(argument, Value::Pointer(_)) || self.takes_pointer(name, index);
                it.arguments.iter().any(|it| it.is(&number))
                    || (it.arguments.is_empty() && is_pointer)
            };
            let is_promised = self
                .attributes_of(name)
                .any(|it| it.name == "nonnull" && names_it(it))
                || self.parameter_has(name, index, &["static"]);
            let is_valid = match argument {
                Value::Pointer(pointer) if is_promised => !&pointer.has(NULL),
                Value::Int(address, _) if is_promised => Cond::nonzero(address),
                _ => continue,
            };
            self.notes
                .hazard(property(Check::Index, pos), tree.span, Hazard::Null);
            self.check(Check::Index, is_valid, pos);
        }
    }

    /// After the body has run: refuses the call if it may have broken a promise.
    pub(super) fn keep_promises(
        &mut self,
        name: &'a str,
        arguments: &[Value],
        result: &Place,
        start: Start,
        span: Span,
    ) -> Result<()> {
        let pos = self.pos(span);
        let broken = |promise: &str, how: &str| {
            format!("`{name}` is declared `{promise}`, and {how}: drop the attribute")
        };
        if self.promise(name, "noreturn").is_some() {
            self.refuse_if(Cond::TRUE, &broken("noreturn", "may return"), pos)?;
        }
        if self.promise(name, "malloc").is_some() {
            return pos.refuse(broken("malloc", "has no heap to take fresh memory from"));
        }
        if self.promise(name, "returns_nonnull").is_some()
            && let Value::Pointer(pointer) = self.rvalue(Operand::Place(result.clone()), span)?
        {
            self.refuse_if(
                pointer.has(NULL),
                &broken("returns_nonnull", "may return null"),
                pos,
            )?;
        }
        for (promise, may_read) in [("const", false), ("pure", true)] {
            if self.promise(name, promise).is_some() && !self.is_pure(start, may_read) {
                let how = if may_read {
                    "has an effect"
                } else {
                    "uses more than its arguments"
                };
                return pos.refuse(broken(promise, how));
            }
        }
        self.keep_restrict(name, arguments, start, pos)
    }

    /// The objects that outlive the body and that it has accessed, each with whether it wrote to it.
    fn accessed(&self, start: Start) -> impl Iterator<Item = (usize, bool)> {
        self.effects[start.effects..].iter().filter_map(|effect| {
            let Effect::Access(access) = effect else {
                return None;
            };
            let object = &self.known.objects[access.object];
            let is_outer = object.is_alive || object.system != self.frame.system;
            (is_outer && object.lifetime != Lifetime::Temporary)
                .then_some((access.object, access.is_write))
        })
    }

    fn is_pure(&self, start: Start, may_read: bool) -> bool {
        let is_constant = |object: usize| {
            let object = &self.known.objects[object];
            object.lifetime == Lifetime::Literal
                || object.columns.iter().all(|it| it.leaf.ty.is_const)
        };
        let touches_world = |it: &Event| matches!(it, Event::Input | Event::Update | Event::Output);
        !self.log[start.events..].iter().any(touches_world)
            && self
                .accessed(start)
                .all(|(object, is_write)| !is_write && (may_read || is_constant(object)))
    }

    /// An array that a `restrict` parameter points into, and that the body changes, must not also
    /// be reached by another parameter or by its name (C17 6.7.3.1).
    fn keep_restrict(
        &mut self,
        name: &'a str,
        arguments: &[Value],
        start: Start,
        pos: Pos,
    ) -> Result<()> {
        let pointers: Vec<(usize, &Pointer)> = (arguments.iter().enumerate())
            .filter_map(|(index, value)| match value {
                Value::Pointer(pointer) => Some((index, pointer)),
                _ => None,
            })
            .collect();
        let mut overlaps = Vec::new();
        for &(index, pointer) in &pointers {
            if !self.parameter_has(name, index, &RESTRICT) {
                continue;
            }
            for &referent in &pointer.referents {
                let Referent::Array { object, .. } = self.known.referents[referent] else {
                    continue;
                };
                if !self.accessed(start).any(|it| it == (object, true)) {
                    continue;
                }
                let is_named = self.log[start.events..].contains(&Event::Named(object));
                let others = pointers.iter().filter(|it| it.0 != index);
                let same_array = |other: &Pointer| {
                    Cond::all([
                        other.has(referent),
                        Cond::equal(&other.start, &pointer.start),
                    ])
                };
                let is_shared = Cond::any(
                    others
                        .map(|it| same_array(it.1))
                        .chain([Cond::Constant(is_named)]),
                );
                overlaps.push(Cond::all([pointer.has(referent), is_shared]));
            }
        }
        let message = format!(
            "`{name}` may reach what a `restrict` parameter points to in a second way: drop the qualifier"
        );
        self.refuse_if(Cond::any(overlaps), &message, pos)
    }

    /// Whether a call must keep its arguments as they were, to be compared afterwards.
    pub(super) fn has_restrict(&self, name: &str, count: usize) -> bool {
        (0..count).any(|index| self.parameter_has(name, index, &RESTRICT))
    }
}
