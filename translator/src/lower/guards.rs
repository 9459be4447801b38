//! What a program says of its own target: declarations that compile only if that is the right one.

use lang_c::ast::{ArraySize, Expression, StaticAssert, StructDeclarator};
use lang_c::span::{Node, Span};
use lang_c::visit::{self, Visit};
use num_bigint::BigInt;

use super::Lowerer;
use super::scope::Frame;
use crate::Target;
use crate::error::{Pos, Result};
use crate::types::{Shape, Type};

pub const NEGATIVE: &str =
    "this size is negative, so the program does not compile: is --target right?";

/// The guards in a function's body.
#[derive(Default)]
struct Guards<'a> {
    assertions: Vec<&'a StaticAssert>,
    sizes: Vec<&'a Node<Expression>>,
}

impl<'a> Visit<'a> for Guards<'a> {
    fn visit_static_assert(&mut self, assertion: &'a StaticAssert, _: &'a Span) {
        self.assertions.push(assertion);
    }

    fn visit_array_size(&mut self, size: &'a ArraySize, _: &'a Span) {
        if let ArraySize::VariableExpression(size) = size {
            self.sizes.push(size);
        }
    }

    fn visit_struct_declarator(&mut self, member: &'a StructDeclarator, span: &'a Span) {
        self.sizes.extend(member.bit_width.as_deref());
        visit::visit_struct_declarator(self, member, span);
    }
}

impl<'a> Lowerer<'a> {
    /// A guard that cannot be evaluated says nothing about a run.
    fn guard_value(&mut self, tree: &'a Node<Expression>) -> Result<Option<BigInt>> {
        match self.constant(tree) {
            Ok((value, _)) => Ok(Some(value)),
            Err(refusal) if refusal.is_fatal => Err(refusal),
            Err(_) => Ok(None),
        }
    }

    pub(super) fn static_assertion(&mut self, assertion: &'a StaticAssert) -> Result<()> {
        match self.guard_value(&assertion.expression)? {
            Some(value) if value == BigInt::ZERO => self
                .pos(assertion.expression.span)
                .reject("this static assertion fails: is --target right?"),
            _ => Ok(()),
        }
    }

    /// The compiler also reads the functions that no run calls.
    pub(super) fn uncalled_guards(&mut self) -> Result<()> {
        let bodies = self
            .known
            .functions
            .values()
            .filter_map(|it| Some(&it.definition?.node.statement));
        let mut bodies: Vec<_> = bodies
            .filter(|it| self.notes.unused.contains(&(it.span.start, it.span.end)))
            .collect();
        bodies.sort_by_key(|body| body.span.start);
        let mut guards = Guards::default();
        for body in bodies {
            guards.visit_statement(&body.node, &body.span);
        }
        self.frame = Frame::default();
        for assertion in guards.assertions {
            self.static_assertion(assertion)?;
        }
        for size in guards.sizes {
            if self
                .guard_value(size)?
                .is_some_and(|size| size < BigInt::ZERO)
            {
                return self.pos(size.span).reject(NEGATIVE);
            }
        }
        Ok(())
    }

    /// A standard name for a type of another width shows that the text was preprocessed for another target.
    pub(super) fn standard_width(&self, name: &str, ty: &Type, pos: Pos) -> Result<()> {
        let bare = name.trim_start_matches('_').trim_start_matches('u');
        let expected = match bare.strip_suffix("_t") {
            Some("intptr" | "size" | "ptrdiff") => Some(self.abi.size().bits),
            Some(rest) => rest.strip_prefix("int").and_then(|bits| bits.parse().ok()),
            None => None,
        };
        let is_compiler = self.options.target.is_none_or(Target::is_compiler);
        match (&ty.shape, expected) {
            (Shape::Int(int), Some(bits @ (8 | 16 | 32 | 64))) if int.bits != bits && is_compiler => pos.reject(format!(
                "`{name}` would have {} bits, so this text is for another target: name that with --target",
                int.bits
            )),
            _ => Ok(()),
        }
    }
}
