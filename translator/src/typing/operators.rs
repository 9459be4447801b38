//! Unary, binary and conditional operators (C17 6.5.3 to 6.5.17).

use super::Typer;
use super::tree::{Arithmetic, Comparison, Expr, ExprKind};
use crate::error::{Pos, Result};
use crate::syntax::tree::{self as syntax, Binary, Unary};
use crate::types::{Member, Type, composite};

impl Typer<'_> {
    pub(super) fn unary(
        &mut self,
        operator: Unary,
        operand: &syntax::Expr,
        pos: Pos,
    ) -> Result<Expr> {
        if operator == Unary::Address {
            let place = self.expression(operand)?;
            let pointer = place.ty.pointer();
            return self.address(place, pointer, pos);
        }
        let value = self.value(operand)?;
        match operator {
            Unary::Address | Unary::Dereference => self.dereference(value, pos),
            Unary::Not => self.not(value, pos),
            Unary::Plus => {
                self.promote(self.require(value.ty.is_arithmetic(), "a number", value)?)
            }
            Unary::Minus if value.ty.as_float().is_some() => {
                let ty = value.ty.clone();
                Ok(self.folded(Expr::new(ExprKind::Negate(value), ty, pos)))
            }
            Unary::Minus => self.arithmetic(Arithmetic::Subtract, self.int(0, pos), value, pos),
            Unary::Complement => self.arithmetic(Arithmetic::Xor, value, self.int(-1, pos), pos),
        }
    }

    pub(super) fn not(&mut self, value: Expr, pos: Pos) -> Result<Expr> {
        self.compare(Comparison::Equal, value, self.int(0, pos), pos)
    }

    pub(super) fn binary(
        &mut self,
        operator: Binary,
        left: &syntax::Expr,
        right: &syntax::Expr,
        pos: Pos,
    ) -> Result<Expr> {
        let (left, right) = (self.value(left)?, self.value(right)?);
        let [no, yes] = [0, 1].map(|truth| self.int(truth, pos));
        let mut truth = |value| self.compare(Comparison::Unequal, value, no.clone(), pos);
        let (then, otherwise) = match operator {
            Binary::Arithmetic(operator) => return self.arithmetic(operator, left, right, pos),
            Binary::Comparison(operator) => return self.compare(operator, left, right, pos),
            Binary::Comma => {
                let ty = right.ty.clone();
                return Ok(Expr::new(ExprKind::Comma(left, right), ty, pos));
            }
            Binary::And => (truth(right)?, no),
            Binary::Or => (yes, truth(right)?),
            Binary::Implies => (truth(right)?, yes),
        };
        self.choice(left, then, otherwise, pos)
    }

    pub(super) fn arithmetic(
        &mut self,
        operator: Arithmetic,
        left: Expr,
        right: Expr,
        pos: Pos,
    ) -> Result<Expr> {
        use Arithmetic::{Add, Divide, Multiply, ShiftLeft, ShiftRight, Subtract};
        let pointers = [&left, &right].map(|it| it.ty.pointee().is_some());
        let (left, right) = match (operator, pointers) {
            (Add, [false, true]) => return self.arithmetic(Add, right, left, pos),
            (Add | Subtract, [true, _]) => {
                return self.pointer_arithmetic(operator, left, right, pos);
            }
            (ShiftLeft | ShiftRight, _) => (self.promote(left)?, self.promote(right)?),
            _ => self.balance(left, right)?,
        };
        let takes_floats = matches!(operator, Add | Subtract | Multiply | Divide);
        let [left, right] = [left, right].map(|value| {
            self.require(
                takes_floats || value.ty.as_integer().is_some(),
                "an integer",
                value,
            )
        });
        let (left, right) = (left?, right?);
        let ty = left.ty.clone();
        Ok(self.folded(Expr::new(
            ExprKind::Arithmetic(operator, left, right),
            ty,
            pos,
        )))
    }

    fn pointer_arithmetic(
        &mut self,
        operator: Arithmetic,
        pointer: Expr,
        right: Expr,
        pos: Pos,
    ) -> Result<Expr> {
        if let Some(pointee) = pointer.ty.pointee() {
            self.size_expression(pointee, pos)?;
        }
        if operator == Arithmetic::Subtract && right.ty.pointee().is_some() {
            let ty = self.types.abi.pointer_sized(true).into();
            return Ok(self.folded(Expr::new(ExprKind::Difference(pointer, right), ty, pos)));
        }
        let right = self.require(right.ty.as_integer().is_some(), "an integer", right)?;
        let ty = pointer.ty.clone();
        Ok(Expr::new(
            ExprKind::Offset(operator, pointer, right),
            ty,
            pos,
        ))
    }

    pub(super) fn compare(
        &mut self,
        operator: Comparison,
        left: Expr,
        right: Expr,
        pos: Pos,
    ) -> Result<Expr> {
        let is_equality = matches!(operator, Comparison::Equal | Comparison::Unequal);
        if self.options.cbmc && is_equality && left.ty.as_record().is_some() {
            let are_equal = self.have_equal_members(left, right, pos)?;
            return self.compare(operator, are_equal, self.int(1, pos), pos);
        }
        let pointer = [&left, &right]
            .into_iter()
            .find(|it| it.ty.pointee().is_some());
        let (left, right) = match pointer.map(|it| it.ty.clone()) {
            Some(ty) => (self.as_pointer(left, &ty)?, self.as_pointer(right, &ty)?),
            None => self.balance(left, right)?,
        };
        let kind = ExprKind::Compare(operator, left, right);
        Ok(self.folded(Expr::new(kind, self.types.abi.int(), pos)))
    }

    /// CBMC's `==` on structs.
    fn have_equal_members(&mut self, left: Expr, right: Expr, pos: Pos) -> Result<Expr> {
        let is_union = (left.ty.as_record()).is_some_and(|it| self.types.record(it).is_union);
        let members = self.types.layout(&left.ty).map(|it| it.members.clone());
        let is_plain = !is_union && !left.has_effects && !right.has_effects;
        let members = members.filter(|all| {
            let is_comparable = |it: &Member| !it.ty.is_array();
            is_plain && left.ty.as_record() == right.ty.as_record() && all.iter().all(is_comparable)
        });
        let Some(members) = members else {
            return pos.refuse("`==` takes only two plain structs of one type, without arrays or unions: compare the members");
        };
        let mut all = self.int(1, pos);
        for member in members.into_iter().rev() {
            if member.name.is_none() && member.bits.is_some() {
                continue;
            }
            let of = |record: &Expr| {
                let kind = ExprKind::Member(record.clone(), member.clone());
                Expr::new(kind, member.ty.clone(), pos)
            };
            let (left, right) = (self.read(of(&left))?, self.read(of(&right))?);
            let is_equal = self.compare(Comparison::Equal, left, right, pos)?;
            all = self.choice(is_equal, all, self.int(0, pos), pos)?;
        }
        Ok(all)
    }

    fn as_pointer(&self, value: Expr, ty: &Type) -> Result<Expr> {
        match value.ty.pointee() {
            Some(_) => Ok(value),
            None => self.convert(value, ty),
        }
    }

    pub(super) fn conditional(
        &mut self,
        condition: &syntax::Expr,
        then: Option<&syntax::Expr>,
        otherwise: &syntax::Expr,
        pos: Pos,
    ) -> Result<Expr> {
        let mut condition = self.scalar(condition)?;
        let then = match then {
            Some(then) => self.value(then)?,
            None if condition.as_constant().is_some() => condition.clone(),
            None => {
                let kept = self.new_local("condition".into(), condition.ty.clone(), pos);
                condition = self.assignment(self.local(kept, pos), condition, pos)?;
                self.read(self.local(kept, pos))?
            }
        };
        let otherwise = self.value(otherwise)?;
        if then.ty.is_arithmetic() && otherwise.ty.is_arithmetic() {
            let (then, otherwise) = self.balance(then, otherwise)?;
            return self.choice(condition, then, otherwise, pos);
        }
        let ty = self.common_type(&then, &otherwise);
        self.choice(
            condition,
            self.convert(then, &ty)?,
            self.convert(otherwise, &ty)?,
            pos,
        )
    }

    /// That of two branches which are not both numbers (C17 6.5.15).
    fn common_type(&self, first: &Expr, second: &Expr) -> Type {
        let is_null = |value: &Expr| {
            let is_plain = |ty: &Type| ty.is_void() && !ty.qualifiers.is_const;
            value.ty.pointee().is_some_and(is_plain) && self.truth(value) == Some(false)
        };
        match (first.ty.pointee(), second.ty.pointee()) {
            _ if first.ty.is_void() || second.ty.is_void() => Type::void(),
            (Some(_), Some(_)) if is_null(first) => second.ty.clone(),
            (Some(_), Some(_)) if is_null(second) => first.ty.clone(),
            (Some(left), Some(right)) => {
                let agree = (self.types).are_compatible(&left.unqualified(), &right.unqualified());
                let pointee = if agree {
                    composite(left, right)
                } else {
                    Type::void()
                };
                pointee
                    .qualified(left.qualifiers.union(right.qualifiers))
                    .pointer()
            }
            (None, Some(_)) => second.ty.clone(),
            _ => first.ty.clone(),
        }
    }

    fn choice(&self, condition: Expr, then: Expr, otherwise: Expr, pos: Pos) -> Result<Expr> {
        let condition =
            self.require(condition.ty.is_scalar(), "a number or a pointer", condition)?;
        let ty = then.ty.clone();
        Ok(self.folded(Expr::new(
            ExprKind::Conditional(condition, then, otherwise),
            ty,
            pos,
        )))
    }
}
