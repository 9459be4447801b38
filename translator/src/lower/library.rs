//! The functions that have a meaning without a body.

use lang_c::ast::{CallExpression, Expression};
use lang_c::span::Span;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::Signed;

use super::Lowerer;
use super::calls::VARIADIC;
use super::expression::Value;
use super::memory::Place;
use super::notes::{Origin, Special};
use super::objects::Leaf;
use super::pointers::{self, Pointer, Referent};
use super::sequencing::Effect;
use crate::Check;
use crate::error::{Pos, Result};
use crate::ir::{Action, Cond, Expr, Kind};
use crate::types::{Int, Shape, Type};

/// A call of these is a failure, even if they have a body.
const FAILURES: [&str; 2] = ["reach_error", "__VERIFIER_error"];

impl<'a> Lowerer<'a> {
    /// `None` if the function's own body is to run.
    pub(super) fn library_call(
        &mut self,
        name: &str,
        call: &'a CallExpression,
        span: Span,
    ) -> Result<Option<Value>> {
        let function = self.known.functions.get(name).cloned();
        if function.as_ref().is_some_and(|it| it.definition.is_some()) && !FAILURES.contains(&name)
        {
            return Ok(None);
        }
        let (result, pos, mark) = (
            function.map(|it| it.result),
            self.pos(span),
            self.effects.len(),
        );
        match (name, &call.arguments[..]) {
            (
                "reach_error"
                | "__VERIFIER_error"
                | "__assert_fail"
                | "__assert_func"
                | "__builtin_unreachable",
                _,
            ) => {
                self.notes.special(span, Special::Failure);
                self.check(Check::Assert, Cond::FALSE, pos);
            }
            ("__flatcert_assert" | "assert" | "__VERIFIER_assert", [test]) => {
                self.notes.special(call.callee.span, Special::Assert);
                let holds = self.condition(test)?;
                self.check(Check::Assert, holds, pos);
            }
            ("__VERIFIER_assume", [test]) => {
                self.notes.special(call.callee.span, Special::Assume);
                let holds = self.condition(test)?;
                self.emit(pos, Action::Assume(holds));
            }
            (
                "abort" | "exit" | "_Exit" | "_exit" | "__builtin_abort" | "__builtin_trap",
                trees,
            ) => {
                self.arguments(trees, mark, pos)?;
                if !self.code.has_failed {
                    self.effects.push(Effect::MayStop);
                }
                self.code.enter_fresh(pos);
            }
            (_, trees) if self.options.stubs.iter().any(|stub| stub == name) => {
                self.arguments(trees, mark, pos)?;
                self.notes.stubs.insert(name.into());
                let result = result.unwrap_or(self.target.int().into());
                return self.stub(name, &result, call, span).map(Some);
            }
            (_, []) if let Some(suffix) = name.strip_prefix("__VERIFIER_nondet_") => {
                self.notes.special(call.callee.span, Special::Ignored);
                return self.nondet(suffix, result, span).map(Some);
            }
            ("printf" | "puts" | "putchar", trees)
            | ("fprintf" | "fflush", [_, trees @ ..])
            | ("fputs", [trees @ .., _]) => {
                if (trees.first()).is_some_and(|it| matches!(&it.node, Expression::StringLiteral(parts) if parts.node.concat().contains("%n"))) {
                    return pos.refuse("`%n` writes to memory, and is not supported");
                }
                self.arguments(trees, mark, pos)?;
            }
            ("__builtin_expect", trees @ [_, _]) => {
                let value = self.arguments(trees, mark, pos)?.swap_remove(0);
                return self
                    .convert(value, &self.target.long().into(), pos)
                    .map(Some);
            }
            ("abs" | "labs" | "llabs", [tree]) => {
                let value = self.value(tree)?;
                let value =
                    self.convert(value, &result.unwrap_or(self.target.int().into()), pos)?;
                let (value, int) = self.expect_integer(value, pos)?;
                let magnitude = Expr::ite(Cond::natural(&value), value.clone(), -&value);
                return Ok(Some(self.fitted(magnitude, int, pos)));
            }
            ("memset" | "memcpy", trees @ [_, _, _]) => {
                let values = self.arguments(trees, mark, pos)?;
                return self
                    .memory_function(name == "memset", values, pos)
                    .map(Some);
            }
            _ => {
                self.notes.undefined.insert(name.into());
                return pos.refuse(without_body(name));
            }
        }
        Ok(Some(Value::Void))
    }

