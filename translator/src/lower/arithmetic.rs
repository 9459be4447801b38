//! Arithmetic on machine integers, in terms of unbounded ones. That on floats is the library's.

use super::Lowerer;
use super::cbmc::Switch;
use crate::error::Pos;
use crate::ir::{BitOperator, Origin, Term, Value};
use crate::range::{Range, power_of_two};
use crate::types::{Rank, Type};
use crate::typing::tree::{Arithmetic, Comparison, Expr, ExprKind};
use crate::{Check, Target};

const AS_WRITTEN: &str = "each operation on floats is rounded to its own type, as under -ffp-contract=off and without the x87";

const FUSING: &str = "GCC may fuse a product into a sum: build with -ffp-contract=off";
const X87: &str = "the x87 keeps more bits: build with -mfpmath=sse and -ffp-contract=off";

impl Comparison {
    pub fn of(self, left: &Term, right: &Term) -> Term {
        match self {
            Self::Equal => left.equals(right),
            Self::Unequal => !&left.equals(right),
            Self::Less => left.less(right),
            Self::AtMost => left.at_most(right),
            Self::Greater => right.less(left),
            Self::AtLeast => right.at_most(left),
        }
    }
}

/// An integer, with the range of the narrowest type that it was converted from.
struct Operand {
    term: Term,
    range: Range,
}

