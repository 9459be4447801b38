//! Calls, which are inlined unless they are recursive, and the start of a run.

use lang_c::ast::*;
use lang_c::span::{Node, Span};

use super::Lowerer;
use super::code::Mode;
use super::expression::{Operand, Value};
use super::memory::Place;
use super::notes::Origin;
use super::objects::Lifetime;
use super::pointers::{Pointer, Referent};
use super::scope::{Binding, Frame, Scope};
use crate::Check;
use crate::error::{Pos, Result};
use crate::preprocess::lexer::{Kind, Token};
use crate::types::{Shape, Type};

pub const VARIADIC: &str =
    "variable arguments are not supported: give the function fixed parameters";

/// A parameter's name, the span that declares it, and its type with arrays as pointers.
pub struct Parameter<'a> {
    pub name: Option<&'a str>,
    pub span: Span,
    pub ty: Type,
}

impl<'a> Lowerer<'a> {
    pub(super) fn call(&mut self, call: &'a CallExpression, span: Span) -> Result<Operand> {
        let (pos, mark) = (self.pos(span), self.effects.len());
        let name = match &call.callee.node {
            Expression::Identifier(it)
                if matches!(self.binding(&it.node.name), None | Some(Binding::Function)) =>
            {
                &*it.node.name
            }
            _ => match self.value(&call.callee)? {
                Value::Pointer(Pointer {
                    to:
                        Type {
                            shape: Shape::Function(result),
                            ..
                        },
                    ..
                }) if self.mode == Mode::Unevaluated => {
                    return Ok(Operand::Place(Place {
                        ty: Type::clone(&result),
                        cases: Vec::new(),
                    }));
                }
                Value::Pointer(pointer) => self.only_function(&pointer, pos)?,
                _ => return pos.refuse("a function is needed here"),
            },
        };
        let function = self.known.functions.get(name).cloned();
        match self.mode {
            Mode::Run => {}
            Mode::Constant => return pos.refuse("a call is not a constant"),
            Mode::Unevaluated => {
                let ty = match function {
                    Some(function) => function.result,
                    None if name == "__builtin_expect" => self.abi.long().into(),
                    None if name == "__flatcert_assert" => Shape::Void.into(),
                    None => pos
                        .refusal(format!("`{name}` is not declared, so its type is unknown"))
                        .into(),
                };
                return Ok(Operand::Place(Place {
                    ty,
                    cases: Vec::new(),
                }));
            }
        }
        self.link(name, pos)?;
        if let Some(value) = self.library_call(name, call, span)? {
            self.settle(mark);
            return Ok(Operand::Value(value));
        }
        let mut arguments = self.arguments(&call.arguments, mark, pos)?;
        if self.has_restrict(name, arguments.len()) {
            arguments = arguments
                .into_iter()
                .map(|it| self.frozen(it, pos))
                .collect();
        }
        self.demand_nonnull(name, &arguments, call, pos);
        let start = self.start_of_body();
        self.call_sites.push(pos);
        let result = self.invoke(name, arguments.clone(), span);
        self.call_sites.pop();
        let result = result?;
        self.keep_promises(name, &arguments, &result, start, span)?;
        self.settle(mark);
        Ok(Operand::Place(result))
    }

