//! Expressions, and the order in which their parts are evaluated.

use super::Lowerer;
use super::places::Place;
use crate::ir::{Label, Mark, Op, Pointer, Root, Term, Value};
use crate::types::{Integer, Rank, Type};
use crate::typing::tree::{Comparison, Expr, ExprKind, ScopeId, Statement};

impl Lowerer<'_> {
    pub(super) fn value(&mut self, expr: &Expr) -> Value {
        let outer = std::mem::replace(&mut self.writer.pos, expr.pos);
        let value = match self.evaluate(expr) {
            Value::Number(term) => Value::Number(self.writer.small(term)),
            pointer => pointer,
        };
        self.writer.pos = outer;
        value
    }

    pub(super) fn number(&mut self, expr: &Expr) -> Term {
        self.value(expr).into_number()
    }

    /// Evaluates an expression whose value is not used.
    pub(super) fn effect(&mut self, expr: &Expr) {
        match &*expr.kind {
            ExprKind::Call(callee, arguments) => {
                self.writer.pos = expr.pos;
                self.call(callee, arguments, &expr.ty, false);
            }
            ExprKind::Convert(inner) if expr.ty.is_void() => self.effect(inner),
            ExprKind::Comma(first, second) => {
                [first, second].into_iter().for_each(|it| self.effect(it))
            }
            _ => drop(self.value(expr)),
        }
    }

    fn evaluate(&mut self, expr: &Expr) -> Value {
        let update = self.frame.updates.last();
        match &*expr.kind {
            ExprKind::Constant(address) if expr.ty.pointee().is_some() => {
                Value::Pointer(Root::Fixed(address.clone()).into())
            }
            ExprKind::Constant(value) => Value::Number(Term::number(value.clone())),
            ExprKind::Load(place) => {
                self.refuse_plain_read_of_flash(place);
                let place = self.place(place);
                self.load(&place)
            }
            ExprKind::Address(place) => Value::Pointer(self.address(place, false)),
            ExprKind::Convert(operand) => self.conversion(operand, &expr.ty),
            ExprKind::Arithmetic(operator, left, right) => {
                Value::Number(self.arithmetic(*operator, left, right))
            }
            ExprKind::Negate(operand) => {
                let value = self.number(operand);
                Value::Number(self.float_routine("negate", &expr.ty, [value]))
            }
            ExprKind::Compare(..) => Value::Number(self.condition(expr).indicator()),
            ExprKind::Offset(operator, pointer, index) => {
                let sum = self.unchecked_offset(*operator, pointer, index);
                Value::Pointer(self.checked(sum))
            }
            ExprKind::Difference(left, right) => Value::Number(self.difference(left, right)),
            ExprKind::Conditional(condition, then, otherwise) => {
                self.choice(condition, then, otherwise)
            }
            ExprKind::Comma(first, second) => {
                self.effect(first);
                self.value(second)
            }
            ExprKind::Assign(place, value) => {
                let (place, value) = self.place_and_value(place, value);
                self.store(&place, value)
            }
            ExprKind::Update {
                place,
                operand,
                value,
                yields_previous,
            } => self.update(place, operand, value, *yields_previous),
            ExprKind::Previous => update.map_or(Value::nothing(), |it| it.0.clone()),
            ExprKind::Operand => update.map_or(Value::nothing(), |it| it.1.clone()),
            ExprKind::Call(callee, arguments) => self.call(callee, arguments, &expr.ty, true),
            ExprKind::VariableArguments => {
                let start = self.frame.variable_arguments.map(Root::Register);
                Value::Pointer(start.map_or(Pointer::null(), Pointer::from))
            }
            ExprKind::NextArgument(list) => self.next_argument(list, &expr.ty),
            ExprKind::Block(scope, statements, value) => self.block(*scope, statements, value),
            ExprKind::Hint {
                condition,
                is_optional,
            } => {
                self.hint(condition, *is_optional);
                Value::nothing()
            }
            ExprKind::ForAll(local, body) if self.frame.is_in_hint => {
                Value::Number(self.for_any(*local, body))
            }
            ExprKind::ForAll(local, body) => Value::Number(self.for_all(*local, body)),
            ExprKind::Refused(refusal) => {
                self.refuse(refusal);
                Value::nothing()
            }
            _ => Value::Pointer(self.location(expr, true).pointer),
        }
    }

    /// Whether a scalar is other than zero.
    pub(super) fn condition(&mut self, expr: &Expr) -> Term {
        let ExprKind::Compare(operator, left, right) = &*expr.kind else {
            let value = self.value(expr);
            return self.truth(value, &expr.ty);
        };
        let outer = std::mem::replace(&mut self.writer.pos, expr.pos);
        let holds = match self.pair(left, right) {
            [Value::Pointer(first), Value::Pointer(second)] => {
                self.compare_pointers(*operator, first, second)
            }
            [first, second] => self.compare(
                *operator,
                first.into_number(),
                second.into_number(),
                &left.ty,
            ),
        };
        self.writer.pos = outer;
        holds
    }

    /// Jumps if the truth of the expression is the wanted one. `&&`, `||`, `!` and `?:` become jumps.
    pub(super) fn jump_if(&mut self, expr: &Expr, wanted: bool, label: Label) {
        let is_zero = |it: &Expr| {
            it.ty.as_integer().is_some() && it.as_constant().is_some_and(|it| it.bits() == 0)
        };
        let (condition, then, otherwise) = match &*expr.kind {
            ExprKind::Conditional(condition, then, otherwise) => (condition, then, otherwise),
            ExprKind::Compare(
                operator @ (Comparison::Equal | Comparison::Unequal),
                inner,
                zero,
            ) if is_zero(zero) => {
                return self.jump_if(inner, wanted == (*operator == Comparison::Unequal), label);
            }
            ExprKind::Convert(inner) if self.keeps_truth(&inner.ty, &expr.ty) => {
                return self.jump_if(inner, wanted, label);
            }
            ExprKind::Comma(first, second) => {
                self.effect(first);
                return self.jump_if(second, wanted, label);
            }
            _ => {
                let holds = self.condition(expr);
                return self
                    .writer
                    .jump(if wanted { holds } else { !&holds }, label);
            }
        };
        let [skip, end] = [(); 2].map(|()| self.writer.program.new_label());
        let truth = |it: &Expr| {
            it.as_constant()
                .filter(|_| it.ty.as_float().is_none())
                .map(|it| it.bits() > 0)
        };
        let target = |truth| if truth == wanted { label } else { end };
        match (truth(then), truth(otherwise)) {
            (_, Some(truth)) => {
                self.jump_if(condition, false, target(truth));
                self.jump_if(then, wanted, label);
            }
            (Some(truth), None) => {
                self.jump_if(condition, true, target(truth));
                self.jump_if(otherwise, wanted, label);
            }
            (None, None) => {
                self.jump_if(condition, false, skip);
                self.jump_if(then, wanted, label);
                self.writer.goto(end);
                self.writer.emit(Op::Label(skip));
                self.jump_if(otherwise, wanted, label);
            }
        }
        self.writer.emit(Op::Label(end));
    }

    /// Whether a conversion gives zero for zero alone, and cannot fail a check.
    fn keeps_truth(&self, from: &Type, to: &Type) -> bool {
        let widens = |(from, to): (Integer, Integer)| to.range.includes(from.range);
        to.has_rank(Rank::Bool) || from.as_integer().zip(to.as_integer()).is_some_and(widens)
    }

    /// `c ? a : b` is one term if its branches only compute. Else it is a branch.
    fn choice(&mut self, condition: &Expr, then: &Expr, otherwise: &Expr) -> Value {
        let holds = self.condition(condition);
        if let Some(truth) = holds.as_truth() {
            return self.value(if truth { then } else { otherwise });
        }
        let holds = !&self.writer.small(holds.indicator()).is_zero();
        self.frame.branches += 1;
        let branches = [then, otherwise].map(|branch| {
            let start = self.writer.code.len();
            let value = match branch.ty.is_void() {
                true => {
                    self.effect(branch);
                    Value::nothing()
                }
                false => self.value(branch),
            };
            (self.writer.code.split_off(start), value)
        });
        self.frame.branches -= 1;
        let registers = &self.writer.program.registers;
        let only_computes =
            |op: &Op| matches!(op, Op::Set(to, Value::Number(_)) if registers[to.0].name.is_none());
        if let [(first, Value::Number(yes)), (second, Value::Number(no))] = &branches
            && (self.frame.is_in_hint
                || (!(then.has_effects || otherwise.has_effects)
                    && first.iter().chain(second).all(|it| only_computes(&it.op))))
        {
            self.writer.code.extend(first.iter().chain(second).cloned());
            return Value::Number(holds.choose(yes, no));
        }
        let result = self.writer.temporary(self.sort(&then.ty));
        let [skip, end] = [(); 2].map(|()| self.writer.program.new_label());
        self.writer.jump(!&holds, skip);
        for ((code, value), next) in branches.into_iter().zip([skip, end]) {
            self.writer.code.extend(code);
            self.writer.emit(Op::Set(result, value));
            if next == skip {
                self.writer.goto(end);
            }
            self.writer.emit(Op::Label(next));
        }
        self.writer.program.value_of(result)
    }

    /// Operands that the compiler may evaluate in any order. Marks bracket them where that can matter.
    pub(super) fn operands(&mut self, operands: &[&Expr]) -> Vec<Value> {
        let varying = operands.iter().filter(|it| it.as_constant().is_none());
        // A handler may run between two reads.
        let reading = operands
            .iter()
            .filter(|it| self.handlers.is_some() && it.reads_volatile());
        let has_effects = operands.iter().any(|it| it.has_effects) || reading.count() > 1;
        if varying.count() < 2 || !self.order_matters(has_effects) {
            return operands.iter().map(|it| self.value(it)).collect();
        }
        let (mut values, mut mark) = (Vec::new(), Mark::OpenOperands);
        self.frame.open_operands += 1;
        for operand in operands {
            self.writer
                .emit(Op::Mark(std::mem::replace(&mut mark, Mark::NextOperand)));
            let value = self.value(operand);
            values.push(self.settled(value, operand));
        }
        self.frame.open_operands -= 1;
        self.writer.emit(Op::Mark(Mark::CloseOperands));
        values
    }

    /// No part of another operand comes between the parts of `work`.
    pub(super) fn as_one_step<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        if self.frame.open_operands == 0 {
            return work(self);
        }
        self.writer.emit(Op::Mark(Mark::OpenStep));
        let result = work(self);
        self.writer.emit(Op::Mark(Mark::CloseStep));
        result
    }

    fn order_matters(&self, has_effects: bool) -> bool {
        has_effects && !self.frame.is_built_in
    }

    /// The operand's value, read to the end.
    fn settled(&mut self, value: Value, operand: &Expr) -> Value {
        match operand.ty.as_record() {
            Some(_) => {
                let copy = self.temporary_object(&operand.ty);
                self.store(&self.place_at(copy, &operand.ty), value)
            }
            None => self.kept(value),
        }
    }

    pub(super) fn pair(&mut self, left: &Expr, right: &Expr) -> [Value; 2] {
        let mut values = self.operands(&[left, right]).into_iter();
        [(); 2].map(|()| values.next().unwrap_or(Value::nothing()))
    }

    /// The same for a place and a value.
    pub(super) fn unordered_pair<T>(
        &mut self,
        has_effects: bool,
        place: impl FnOnce(&mut Self) -> T,
        value: impl FnOnce(&mut Self) -> Value,
    ) -> (T, Value) {
        if !self.order_matters(has_effects) {
            return (place(self), value(self));
        }
        self.writer.emit(Op::Mark(Mark::OpenOperands));
        self.frame.open_operands += 1;
        let place = place(self);
        self.writer.emit(Op::Mark(Mark::NextOperand));
        let value = value(self);
        let value = self.kept(value);
        self.frame.open_operands -= 1;
        self.writer.emit(Op::Mark(Mark::CloseOperands));
        (place, value)
    }

    fn place_and_value(&mut self, place: &Expr, value: &Expr) -> (Place, Value) {
        let is_named = matches!(*place.kind, ExprKind::Local(_) | ExprKind::Symbol(_));
        let has_effects = !is_named && (place.has_effects || value.has_effects);
        let fixed_place = |lowerer: &mut Self| match lowerer.place(place) {
            Place::Memory(mut location) if has_effects => {
                location.pointer = lowerer
                    .kept(Value::Pointer(location.pointer))
                    .into_pointer();
                Place::Memory(location)
            }
            other => other,
        };
        if is_named && value.assigns_unsequenced(place) {
            self.refuse_here("this is changed twice in no fixed order: write two statements");
        }
        self.unordered_pair(has_effects, fixed_place, |lowerer| lowerer.value(value))
    }

    fn update(&mut self, place: &Expr, operand: &Expr, new: &Expr, yields_previous: bool) -> Value {
        let is_atomic = place.ty.qualifiers.is_atomic;
        let (place, operand) = self.place_and_value(place, operand);
        let change = |lowerer: &mut Self| {
            let mut previous = lowerer.load(&place);
            if yields_previous {
                previous = lowerer.kept(previous);
            }
            lowerer.frame.updates.push((previous.clone(), operand));
            let new = lowerer.value(new);
            lowerer.frame.updates.pop();
            let stored = lowerer.store(&place, new);
            if yields_previous { previous } else { stored }
        };
        self.as_one_step(|lowerer| lowerer.atomically(is_atomic, change))
    }

    fn block(&mut self, scope: ScopeId, statements: &[Statement], value: &Expr) -> Value {
        self.in_scope(scope, |lowerer| {
            lowerer.statements(statements);
            if value.ty.is_void() {
                lowerer.effect(value);
                return Value::nothing();
            }
            let result = lowerer.value(value);
            lowerer.settled(result, value)
        })
    }
}
