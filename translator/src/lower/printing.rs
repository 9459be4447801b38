//! `printf` and its kin. They change nothing, but read their strings.

use lang_c::ast::Expression;
use lang_c::span::{Node, Span};

use super::code::property;
use super::expression::Value;
use super::notes::{Hazard, Origin};
use super::objects::Lifetime;
use super::pointers::{Pointer, Referent};
use super::scope::Binding;
use super::{Event, Lowerer};
use crate::Check;
use crate::error::{Pos, Result};
use crate::ir::{Action, Cond, Expr, Range};

pub const PRINTERS: [&str; 6] = ["printf", "fprintf", "puts", "fputs", "putchar", "fflush"];

/// Some C library prints through each of these, and a compiler may turn one printer into another.
const RETARGETS: &str = "_write _write_r write __write _sys_write __io_putchar _putchar PrintChar \
    fputc putc fwrite vprintf vfprintf puts fputs putchar";

/// What a conversion of a format does with its argument.
#[derive(PartialEq)]
enum Conversion {
    Value,
    String,
    /// `%.8s`, which needs no zero at the end.
    Prefix,
    /// `%n`.
    Count,
}

/// One for each argument that the format takes.
fn conversions(format: &[u8]) -> Vec<Conversion> {
    let (mut all, mut bytes) = (Vec::new(), format.iter());
    while bytes.any(|&byte| byte == b'%') {
        let mut has_precision = false;
        for &byte in bytes.by_ref() {
            has_precision |= byte == b'.';
            all.extend(match byte {
                b'%' => None,
                b's' if has_precision => Some(Conversion::Prefix),
                b's' => Some(Conversion::String),
                b'n' => Some(Conversion::Count),
                _ if b"-+ #.0123456789hljztL".contains(&byte) => continue,
                _ => Some(Conversion::Value),
            });
            if byte != b'*' {
                break;
            }
        }
    }
    all
}

impl<'a> Lowerer<'a> {
    pub(super) fn print(
        &mut self,
        name: &str,
        trees: &'a [Node<Expression>],
        pos: Pos,
    ) -> Result<()> {
        if let Some(own) = RETARGETS.split_whitespace().find(|it| self.has_body(it)) {
            return pos.refuse(format!(
                "`{name}` may call this program's own `{own}`: give `{name}` a body, or pass `--stub {name}`"
            ));
        }
        let (trees, streams) = match trees {
            [stream, rest @ ..] | [rest @ .., stream] if self.is_standard_stream(&stream.node) => {
                (rest, 0)
            }
            _ => (trees, usize::from(name == "fprintf")),
        };
        let values = self.arguments(trees, self.effects.len(), pos)?;
        self.record_event(Event::Output);
        let mut arguments = trees.iter().zip(values).skip(streams);
        let Some((first, text)) = arguments
            .next()
            .filter(|_| !matches!(name, "putchar" | "fflush"))
        else {
            return Ok(());
        };
        self.read_string(text, first.span, true, pos)?;
        if !name.ends_with("printf") {
            return Ok(());
        }
        let Expression::StringLiteral(parts) = &first.node else {
            return match arguments.any(|(_, value)| matches!(value, Value::Pointer(_))) {
                true => pos.refuse(
                    "this format may hold `%n`, and write through a pointer: make it a literal",
                ),
                false => Ok(()),
            };
        };
        for conversion in conversions(&self.string_bytes(&parts.node, first.span)?) {
            let Some((tree, value)) = arguments.next() else {
                return pos.refuse("this format needs more arguments than it is given");
            };
            match conversion {
                Conversion::Value => {}
                Conversion::Count => {
                    return pos.refuse("`%n` writes to memory, and is not supported");
                }
                _ => self.read_string(value, tree.span, conversion == Conversion::String, pos)?,
            }
        }
        Ok(())
    }

    /// These have no definition, and so no value to read.
    fn is_standard_stream(&self, tree: &Expression) -> bool {
        matches!(tree, Expression::Identifier(it)
            if ["stdout", "stderr"].contains(&&*it.node.name)
                && !matches!(self.binding(&it.node.name), Some(Binding::Object(_))))
    }

    /// Checks that the pointer leads to characters, and with `to_end` that a zero follows in their array.
    fn read_string(&mut self, value: Value, span: Span, to_end: bool, pos: Pos) -> Result<()> {
        let Value::Pointer(pointer) = value else {
            return self.pos(span).refuse("a string is needed here");
        };
        let pointer = Pointer {
            to: self.abi.char().into(),
            ..pointer
        };
        let is_literal = |referent: &usize| match self.known.referents[*referent] {
            Referent::Array { object, .. } => {
                self.known.objects[object].lifetime == Lifetime::Literal
            }
            _ => true,
        };
        let must_scan = to_end && !pointer.referents.iter().all(is_literal);
        let hazard = Hazard::String {
            referents: pointer.referents.clone(),
            to_end: must_scan,
        };
        self.notes.hazard(property(Check::Index, pos), span, hazard);
        if !must_scan {
            let (_, valid) = self.resolve(&pointer, &Expr::number(u8::from(to_end)), pos)?;
            self.check(Check::Index, valid, pos);
            return Ok(());
        }
        let index = self.temporary("index", Range::new(0, u64::MAX));
        let [head, inside, done] = [(); 3].map(|()| self.code.fresh());
        self.emit(pos, Action::Assign(index, Expr::number(0)));
        self.code.flow_into(head, pos);
        let place = self.dereference(&pointer.moved(&index.into()), pos)?;
        let character = self.load(&place, span, Origin::Hidden)?;
        let (character, _) = self.expect_integer(character, pos)?;
        self.code.branch(Cond::nonzero(&character), inside, done);
        self.code.enter(inside, pos);
        self.emit(pos, Action::Assign(index, Expr::from(index).plus(1)));
        self.code.goto(head);
        self.code.enter(done, pos);
        Ok(())
    }
}
