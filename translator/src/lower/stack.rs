//! The check `stack`, which bounds recursion and arrays of variable length.
//!
//! The bytes that these use are an expression, which each recursive call gets as one more argument.

use super::Lowerer;
use super::objects::Lifetime;
use crate::Check;
use crate::error::Pos;
use crate::ir::{Action, Cond, Expr, Op, Range, Role, Var, Variable};
use crate::types::{Shape, Type};

/// What a call takes besides its locals, for the return address and saved registers.
const WORDS_OF_A_CALL: u64 = 4;

impl Lowerer<'_> {
    pub(super) fn bounds_stack(&self) -> bool {
        self.options.checks.contains(Check::Stack)
    }

    fn fit_stack(&mut self, bytes: &Expr, pos: Pos) {
        let most = self.abi.stack_bytes;
        let words = format!("recursion and arrays of variable length have {most} bytes of stack");
        self.notes.assumptions.insert(words);
        self.check(Check::Stack, Cond::at_most(bytes, &Expr::number(most)), pos);
    }

    /// Where the layout is unknown, each scalar member counts as 8 bytes.
    fn bytes_of(&self, ty: &Type, pos: Pos) -> Expr {
        match (&ty.shape, self.layout(ty, pos)) {
            (_, Ok(layout)) => Expr::number(layout.size),
            (Shape::Array(element, Some(length)), _) => {
                Expr::binary(Op::Product, length, &self.bytes_of(element, pos))
            }
            (&Shape::Record(index), _) if let Ok(record) = self.record(index, pos) => {
                let sizes = record.fields.iter().map(|it| self.bytes_of(&it.ty, pos));
                sizes.fold(Expr::number(0), |sum, size| &sum + &size)
            }
            _ => Expr::number(8),
        }
    }

    /// A local of variable length takes its bytes until its block ends.
    pub(super) fn allocate(&mut self, ty: &Type, pos: Pos) {
        if !matches!(ty.shape, Shape::Array(..)) || !self.bounds_stack() {
            return;
        }
        let bytes = self.bytes_of(ty, pos);
        if bytes.constant().is_none() {
            self.stack = &self.stack + &bytes;
            self.fit_stack(&self.stack.clone(), pos);
        }
    }

    pub(super) fn stack_variable(&mut self, name: &str, function: &str) -> Var {
        self.program.add(Variable {
            function: Some(function.into()),
            role: Role::Named,
            ..Variable::temporary(name, Range::new(0, self.abi.stack_bytes))
        })
    }

    /// Starts a recursive function: `inside` is `outside` plus its frame, which holds its
    /// locals and those of the functions that are inlined into it, each in whole words.
    pub(super) fn push_frame(&mut self, system: usize, [outside, inside]: [Var; 2], pos: Pos) {
        let word = self.abi.size().bytes();
        let objects = self.known.objects.iter();
        let locals = objects.filter(|it| it.system == system && it.lifetime == Lifetime::Automatic);
        let sizes =
            locals.filter_map(|it| u64::try_from(self.bytes_of(&it.ty, pos).constant()?).ok());
        let words = sizes.fold(WORDS_OF_A_CALL, |sum, size| {
            sum.saturating_add(size.div_ceil(word))
        });
        let bytes = Expr::from(outside).plus(words.saturating_mul(word));
        self.fit_stack(&bytes, pos);
        self.emit(pos, Action::Assign(inside, bytes));
    }
}
