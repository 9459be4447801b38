//! `printf` and its kin. They change nothing, but read their strings.

use super::Lowerer;
use crate::Check;
use crate::ir::{Mark, Op, Term, Value};
use crate::typing::tree::{Definition, Expr, ExprKind};

/// Some C library prints through each of these, and a compiler may turn one printer into another.
const RETARGETS: &str = "_write _write_r write __write _sys_write __io_putchar _putchar PrintChar \
    fputc putc fwrite vprintf vfprintf puts fputs putchar";

/// What a format does with one argument.
enum Conversion {
    Value,
    String,
    /// `%.8s` or `%.*s`, which needs no zero at the end. `None` stands for the argument before.
    Prefix(Option<u64>),
    /// `%n`.
    Count,
}

/// One for each argument that the format takes.
fn conversions(format: &[u8]) -> Vec<Conversion> {
    let (mut all, mut bytes) = (Vec::new(), format.iter());
    while bytes.any(|&byte| byte == b'%') {
        let mut string = Conversion::String;
        for &byte in bytes.by_ref() {
            match (byte, &mut string) {
                (b'.', _) => string = Conversion::Prefix(Some(0)),
                (b'0'..=b'9', Conversion::Prefix(Some(most))) => {
                    *most = most.saturating_mul(10).saturating_add((byte - b'0').into());
                }
                (b'*', Conversion::Prefix(most)) => {
                    *most = None;
                    all.push(Conversion::Value);
                }
                (b'*', _) => all.push(Conversion::Value),
                _ if b"-+ #0123456789hljztL".contains(&byte) => {}
                _ => {
                    all.extend(match byte {
                        b'%' => None,
                        b's' => Some(string),
                        b'n' => Some(Conversion::Count),
                        _ => Some(Conversion::Value),
                    });
                    break;
                }
            }
        }
    }
    all
}

/// For a function that prints: which argument is its text, and whether that is a format with arguments after it.
pub fn printer(name: &str) -> Option<(Option<usize>, bool)> {
    Some(match name {
        "printf" => (Some(0), true),
        "fprintf" => (Some(1), true),
        "puts" | "fputs" | "vprintf" => (Some(0), false),
        "vfprintf" => (Some(1), false),
        "putchar" | "putc" | "fputc" | "fflush" | "perror" => (None, false),
        _ => return None,
    })
}

impl<'a> Lowerer<'a> {
    pub(super) fn print(&mut self, name: &str, arguments: &[Expr], values: &[Value]) {
        let is_own = |name: &&str| {
            self.linked
                .external(name)
                .is_some_and(|it| self.body_of(it).is_some())
        };
        if let Some(own) = RETARGETS.split_whitespace().find(is_own) {
            return self.refuse_here(&format!(
                "`{name}` may call this program's own `{own}`: give `{name}` a body, or pass `--stub {name}`"
            ));
        }
        self.writer.emit(Op::Mark(Mark::Output));
        let Some((Some(first), is_format)) = printer(name).filter(|_| !self.options.cbmc) else {
            return;
        };
        let mut rest = arguments.iter().zip(values).skip(first);
        let Some((text, value)) = rest.next() else {
            return;
        };
        self.read_string(text, value, None);
        let Some(format) = self.literal(text).filter(|_| is_format) else {
            if is_format && rest.any(|(_, value)| matches!(value, Value::Pointer(_))) {
                self.refuse_here(
                    "this format may hold `%n`, and write through a pointer: make it a literal",
                );
            }
            return;
        };
        let mut previous = Value::nothing();
        for conversion in conversions(format) {
            let Some((argument, value)) = rest.next() else {
                return self.refuse_here("this format needs more arguments than it is given");
            };
            match conversion {
                Conversion::Value => {}
                Conversion::String => self.read_string(argument, value, None),
                Conversion::Prefix(most) => {
                    let most = most.map_or(previous.into_number(), Term::number);
                    let most = most.wrapped(self.writer.program.address_range());
                    self.read_string(argument, value, Some(most));
                }
                Conversion::Count => {
                    return self.refuse_here("`%n` writes to memory, and is not supported");
                }
            }
            previous = value.clone();
        }
    }

    /// The bytes of the string literal that the expression is.
    fn literal(&self, expr: &Expr) -> Option<&'a [u8]> {
        match &*expr.kind {
            ExprKind::Convert(inner) | ExprKind::Address(inner) => self.literal(inner),
            ExprKind::Symbol(symbol) => match &self.linked.symbols[symbol.0].definition {
                Some(Definition::Text(bytes)) => Some(bytes),
                _ => None,
            },
            _ => None,
        }
    }

    fn read_string(&mut self, expr: &Expr, value: &Value, most: Option<Term>) {
        match (value, most) {
            _ if self.literal(expr).is_some() || !self.options.checks.contains(Check::Index) => {}
            (Value::Number(_), _) => self.refuse_here("a string is needed here"),
            (_, None) => drop(self.call_library("__flatcert_read_string", vec![value.clone()])),
            (_, Some(most)) => {
                self.call_library(
                    "__flatcert_read_prefix",
                    vec![value.clone(), Value::Number(most)],
                );
            }
        }
    }
}
