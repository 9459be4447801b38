//! CBMC's `__CPROVER_forall`, as a loop over the values for which its body can be false.
//!
//! ```text
//! forall { int i; 0 <= i && i < 8 ==> p(i) }      for (i = 0; p(i) && i != 7; i++);
//! ```

use num_bigint::BigInt;

use super::Lowerer;
use super::places::Place;
use crate::Check;
use crate::ir::{Op, Sort, Term, Value};
use crate::range::Range;
use crate::types::{Kind, Length, LocalId, Rank, Type};
use crate::typing::tree::{Arithmetic, Comparison, Expr, ExprKind};

/// No larger object is compared with zero member by member.
const MOST_BYTES: u64 = 1024;

fn is_zero(expr: &Expr) -> bool {
    expr.ty.as_integer().is_some() && expr.as_constant().is_some_and(|it| it.bits() == 0)
}

/// The operands of a chain of `&&`, in the order of their evaluation.
fn conjuncts(expr: &Expr) -> Vec<&Expr> {
    match &*expr.kind {
        ExprKind::Conditional(left, right, otherwise) if is_zero(otherwise) => {
            [conjuncts(left), conjuncts(right)].concat()
        }
        ExprKind::Compare(Comparison::Unequal, inner, zero) if is_zero(zero) => conjuncts(inner),
        _ => vec![expr],
    }
}

/// The conjuncts of `premise` in `premise ==> conclusion` or in `!premise`, and the conclusion.
fn implication(body: &Expr) -> (Vec<&Expr>, Option<&Expr>) {
    match &*body.kind {
        ExprKind::Conditional(premise, conclusion, otherwise)
            if otherwise.as_constant() == Some(&1.into()) =>
        {
            (conjuncts(premise), Some(conclusion))
        }
        ExprKind::Compare(Comparison::Equal, premise, zero) if is_zero(zero) => {
            (conjuncts(premise), None)
        }
        _ => (Vec::new(), None),
    }
}

/// Without the conversions that keep an integer's bits, or that are between pointers.
fn unconverted(expr: &Expr) -> &Expr {
    let bits = |it: &Expr| it.ty.as_integer().map(|it| it.range.bits);
    match &*expr.kind {
        ExprKind::Convert(inner)
            if bits(inner)
                .zip(bits(expr))
                .is_some_and(|(from, to)| from <= to)
                || inner.ty.pointee().and(expr.ty.pointee()).is_some() =>
        {
            inner
        }
        _ => expr,
    }
}

fn is_value_of(expr: &Expr, local: LocalId) -> bool {
    matches!(&*expr.kind, ExprKind::Load(place) if matches!(*place.kind, ExprKind::Local(it) if it == local))
}

/// The least and the greatest value of the local that pass a comparison with a constant.
fn bounds(test: &Expr, local: LocalId, range: Range) -> Option<(BigInt, BigInt)> {
    use Comparison::{AtLeast, AtMost, Greater, Less};
    let ExprKind::Compare(operator, left, right) = &*test.kind else {
        return None;
    };
    let is_left = is_value_of(unconverted(left), local);
    let (own, other) = if is_left {
        (left, right)
    } else {
        (right, left)
    };
    let (compared, limit) = (own.ty.as_integer()?.range, other.as_constant()?.clone());
    let is_exact = compared.includes(range);
    let bounds = match (operator, is_left) {
        _ if !is_value_of(unconverted(own), local) => return None,
        (AtLeast, true) | (AtMost, false) if is_exact => (limit, range.greatest()),
        (Greater, true) | (Less, false) if is_exact => (limit + 1, range.greatest()),
        (AtMost, true) | (AtLeast, false) => (compared.least(), limit),
        (Less, true) | (Greater, false) => (compared.least(), limit - 1),
        _ => return None,
    };
    // In `i < sizeof x`, a negative i becomes larger than any that is not.
    (is_exact || (range.is_signed && bounds.1 <= range.greatest())).then_some(bounds)
}