impl Lowerer<'_> {
    /// Only `__flatcert_exact` is wider.
    const WIDEST_BITS: u32 = 128;

    /// A byte that has been promoted to `int` is still no more than a byte.
    pub(super) fn narrowest_range(&self, expr: &Expr) -> Range {
        let own = self.range(&expr.ty).unwrap_or(Range::FLAG);
        let inner = match &*expr.kind {
            ExprKind::Constant(value) if *value >= 0.into() => {
                Range::unsigned(value.bits().max(1) as u32)
            }
            ExprKind::Convert(inner) if inner.ty.as_integer().is_some() => {
                self.narrowest_range(inner)
            }
            ExprKind::Compare(..) => Range::FLAG,
            ExprKind::Arithmetic(
                Arithmetic::And | Arithmetic::Or | Arithmetic::Xor,
                left,
                right,
            )
            | ExprKind::Conditional(_, left, right)
                if [right, left]
                    .iter()
                    .all(|it| self.narrowest_range(it) == Range::FLAG) =>
            {
                Range::FLAG
            }
            _ => own,
        };
        if own.includes(inner) { inner } else { own }
    }

    pub(super) fn arithmetic(&mut self, operator: Arithmetic, left: &Expr, right: &Expr) -> Term {
        let [first, second] = self.pair(left, right).map(Value::into_number);
        let Some(integer) = left.ty.as_integer() else {
            let routine = match operator {
                Arithmetic::Add => "add",
                Arithmetic::Subtract => "subtract",
                Arithmetic::Multiply => "multiply",
                _ => "divide",
            };
            self.note_rounding(routine);
            return self.float_routine(routine, &left.ty, [first, second]);
        };
        let [left, right] = [(first, left), (second, right)].map(|(term, expr)| Operand {
            term,
            range: self.narrowest_range(expr),
        });
        let range = integer.range;
        match operator {
            Arithmetic::Add => self.fitted(&left.term + &right.term, range),
            Arithmetic::Subtract => self.fitted(&left.term - &right.term, range),
            Arithmetic::Multiply => self.fitted(&left.term * &right.term, range),
            Arithmetic::Divide | Arithmetic::Remainder => {
                self.divide(operator, &left, &right, range)
            }
            Arithmetic::ShiftLeft | Arithmetic::ShiftRight => {
                self.shift(operator, &left, &right, range)
            }
            Arithmetic::And => bitwise(BitOperator::And, &left, &right, range),
            Arithmetic::Or => bitwise(BitOperator::Or, &left, &right, range),
            Arithmetic::Xor => bitwise(BitOperator::Xor, &left, &right, range),
        }
    }

    /// The built-in library is tested, and its arithmetic needs no checks.
    fn require(&mut self, check: Check, holds: Term) {
        match check {
            _ if self.frame.is_built_in => {}
            Check::Division => self.check_unless(Switch::Division, check, holds),
            Check::Shift => self.check_unless(Switch::Shift, check, holds),
            _ => self.writer.check(check, holds),
        }
    }

    /// An unsigned result wraps. A signed one must fit.
    fn fitted(&mut self, exact: Term, range: Range) -> Term {
        if range.bits > Self::WIDEST_BITS {
            return exact;
        }
        let fits = exact.is_between(range.least(), range.greatest());
        if range.is_signed && !self.is_disabled(Switch::SignedOverflow) {
            self.require(Check::Overflow, fits);
            return exact;
        }
        let is_checked = self.options.checks.contains(Check::UnsignedWrap) && !range.is_signed;
        if is_checked && !self.is_disabled(Switch::UnsignedOverflow) {
            self.require(Check::UnsignedWrap, fits);
        }
        exact.wrapped(range)
    }

    /// C rounds towards zero: −7 / 2 is −(7 / 2).
    fn divide(
        &mut self,
        operator: Arithmetic,
        left: &Operand,
        right: &Operand,
        range: Range,
    ) -> Term {
        let (dividend, divisor) = (&left.term, &right.term);
        self.require(Check::Division, !&divisor.is_zero());
        let euclidean = |dividend: &Term| match operator {
            Arithmetic::Divide => dividend.quotient(divisor),
            _ => dividend.remainder(divisor),
        };
        if !left.range.is_signed {
            return euclidean(dividend);
        }
        let is_least = dividend.equals(&Term::number(range.least()));
        self.require(
            Check::Overflow,
            !&is_least.and(&divisor.equals(&Term::number(-1))),
        );
        (Term::number(0).at_most(dividend)).choose(&euclidean(dividend), &-&euclidean(&-dividend))
    }

    fn shift(
        &mut self,
        operator: Arithmetic,
        left: &Operand,
        count: &Operand,
        range: Range,
    ) -> Term {
        let is_left = operator == Arithmetic::ShiftLeft;
        let mut is_defined = count.term.is_between(0, range.bits - 1);
        if is_left && left.range.is_signed {
            is_defined = is_defined.and(&Term::number(0).at_most(&left.term));
        }
        self.require(Check::Shift, is_defined);
        let by = |value: &Term, places: u32| match is_left {
            true => value.times(power_of_two(places)),
            false => value.quotient(&Term::number(power_of_two(places))),
        };
        let (mut value, mut rest) = (left.term.clone(), count.term.clone());
        match rest.as_number().map(u32::try_from) {
            Some(Ok(places)) if places < range.bits => value = by(&value, places),
            // A barrel shifter, which keeps the terms linear: by 16 or not, then by 8 or not, …
            _ => {
                for places in (0..range.bits.next_power_of_two().ilog2())
                    .rev()
                    .map(|it| 1 << it)
                {
                    let moves = Term::number(places).at_most(&rest);
                    value = self.writer.kept(moves.choose(&by(&value, places), &value));
                    rest = self
                        .writer
                        .kept(moves.choose(&rest.plus(-i64::from(places)), &rest));
                }
            }
        }
        match (is_left, range.is_signed) {
            (false, _) => value,
            (true, true) => self.fitted(value, range),
            (true, false) => value.wrapped(range),
        }
    }

    pub(super) fn compare(
        &mut self,
        operator: Comparison,
        left: Term,
        right: Term,
        ty: &Type,
    ) -> Term {
        let (routine, operands) = match operator {
            _ if ty.as_float().is_none() => return operator.of(&left, &right),
            Comparison::Equal | Comparison::Unequal => ("equal", [left, right]),
            Comparison::Less => ("less", [left, right]),
            Comparison::AtMost => ("at_most", [left, right]),
            Comparison::Greater => ("less", [right, left]),
            Comparison::AtLeast => ("at_most", [right, left]),
        };
        let fails = self.float_routine(routine, ty, operands).is_zero();
        if operator == Comparison::Unequal {
            fails
        } else {
            !&fails
        }
    }

    /// `add` of two `float`s is `__flatcert_add_32` of their bits.
    pub(super) fn float_routine<const N: usize>(
        &mut self,
        name: &str,
        ty: &Type,
        operands: [Term; N],
    ) -> Term {
        if self.options.any_rounding && !self.frame.is_built_in && self.may_differ(name) {
            // As the routine's, the whole part of a float may fit no type.
            let bits = 8 * self.size(ty) as u32;
            let range = match name {
                "truncate" => Range {
                    bits: Self::WIDEST_BITS + 2,
                    is_signed: true,
                },
                _ => Range::unsigned(bits),
            };
            return self.writer.input(range, Origin::Choice("the rounding"));
        }
        let name = format!("__flatcert_{name}_{}", 8 * self.size(ty));
        self.call_library(&name, operands.map(Value::Number).into())
            .into_number()
    }

    /// Any operand on the x87 may have more bits than its type, and lose them between two uses.
    fn may_differ(&self, routine: &str) -> bool {
        matches!(self.options.target, None | Some(Target::I386Linux))
            || matches!(routine, "add" | "subtract")
    }

    pub(super) fn note_rounding(&mut self, routine: &'static str) {
        self.assumptions.insert(AS_WRITTEN.into());
        (self.float_operations.entry(routine)).or_insert(self.writer.pos);
    }

    /// GCC fuses across statements and calls, so any product may meet any sum.
    pub(super) fn loose_floats(&self) -> Option<(Pos, &'static str)> {
        let first = |name| self.float_operations.get(name).copied();
        let is_soft = (self.options.defines.iter()).any(|it| it.starts_with("__SOFTFP__"));
        match self.options.target {
            None | Some(Target::I386Linux) => Some((*self.float_operations.values().min()?, X87)),
            Some(Target::ArmNoneEabi | Target::Riscv32) if !is_soft => {
                let sum = first("add").or(first("subtract"));
                Some((sum.and(first("multiply"))?, FUSING))
            }
            _ => None,
        }
    }

    pub(super) fn is_exact(ty: &Type) -> bool {
        ty.has_rank(Rank::Exact)
    }
}

fn bitwise(operator: BitOperator, left: &Operand, right: &Operand, range: Range) -> Term {
    if (left.range, right.range) == (Range::FLAG, Range::FLAG) {
        let [left, right] = [left, right].map(|it| !&it.term.is_zero());
        let holds = match operator {
            BitOperator::And => left.and(&right),
            BitOperator::Or => left.or(&right),
            BitOperator::Xor => left.choose(&!&right, &right),
        };
        return holds.indicator();
    }
    let widths = [left, right].map(|it| (!it.range.is_signed).then_some(it.range.bits));
    let all_ones = Term::number(range.wrap(&(-1).into()));
    let width = match (operator, widths) {
        (BitOperator::Xor, _) if right.term == all_ones => return &all_ones - &left.term,
        (BitOperator::And, [Some(first), Some(second)]) => first.min(second),
        (BitOperator::And, [Some(only), None] | [None, Some(only)]) => only,
        (_, [Some(first), Some(second)]) => first.max(second),
        _ => range.bits,
    };
    left.term.bits(operator, &right.term, width).wrapped(range)
}