    fn stub(
        &mut self,
        name: &str,
        result: &Type,
        call: &CallExpression,
        span: Span,
    ) -> Result<Value> {
        self.notes.special(call.callee.span, Special::Ignored);
        match result.shape {
            Shape::Void => Ok(Value::Void),
            Shape::Int(int) => Ok(self.input(span, Origin::Call, int, self.pos(span))),
            _ => self.pos(span).refuse(format!(
                "a stub can return only an integer: give `{name}` a body"
            )),
        }
    }

    fn nondet(&mut self, suffix: &str, result: Option<Type>, span: Span) -> Result<Value> {
        let (pos, int, long) = (self.pos(span), self.target.int(), self.target.long());
        let named = match suffix {
            "bool" | "_Bool" => Some(Int::BOOL),
            "char" => Some(self.char_type()),
            "uchar" => Some(Int::new(8, false)),
            "short" | "ushort" => Some(Int::new(16, suffix == "short")),
            "int" | "uint" | "unsigned" => Some(Int::new(int.bits, suffix == "int")),
            "long" | "ulong" => Some(Int::new(long.bits, suffix == "long")),
            "longlong" | "ulonglong" => Some(Int::new(64, suffix == "longlong")),
            "size_t" => Some(self.target.size()),
            _ => None,
        };
        let int = match (named, result.as_ref().map(|ty| &ty.shape)) {
            (_, Some(Shape::Unsupported(refusal))) => return pos.refuse(&refusal.message),
            (Some(int), _) | (None, Some(&Shape::Int(int))) => int,
            _ => return pos.refuse("an input must be declared to return an integer"),
        };
        if let Some(Shape::Int(declared)) = result
            .as_ref()
            .map(|ty| &ty.shape)
            .filter(|it| **it != Shape::Int(int))
        {
            self.notes.special(span, Special::Cast(*declared));
        }
        let value = self.input(span, Origin::Call, int, pos);
        self.convert(value, &result.unwrap_or(int.into()), pos)
    }

    /// `memset` and `memcpy`, on whole elements of one type.
    fn memory_function(&mut self, is_set: bool, values: Vec<Value>, pos: Pos) -> Result<Value> {
        let written = values[2].clone();
        let is_whole =
            |size: &BigInt| matches!(&written, Value::Int(bytes, _) if is_multiple(bytes, size));
        let values: Vec<_> = values.into_iter().map(|it| self.frozen(it, pos)).collect();
        let [Value::Pointer(to), from, Value::Int(bytes, int)] = &values[..] else {
            return pos.refuse("these arguments do not have the types that are needed");
        };
        let bytes = super::memory::convert(bytes, *int, self.target.size());
        let element = self.element_type(to, pos)?;
        let size = BigInt::from(self.layout(&element, pos)?.size.max(1));
        if !is_whole(&size) {
            return pos.refuse("this size may not be a whole number of elements: write a loop");
        }
        let count = bytes.floor(&size);
        let first = self.elements(to, &element, &count, pos)?;
        let nth = |first: &Place, index: &Expr| first.element(&element, &Expr::number(1), index);
        match (is_set, from) {
            (true, Value::Int(byte, _)) => {
                let byte = byte.wrap(&Int::new(8, false).range());
                if !(byte.is_zero() && self.zero_at_once(&first, &count, pos)?) {
                    self.each(&count, pos, &mut |this, index| {
                        this.set_bytes(&nth(&first, &index), &byte, pos)
                    })?;
                }
            }
            (false, Value::Pointer(from)) => {
                let source = self.elements(from, &element, &count, pos)?;
                let [a, b] = [to, from].map(|it| &it.start + &it.offset);
                let apart = [
                    !&Cond::equal(&to.which, &from.which),
                    Cond::at_most(&(&a + &count), &b),
                    Cond::at_most(&(&b + &count), &a),
                ];
                self.check(Check::Index, Cond::any(apart), pos);
                self.each(&count, pos, &mut |this, index| {
                    this.copy(&nth(&first, &index), &nth(&source, &index), pos)
                })?;
            }
            _ => return pos.refuse("these arguments do not have the types that are needed"),
        }
        Ok(Value::Pointer(Pointer {
            to: Shape::Void.into(),
            ..to.clone()
        }))
    }