/// In `((char *)&object)[i] == 0`, the pointer to the bytes, and the object's type.
fn zero_test(conclusion: &Expr, local: LocalId) -> Option<(&Expr, &Type)> {
    if let [test] = conjuncts(conclusion)[..]
        && let ExprKind::Compare(Comparison::Equal, byte, zero) = &*test.kind
        && let ExprKind::Load(place) = &*unconverted(byte).kind
        && let ExprKind::Dereference(sum) = &*place.kind
        && let ExprKind::Offset(Arithmetic::Add, start, index) = &*sum.kind
        && is_zero(zero)
        && place.ty.has_rank(Rank::Char)
        && !place.ty.qualifiers.is_volatile
        && is_value_of(index, local)
        && !start.has_effects
        && !start.names_a_local(&|it| it == local)
    {
        return Some((start, unconverted(start).ty.pointee()?));
    }
    None
}

impl Lowerer<'_> {
    pub(super) fn for_all(&mut self, local: LocalId, body: &Expr) -> Term {
        let ty = &self.local(local).ty;
        let Some(range) = ty.as_integer().map(|it| it.range) else {
            self.refuse_here("a quantifier's variable must be an integer");
            return Term::number(0);
        };
        if Self::is_exact(ty) {
            self.refuse_here(
                "`__flatcert_for_all` is only for `__flatcert_invariant`: write a loop",
            );
        }
        let (premises, conclusion) = implication(body);
        let leading = Vec::from_iter(premises.iter().map_while(|it| bounds(it, local, range)));
        let first = leading
            .iter()
            .fold(range.least(), |all, it| all.max(it.0.clone()));
        let last = leading
            .iter()
            .fold(range.greatest(), |all, it| all.min(it.1.clone()));
        if first > last {
            return Term::number(1);
        }
        if let Some((start, object)) = conclusion.and_then(|it| zero_test(it, local))
            && (leading.len(), &first, &last + 1)
                == (premises.len(), &BigInt::ZERO, self.size(object).into())
            && self.size(object) <= MOST_BYTES
        {
            return self.has_only_zeros(start, object).indicator();
        }
        let place = self.local_place(local);
        self.try_each(&place, first, last, body)
    }

    /// Up to the first value for which the body is false.
    fn try_each(&mut self, variable: &Place, first: BigInt, last: BigInt, body: &Expr) -> Term {
        let holds = self.writer.temporary(Sort::Number(None));
        let [head, end] = [(); 2].map(|()| self.writer.program.new_label());
        self.store(variable, Value::Number(Term::number(first)));
        self.writer.emit(Op::Label(head));
        let truth = self.condition(body);
        self.writer.set(holds, truth.indicator());
        let index = self.load(variable).into_number();
        let is_last = index.equals(&Term::number(last));
        self.writer.jump((!&truth).or(&is_last), end);
        self.store(variable, Value::Number(index.plus(1)));
        self.writer.goto(head);
        self.writer.emit(Op::Label(end));
        holds.into()
    }

    /// Reads each member by its own type, since a read of its bytes would have the whole object kept as bytes.
    fn has_only_zeros(&mut self, start: &Expr, object: &Type) -> Term {
        let start = self.pointer(start);
        let parts = start.parts(self.writer.program);
        (self.writer).check(Check::Index, parts.allows(&Term::number(self.size(object))));
        let byte = Type::from(self.linked.types.abi.integer(Rank::Char, false));
        let (mut offset, mut all) = (0, Vec::new());
        while offset < self.size(object) {
            let ty = self.scalar_at(object, offset).unwrap_or(byte.clone());
            all.push(match self.load_unchecked(start.clone().plus(offset), &ty) {
                Value::Number(bits) => bits.is_zero(),
                Value::Pointer(pointer) => pointer.parts(self.writer.program).is_null(),
            });
            offset += self.size(&ty);
        }
        Term::all(all)
    }

    /// The type of a scalar that starts at this offset, and has no unused bits.
    fn scalar_at(&self, ty: &Type, offset: u64) -> Option<Type> {
        match ty.kind() {
            Kind::Array(element, Length::Fixed(_)) => {
                self.scalar_at(element, offset.checked_rem(self.size(element))?)
            }
            Kind::Record(_) => {
                let layout = self.linked.types.layout(ty)?;
                let member = layout.members.iter().find(|it| {
                    it.bits.is_none()
                        && (it.offset..it.offset + self.size(&it.ty)).contains(&offset)
                })?;
                self.scalar_at(&member.ty, offset - member.offset)
            }
            _ => (offset == 0 && ty.is_scalar() && !ty.has_rank(Rank::Bool))
                .then(|| ty.unqualified()),
        }
    }
}
