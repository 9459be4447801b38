//! Recursive functions, each of which becomes a system of its own.

use std::mem;

use super::code::{Code, Mode};
use super::expression::Value;
use super::memory::Cell;
use super::objects::Lifetime;
use super::scope::{Binding, Frame};
use super::sequencing::Effect;
use super::{Event, Lowerer};
use crate::error::{Pos, Result};
use crate::ir::{Action, Expr, System, Var};
use crate::types::Shape;

pub struct Recursive<'a> {
    name: &'a str,
    /// What a call may do to objects other than its own.
    effects: Vec<Effect>,
}

/// The objects through which a system is called.
struct Interface<'a> {
    parameters: Vec<(Option<&'a str>, usize)>,
    result: usize,
}

pub const SHARED_LOCAL: &str =
    "a pointer to a local of a recursive function leaves its call: pass and return values";

fn first_cell(object: usize) -> Cell {
    Cell {
        object,
        column: 0,
        index: Expr::number(0),
    }
}

impl<'a> Lowerer<'a> {
    /// The function's system, if it is recursive. A call within its own inlining shows that it is.
    pub(super) fn system_of(&mut self, name: &str) -> Option<usize> {
        let find = |all: &[Recursive], name: &str| all.iter().position(|it| it.name == name);
        let cycle = self.callers.iter().skip_while(|&&caller| caller != name);
        if find(&self.known.recursive, name).is_none() {
            for &name in cycle {
                if find(&self.known.recursive, name).is_none() {
                    self.known.recursive.push(Recursive {
                        name,
                        effects: Vec::new(),
                    });
                    self.again = true;
                }
            }
        }
        find(&self.known.recursive, name).map(|index| index + 1)
    }

    fn system_frame(&mut self, system: usize) -> Frame<'a> {
        Frame {
            function: Some(self.known.recursive[system - 1].name),
            instance: self.known.instances.of((None, (system, system))),
            system,
            ..Frame::default()
        }
    }

    fn interface(&mut self, system: usize, pos: Pos) -> Result<Interface<'a>> {
        let name = self.known.recursive[system - 1].name;
        let function = self.known.functions[name].clone();
        let (declared, frame) = (self.parameters(name)?, self.system_frame(system));
        let types = declared.iter().map(|it| &it.ty).chain([&function.result]);
        if !types
            .into_iter()
            .all(|ty| matches!(ty.shape, Shape::Void | Shape::Int(_) | Shape::Pointer(_)))
        {
            return pos.refuse(format!(
                "`{name}` is recursive, so it can take and return only integers and pointers"
            ));
        }
        let span = function.definition.map(|it| it.node.declarator.span);
        let span = span.ok_or_else(|| pos.refusal("this function has no body"))?;
        self.in_frame(frame, |this| {
            let mut parameters = Vec::new();
            for it in declared {
                let object = this.object(
                    it.name.unwrap_or("unused"),
                    it.span,
                    &it.ty,
                    Lifetime::Automatic,
                )?;
                parameters.push((it.name, object));
            }
            let result = this.object("result", span, &function.result, Lifetime::Automatic)?;
            Ok(Interface { parameters, result })
        })
    }

    /// The variables of a scalar object, and then its flag.
    fn all_vars(&self, object: usize) -> Vec<Var> {
        let column = &self.known.objects[object].columns[0];
        column.vars.iter().copied().chain(column.flag).collect()
    }

    pub(super) fn call_system(
        &mut self,
        system: usize,
        values: Vec<Value>,
        result: usize,
        pos: Pos,
    ) -> Result<()> {
        let interface = self.interface(system, pos)?;
        let mut arguments = Vec::new();
        for (&(_, object), value) in interface.parameters.iter().zip(values) {
            match self.convert(value, &self.known.objects[object].ty.clone(), pos)? {
                Value::Pointer(pointer) => {
                    arguments.extend(self.admit(&first_cell(object), &pointer, pos)?)
                }
                value => arguments.push(self.expect_integer(value, pos)?.0),
            }
        }
        if self.bounds_stack() {
            arguments.push(self.stack.clone());
        }
        self.record_event(Event::Recursion);
        self.invalidate_dead(pos)?;
        self.effects
            .extend(self.known.recursive[system - 1].effects.iter().cloned());

        // The caller's result is like the callee's in all that is known of it.
        let returned = &mut self.known.objects[interface.result].columns[0];
        returned.used_in = self.pass;
        let (has_flag, ty) = (returned.flag.is_some(), returned.leaf.ty.clone());
        if let Shape::Pointer(to) = &ty.shape {
            let parts: Vec<_> = returned.vars.iter().map(|&var| var.into()).collect();
            let pointer = self.stored_pointer(&first_cell(interface.result), &parts, to);
            self.admit(&first_cell(result), &pointer, pos)?;
        }
        if has_flag {
            self.flag(result, 0);
        }
        let mut results = self.all_vars(result);
        // An earlier pass may have inlined this call, and left a flag that is no longer needed.
        if results.len() > self.all_vars(interface.result).len()
            && let Some(flag) = results.pop()
        {
            self.emit(pos, Action::Assign(flag, Expr::number(1)));
        }
        self.emit(
            pos,
            Action::Call {
                system,
                arguments,
                results,
            },
        );
        // A call is a transition of its own.
        let next = self.code.fresh();
        self.code.flow_into(next, pos);
        Ok(())
    }

    pub(super) fn lower_recursive(&mut self, system: usize) -> Result<System> {
        let name = self.known.recursive[system - 1].name;
        let pos = self.known.functions[name]
            .definition
            .map_or(Pos::default(), |it| self.pos(it.span));
        let interface = self.interface(system, pos)?;
        self.code = Code::default();
        self.code.blocks[0].pos = pos;
        self.effects.clear();
        self.frame = self.system_frame(system);
        let frame = Frame {
            result: Some(self.place_of(interface.result)),
            ..self.system_frame(system)
        };
        let stack = self
            .bounds_stack()
            .then(|| ["stack of the callers", "stack"].map(|it| self.stack_variable(it, name)));
        self.stack = stack.map_or(Expr::number(0), |[_, inside]| inside.into());
        self.run_body(name, frame, interface.result, |this| {
            for &(name, object) in &interface.parameters {
                name.into_iter()
                    .for_each(|name| this.bind(name, Binding::Object(object)));
                let column = &mut this.known.objects[object].columns[0];
                column.written_in = this.pass;
                if let Some(flag) = column.flag {
                    this.emit(pos, Action::Assign(flag, Expr::number(1)));
                }
            }
            Ok(())
        })?;
        if let Some(stack) = stack {
            let ((), steps) = self.aside(Mode::Run, |this| {
                this.push_frame(system, stack, pos);
                Ok(())
            })?;
            self.code.blocks[0]
                .steps
                .splice(..0, steps.unwrap_or_default());
        }
        self.settle(0);
        for effect in mem::take(&mut self.effects) {
            let is_own = matches!(&effect, Effect::Access(it) if self.known.objects[it.object].system == system);
            let known = &mut self.known.recursive[system - 1].effects;
            if !is_own && !known.contains(&effect) {
                known.push(effect);
                self.again = true;
            }
        }
        let parameters = interface.parameters.iter();
        Ok(System {
            parameters: parameters
                .flat_map(|it| self.known.objects[it.1].columns[0].vars.clone())
                .chain(stack.map(|[outside, _]| outside))
                .collect(),
            results: self.all_vars(interface.result),
            ..mem::take(&mut self.code).finish(name)
        })
    }
}