    /// The type of what the pointer truly points to.
    fn element_type(&self, pointer: &Pointer, pos: Pos) -> Result<Type> {
        let mut types =
            pointer
                .referents
                .iter()
                .filter_map(|&it| match &self.known.referents[it] {
                    Referent::Array { element, .. } => Some(element.clone()),
                    _ => None,
                });
        types
            .next()
            .ok_or_else(|| pos.refusal("what this pointer points to is unknown"))
    }

    /// The first of `count` elements, which are checked to exist.
    fn elements(
        &mut self,
        pointer: &Pointer,
        element: &Type,
        count: &Expr,
        pos: Pos,
    ) -> Result<Place> {
        let (cases, valid) = self.resolve(
            &Pointer {
                to: element.clone(),
                ..pointer.clone()
            },
            count,
            pos,
        )?;
        self.check(Check::Index, valid, pos);
        Ok(Place {
            ty: element.clone(),
            cases,
        })
    }

    /// Zeroes the elements without a loop, if their columns hold nothing else.
    fn zero_at_once(&mut self, first: &Place, count: &Expr, pos: Pos) -> Result<bool> {
        let mut leaves = Vec::new();
        self.leaves(Leaf::of(&first.ty), pos, &mut leaves)?;
        let ([_], Some((_, cell))) = (&first.cases[..], first.cells().next()) else {
            return Ok(false);
        };
        let cells = |leaf: &Leaf| leaf.lengths.iter().product::<u64>();
        let all = cells(&self.known.objects[cell.object].columns[cell.column].leaf);
        if all == 0 || count.times(cells(&leaves[0])) != Expr::number(all) {
            return Ok(false);
        }
        let columns = cell.column..cell.column + leaves.len();
        self.note_columns(first, leaves.len(), true);
        self.zero(cell.object, columns, pos);
        Ok(true)
    }

    fn set_bytes(&mut self, place: &Place, byte: &Expr, pos: Pos) -> Result<()> {
        match &place.ty.shape {
            Shape::Array(element, Some(length)) => self.each(length, pos, &mut |this, index| {
                this.set_bytes(&place.element(element, length, &index), byte, pos)
            }),
            Shape::Record(index) if byte.is_zero() => self
                .record(*index, pos)?
                .fields
                .iter()
                .try_for_each(|field| {
                    self.set_bytes(&place.member(&field.ty, field.column), byte, pos)
                }),
            Shape::Int(_) | Shape::Pointer(_) if byte.is_zero() => {
                self.store(place, Value::Int(byte.clone(), Int::BOOL), pos)
            }
            Shape::Int(int) if !int.is_bool => {
                let unsigned = Int::new(int.bits, false);
                self.store(
                    place,
                    Value::Int(byte.times(unsigned.range().high / 255), unsigned),
                    pos,
                )
            }
            _ if byte.is_zero() => Ok(()),
            _ => pos.refuse(pointers::PUNNING),
        }
    }
}

/// Whether the value is surely a multiple of the size, also after a conversion to `size_t`.
fn is_multiple(value: &Expr, size: &BigInt) -> bool {
    match value.kind() {
        _ if let Some(value) = value.constant() => {
            !value.is_negative() && value.is_multiple_of(size)
        }
        _ if size.magnitude().count_ones() > 1 => false,
        Kind::Wrap(inner, range) => range.count().is_multiple_of(size) && is_multiple(inner, size),
        _ => {
            let (constant, terms) = value.parts();
            terms
                .iter()
                .map(|it| &it.0)
                .chain([&constant])
                .all(|it| it.is_multiple_of(size))
        }
    }
}

fn without_body(name: &str) -> String {
    match name {
        "malloc" | "calloc" | "realloc" | "free" | "alloca" | "aligned_alloc" => {
            format!("`{name}` needs the heap, which is not supported: use an array of fixed length")
        }
        "setjmp" | "_setjmp" | "sigsetjmp" | "longjmp" | "siglongjmp" => {
            format!("`{name}` is not supported: return an error code instead")
        }
        _ if name.starts_with("__builtin_va_") => VARIADIC.into(),
        _ => format!(
            "`{name}` has no body here, so what it does is unknown: include its definition, \
             or pass `--stub {name}` if it returns any value and changes nothing"
        ),
    }
}