    fn only_function(&mut self, pointer: &Pointer, pos: Pos) -> Result<&'a str> {
        let functions =
            pointer
                .referents
                .iter()
                .filter_map(|&number| match self.known.referents[number] {
                    Referent::Function(name) => Some((number, name)),
                    _ => None,
                });
        let is_fixed = pointer.referents.iter().any(|&it| self.is_fixed(it));
        match functions.collect::<Vec<_>>()[..] {
            [(number, name)] if !is_fixed => {
                self.check(Check::Index, pointer.has(number), pos);
                Ok(name)
            }
            _ => pos.refuse("which function this pointer calls is decided at run time: call each by name, in a `switch`"),
        }
    }

    /// The effects of the callee's own expression start at `first`.
    pub(super) fn arguments(
        &mut self,
        trees: &'a [Node<Expression>],
        first: usize,
        pos: Pos,
    ) -> Result<Vec<Value>> {
        let (mut marks, mut values) = (vec![first], Vec::new());
        for tree in trees {
            marks.push(self.effects.len());
            values.push(self.value(tree)?);
        }
        self.independent(&marks, pos)?;
        Ok(values)
    }

    pub(super) fn parameters(&mut self, function: &str) -> Result<Vec<Parameter<'a>>> {
        self.parameter_list(self.known.functions[function].parameters)
    }

    pub(super) fn parameter_list(
        &mut self,
        list: &'a [Node<ParameterDeclaration>],
    ) -> Result<Vec<Parameter<'a>>> {
        let mut parameters: Vec<Parameter> = Vec::new();
        for node in list {
            self.plain_attributes(node.span)?;
            let pos = self.pos(node.span);
            if length_may_act(self.text.tokens_in(node.span)) {
                return pos.refuse(
                    "the length of this parameter may have a side effect: move that into the body",
                );
            }
            // An earlier parameter hides a name of the file, and has no value yet.
            let unknown =
                Binding::Broken(pos.refusal("the type of this parameter depends on another"));
            let earlier = parameters
                .iter()
                .filter_map(|it| Some((it.name?, unknown.clone())));
            let scope = Scope {
                names: earlier.collect(),
                ..Scope::default()
            };
            let declare = |this: &mut Self| {
                let base = this.declared_base(&node.node.specifiers)?;
                this.declarator(base, node.node.declarator.as_ref(), false)
            };
            let frame = Frame {
                scopes: vec![scope],
                ..Frame::default()
            };
            let (declared, _) =
                self.in_frame(frame, |this| this.aside(Mode::Unevaluated, declare))?;
            let ty = match declared.ty.shape {
                Shape::Void => continue,
                Shape::Array(element, _) => Type::clone(&element)
                    .volatile_if(declared.ty.is_volatile)
                    .pointer(),
                Shape::Function(_) => declared.ty.pointer(),
                _ => declared.ty,
            };
            let name = declared.name.map(|name| &*name.node.name);
            parameters.push(Parameter {
                name,
                span: node.span,
                ty,
            });
        }
        Ok(parameters)
    }

    /// Calls a function that has a body. Gives the place of its result.
    pub(super) fn invoke(
        &mut self,
        name: &'a str,
        arguments: Vec<Value>,
        span: Span,
    ) -> Result<Place> {
        let (function, pos) = (self.known.functions[name].clone(), self.pos(span));
        let parameters = self.parameters(name)?;
        if arguments.len() < parameters.len()
            || (arguments.len() > parameters.len() && !function.is_variadic)
        {
            return pos.refuse(format!(
                "`{name}` takes {} arguments, not {}",
                parameters.len(),
                arguments.len()
            ));
        }
        let result = self.object(
            &format!("{name}()"),
            span,
            &function.result,
            Lifetime::Temporary,
        )?;
        let place = self.place_of(result);
        if let Some(system) = self.system_of(name) {
            self.call_system(system, arguments, result, pos)?;
            return Ok(place);
        }
        let frame = Frame {
            function: Some(name),
            instance: self
                .known
                .instances
                .of((Some(self.frame.instance), (span.start, span.end))),
            system: self.frame.system,
            outer_scopes: self.frame.level(),
            result: Some(place.clone()),
            ..Frame::default()
        };
        self.run_body(name, frame, result, |this| {
            for (parameter, value) in parameters.iter().zip(arguments) {
                let object = this.local(parameter.name, parameter.span, &parameter.ty)?;
                this.store(&this.place_of(object), value, pos)?;
            }
            Ok(())
        })?;
        Ok(place)
    }

    /// Lowers a function's body in place, after `receive` has declared its parameters.
    pub(super) fn run_body(
        &mut self,
        name: &'a str,
        frame: Frame<'a>,
        result: usize,
        receive: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let Some(definition) = self.known.functions[name].definition else {
            return Ok(());
        };
        let body = &definition.node.statement;
        self.notes.used(body.span);
        self.callers.push(name);
        let outcome = self.in_frame(frame, |this| {
            let exit = this.code.fresh();
            this.frame.jumps.exit = exit;
            this.scoped(definition.span, |this| {
                receive(this)?;
                this.statement(body)
            })?;
            let brace = this.text.offsets[this.text.token_at(body.span.end) - 1];
            let end = this.text.pos(brace);
            // Only `main` has a value when it runs off its end.
            match name {
                "main" => this.zero(result, 0..1, end),
                _ if body_returns(body) => {}
                _ => {
                    if matches!(this.known.objects[result].ty.shape, Shape::Int(_)) {
                        this.notes.open_ends.insert((brace, brace + 1));
                    }
                    this.forget(result, Origin::Hidden, end);
                }
            }
            this.code.flow_into(exit, end);
            this.finish_jumps()
        });
        self.callers.pop();
        outcome
    }
}

/// Whether an assignment or a call stands after the first `[` of a parameter.
fn length_may_act(tokens: &[Token]) -> bool {
    let first = tokens
        .iter()
        .position(|it| it.is("["))
        .unwrap_or(tokens.len());
    tokens[first..].windows(2).any(|pair| {
        let word = &*pair[0].text;
        let assigns = word.ends_with('=') && !matches!(word, "==" | "!=" | "<=" | ">=");
        let is_operator = matches!(
            word,
            "sizeof" | "_Alignof" | "__builtin_offsetof" | "static"
        );
        let calls = pair[0].kind == Kind::Name && !is_operator && pair[1].is("(");
        assigns || calls || matches!(word, "++" | "--")
    })
}

/// Whether the last statement of a body is a `return`.
fn body_returns(body: &Node<Statement>) -> bool {
    let Statement::Compound(items) = &body.node else {
        return false;
    };
    matches!(items.last().map(|it| &it.node), Some(BlockItem::Statement(it)) if matches!(it.node, Statement::Return(_)))
}
