//! A `volatile` number that is wider than a word, or not aligned, is accessed in pieces, in any order.
//!
//! With n pieces there are n moments, and handlers may run between them. Each piece is accessed
//! at any one of these. The number stays one cell, so that proofs need not join it from its pieces.

use crate::ir::{
    Access, Call, Callee, Mark, Moment, Op, Origin, Program, RegisterId, Sort, Term, Value, Writer,
};
use crate::lower::Handlers;
use crate::range::{Range, power_of_two};

pub fn piece_count(access: &Access, program: &Program) -> u64 {
    access
        .bytes
        .div_ceil(access.alignment.min(program.pointer_bytes))
}

/// Emits an instruction that a handler may meet.
pub fn emit(writer: &mut Writer, op: Op, handlers: &Handlers) {
    let (access, range) = match &op {
        Op::Load(_, access) | Op::Store(access, _)
            if access.is_volatile
                && piece_count(access, writer.program) > 1
                && let Some(range) = access.range =>
        {
            (access, range)
        }
        _ => return writer.emit(op),
    };
    // A compiler puts no other operand between the pieces.
    writer.emit(Op::Mark(Mark::OpenStep));
    // Under a mask it is one step, which is easier to reason about.
    let (torn, end) = (writer.program.new_label(), writer.program.new_label());
    for (handler, _) in &handlers.all {
        let is_unmasked = writer.temporary(Sort::Number(Some(Range::FLAG)));
        let (callee, arguments) = (
            Callee::Direct(handlers.is_unmasked),
            handlers.mask_arguments(handler),
        );
        writer.emit(Op::Call(Call {
            callee,
            arguments,
            results: vec![is_unmasked],
        }));
        writer.jump(!&Term::from(is_unmasked).is_zero(), torn);
    }
    writer.emit(op.clone());
    writer.goto(end);
    writer.emit(Op::Label(torn));
    let pieces = Pieces::choose(writer, access, range);
    match &op {
        Op::Store(_, Value::Number(value)) => pieces.store(writer, value),
        other => other
            .written()
            .iter()
            .for_each(|it| pieces.load(writer, *it)),
    }
    writer.emit(Op::Label(end));
    writer.emit(Op::Mark(Mark::CloseStep));
}

struct Pieces<'a> {
    access: &'a Access,
    range: Range,
    bits: u32,
    /// For each piece, the moment of its access.
    moments: Vec<Term>,
}

impl<'a> Pieces<'a> {
    fn choose(writer: &mut Writer, access: &'a Access, range: Range) -> Self {
        let count = piece_count(access, writer.program);
        let moment = |_| {
            let any = writer.input(
                Range::unsigned(count.next_power_of_two().ilog2()),
                Origin::Choice("the order of the pieces"),
            );
            any.less(&Term::number(count))
                .choose(&any, &Term::number(0))
        };
        let bits = 8 * access.bytes.div_ceil(count) as u32;
        Self {
            access,
            range,
            bits,
            moments: (0..count).map(moment).collect(),
        }
    }

    fn loaded(&self, writer: &mut Writer, needs_value: bool) -> Term {
        let register = writer.temporary(Sort::Number(Some(self.range)));
        writer.emit(Op::Load(
            register,
            Access {
                needs_value,
                ..self.access.clone()
            },
        ));
        register.into()
    }

    /// The number that has each piece from the source that is given for its moment.
    fn joined(&self, source: impl Fn(&Term) -> Term) -> Term {
        let pieces = self.moments.iter().zip(0..).map(|(moment, place)| {
            let weight = power_of_two(self.bits * place);
            source(moment)
                .quotient(&Term::number(weight.clone()))
                .wrapped(Range::unsigned(self.bits))
                .times(weight)
        });
        pieces
            .fold(Term::number(0), |sum, piece| &sum + &piece)
            .wrapped(self.range)
    }

    fn load(&self, writer: &mut Writer, register: RegisterId) {
        let mut seen = vec![self.loaded(writer, self.access.needs_value)];
        while seen.len() < self.moments.len() {
            writer.emit(Op::Mark(Mark::Preemption(Moment::WithinStep)));
            seen.push(self.loaded(writer, false));
        }
        let at = |moment: &Term| {
            let later = seen.iter().enumerate().skip(1);
            later.fold(seen[0].clone(), |rest, (number, value)| {
                moment.equals(&Term::number(number)).choose(value, &rest)
            })
        };
        let is_steady = Term::all(seen.iter().map(|it| it.equals(&seen[0])));
        writer.set(register, is_steady.choose(&seen[0], &self.joined(at)));
    }

    fn store(&self, writer: &mut Writer, value: &Term) {
        let (value, mut is_steady, mut written) =
            (writer.kept(value.clone()), Term::from(true), None);
        for now in 0..self.moments.len() {
            if now > 0 {
                writer.emit(Op::Mark(Mark::Preemption(Moment::WithinStep)));
            }
            let old = self.loaded(writer, false);
            is_steady = is_steady.and(&written.map_or(true.into(), |it| old.equals(&it)));
            let mut new =
                self.joined(|moment| moment.equals(&Term::number(now)).choose(&value, &old));
            if now + 1 == self.moments.len() {
                new = is_steady.choose(&value, &new);
            }
            let new = writer.kept(new);
            writer.emit(Op::Store(self.access.clone(), Value::Number(new.clone())));
            written = Some(new);
        }
    }
}
