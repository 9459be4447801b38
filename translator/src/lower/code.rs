//! Appending steps and blocks.

use std::collections::HashSet;
use std::mem;
use std::rc::Rc;

use super::Lowerer;
use super::sequencing::Effect;
use crate::error::{Pos, Result};
use crate::ir::{Action, Block, Cond, Expr, Property, Range, Step, System, Var, Variable};
use crate::{Check, limits};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Run,
    /// The compiler evaluates it. As in GCC, signed arithmetic wraps.
    Constant,
    /// Only its type matters.
    Unevaluated,
}

/// One system under construction.
pub struct Code {
    pub blocks: Vec<Block>,
    /// The blocks in the order in which they were entered.
    order: Vec<usize>,
    /// The block that steps are appended to.
    pub at: usize,
    /// The last step was a sure failure.
    pub has_failed: bool,
}

impl Default for Code {
    fn default() -> Self {
        Self {
            blocks: vec![Block::default()],
            order: vec![0],
            at: 0,
            has_failed: false,
        }
    }
}

impl Code {
    pub fn fresh(&mut self) -> usize {
        self.blocks.push(Block::default());
        self.blocks.len() - 1
    }

    pub fn enter(&mut self, block: usize, pos: Pos) {
        self.order.push(block);
        self.blocks[block].pos = pos;
        (self.at, self.has_failed) = (block, false);
    }

    /// Leaves the current block as it is, and goes on in one that nothing leads to yet.
    pub fn enter_fresh(&mut self, pos: Pos) -> usize {
        let block = self.fresh();
        self.enter(block, pos);
        block
    }

    pub fn entered(&self) -> usize {
        self.order.len()
    }

    /// Whether no exit leaves the blocks that have been entered since so many were.
    pub fn is_closed_from(&self, count: usize) -> bool {
        let inside: HashSet<_> = self.order[count..].iter().collect();
        let mut exits = inside.iter().flat_map(|&&block| &self.blocks[block].exits);
        exits.all(|(test, to)| *test == Cond::FALSE || inside.contains(to))
    }

    pub fn link(&mut self, from: usize, test: Cond, to: usize) {
        self.blocks[from].exits.push((test, to));
    }

    pub fn goto(&mut self, block: usize) {
        self.link(self.at, Cond::TRUE, block);
    }

    pub fn flow_into(&mut self, block: usize, pos: Pos) {
        self.goto(block);
        self.enter(block, pos);
    }

    pub fn branch(&mut self, test: Cond, then: usize, otherwise: usize) {
        let negation = !&test;
        self.link(self.at, test, then);
        self.link(self.at, negation, otherwise);
    }

    /// The system returns from the current block.
    pub fn finish(mut self, name: &str) -> System {
        let (last, pos) = (self.fresh(), self.blocks[self.at].pos);
        self.flow_into(last, pos);
        let mut numbers = vec![None; self.blocks.len()];
        for (number, &block) in self.order.iter().enumerate() {
            numbers[block] = Some(number);
        }
        let renumbered = self.order.iter().map(|&block| {
            let mut block = mem::take(&mut self.blocks[block]);
            // A block is never entered only if a refusal has cut off the code around it.
            let exits = block.exits.into_iter();
            block.exits = (exits.filter_map(|(test, to)| Some((test, numbers[to]?)))).collect();
            block
        });
        System {
            name: name.into(),
            blocks: renumbered.collect(),
            ..System::default()
        }
    }
}

