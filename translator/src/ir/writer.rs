//! Writing instructions.

use super::{
    Failure, Hint, Instruction, Label, Op, Origin, Program, Question, RegisterId, Sort, Term, Value,
};
use crate::Check;
use crate::error::Pos;
use crate::range::Range;

/// Instructions in the making.
pub struct Writer<'a> {
    pub program: &'a mut Program,
    pub code: Vec<Instruction>,
    /// The place of what is emitted next.
    pub pos: Pos,
}

impl<'a> Writer<'a> {
    /// A term of more nodes goes into a register, so that no term grows with its uses.
    const LARGEST_TERM: u32 = 24;

    pub fn new(program: &'a mut Program) -> Self {
        Self {
            program,
            code: Vec::new(),
            pos: Pos::default(),
        }
    }

    pub fn emit(&mut self, op: Op) {
        let pos = self.pos;
        self.code.push(Instruction { op, pos });
    }

    pub fn temporary(&mut self, sort: Sort) -> RegisterId {
        self.program.new_register(None, sort, self.pos)
    }

    pub fn set(&mut self, register: RegisterId, term: Term) {
        self.emit(Op::Set(register, Value::Number(term)));
    }

    /// The term's present value, whatever is assigned later.
    pub fn kept(&mut self, term: Term) -> Term {
        if term.as_number().is_some() {
            return term;
        }
        let register = self.temporary(Sort::Number(None));
        self.set(register, term);
        register.into()
    }

    pub fn small(&mut self, term: Term) -> Term {
        match term.size() > Self::LARGEST_TERM {
            true => self.kept(term),
            false => term,
        }
    }

    pub fn input(&mut self, range: Range, origin: Origin) -> Term {
        let register = self.temporary(Sort::Number(Some(range)));
        self.emit(Op::Input(register, origin));
        register.into()
    }

    pub fn check(&mut self, check: Check, holds: Term) {
        if holds.as_truth() != Some(true) {
            self.emit(Op::Check(Failure::Check(check), holds));
        }
    }

    pub fn jump(&mut self, condition: Term, label: Label) {
        if condition.as_truth() != Some(false) {
            self.emit(Op::Jump(condition, label));
        }
    }

    pub fn goto(&mut self, label: Label) {
        self.jump(true.into(), label);
    }

    /// Makes a hint of the assignments from this position on, and drops all else there.
    pub fn hint(&mut self, start: usize, holds: Term) {
        let mut code = self.code.split_off(start);
        code.retain(|it| matches!(it.op, Op::Set(..) | Op::Input(..)));
        self.emit(Op::Hint(Hint { code, holds }));
    }

    pub fn ask(&mut self, sort: Sort, question: Question) -> RegisterId {
        let answer = self.temporary(sort);
        self.emit(Op::Ask(answer, question));
        answer
    }
}