impl Lowerer<'_> {
    pub(super) fn emit(&mut self, pos: Pos, action: Action) {
        self.work += 1;
        self.code.blocks[self.code.at]
            .steps
            .push(Step { pos, action });
    }

    pub(super) fn temporary(&mut self, name: &str, range: Range) -> Var {
        self.program.add(Variable::temporary(name, range))
    }

    /// The value as it is now, whatever is assigned later.
    pub(super) fn snapshot(&mut self, value: &Expr, range: Range, pos: Pos) -> Expr {
        if value.constant().is_some() {
            return value.clone();
        }
        let var = self.temporary("value", range);
        self.emit(pos, Action::Assign(var, value.clone()));
        var.into()
    }

    /// Demands the condition. If the check is off, the run ends where it would have failed.
    pub(super) fn check(&mut self, check: Check, holds: Cond, pos: Pos) {
        if holds == Cond::TRUE && check != Check::Assert {
            return;
        }
        self.code.has_failed |= holds == Cond::FALSE;
        if self.options.checks.contains(check) {
            self.effects.push(Effect::MayFail);
            self.emit(pos, Action::Check(holds, property(check, pos)));
        } else {
            self.emit(pos, Action::Assume(holds));
        }
    }

    /// Lowers into a block of its own. Gives its steps too, unless it branches.
    pub(super) fn aside<T>(
        &mut self,
        mode: Mode,
        run: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(T, Option<Vec<Step>>)> {
        let outer = (
            mem::take(&mut self.code),
            mem::replace(&mut self.mode, mode),
        );
        let effects = self.effects.len();
        let result = run(self);
        self.effects.truncate(effects);
        let mut own = mem::replace(&mut self.code, outer.0);
        self.mode = outer.1;
        let steps = (own.at == 0).then(|| own.blocks.swap_remove(0).steps);
        Ok((result?, steps))
    }

    /// Turns a refusal into a step, so that it counts only if a run can come here.
    pub(super) fn guarded<T>(
        &mut self,
        run: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<Option<T>> {
        let start = self.code.at;
        let length = self.code.blocks[start].steps.len();
        match run(self) {
            Ok(value) => Ok(Some(value)),
            Err(refusal) if refusal.is_fatal || self.mode != Mode::Run => Err(refusal),
            Err(refusal) => {
                let pos = refusal.pos;
                self.code.at = start;
                self.code.blocks[start].steps.truncate(length);
                self.code.blocks[start].exits.clear();
                self.emit(pos, Action::Refuse(Rc::new(refusal)));
                self.code.enter_fresh(pos);
                Ok(None)
            }
        }
    }

    /// Refuses the program, unless constants or intervals show that the condition is false here.
    pub(super) fn refuse_if(&mut self, test: Cond, message: &str, pos: Pos) -> Result<()> {
        match self.mode {
            _ if test == Cond::FALSE => {}
            Mode::Unevaluated => {}
            Mode::Constant => return pos.refuse(message),
            Mode::Run => {
                let (refused, done) = (self.code.fresh(), self.code.fresh());
                self.code.branch(test, refused, done);
                self.code.enter(refused, pos);
                self.emit(pos, Action::Refuse(Rc::new(pos.refusal(message))));
                self.code.enter(done, pos);
            }
        }
        Ok(())
    }

    /// Runs the body for 0, 1, … `count` − 1: written out if they are few, else as a loop.
    pub(super) fn each(
        &mut self,
        count: &Expr,
        pos: Pos,
        body: &mut dyn FnMut(&mut Self, Expr) -> Result<()>,
    ) -> Result<()> {
        const FEW: u32 = 64;
        limits::check(limits::STEPS, self.work, pos)?;
        let known = count.constant().and_then(|it| u32::try_from(it).ok());
        if let Some(count) = known.filter(|&count| count <= FEW) {
            return (0..count).try_for_each(|index| body(self, Expr::number(index)));
        }
        let index = self.temporary("index", Range::new(0, u64::MAX));
        let [head, inside, done] = [(); 3].map(|()| self.code.fresh());
        self.emit(pos, Action::Assign(index, Expr::number(0)));
        self.code.flow_into(head, pos);
        self.code
            .branch(Cond::less(&index.into(), count), inside, done);
        self.code.enter(inside, pos);
        body(self, index.into())?;
        self.emit(pos, Action::Assign(index, Expr::from(index).plus(1)));
        self.code.goto(head);
        self.code.enter(done, pos);
        Ok(())
    }
}

pub fn property(check: Check, pos: Pos) -> Property {
    let (file, line) = (pos.file, pos.line);
    Property { file, line, check }
}
