//! `goto` and `switch`, and the lifetimes that begin or end without a declaration being passed.

use std::collections::{BTreeMap, BTreeSet};
use std::mem;

use lang_c::ast::*;
use lang_c::span::{Node, Span};

use super::Lowerer;
use super::code::Mode;
use super::memory::{Cell, convert};
use super::notes::{Origin, Skip};
use super::objects::Lifetime;
use super::pointers::{self, Referent};
use crate::error::{Pos, Result};
use crate::ir::{Action, Cond, Expr, Range};
use crate::types::Int;

/// The jumps of one instance of a function.
#[derive(Default)]
pub struct Jumps<'a> {
    /// The blocks that `return`, `break` and `continue` lead to.
    pub exit: usize,
    pub after: Option<usize>,
    pub next_round: Option<usize>,
    pub is_in_expression: bool,
    switch: Option<Switch>,
    /// Each label's block and, once it has been met, its statement.
    labels: BTreeMap<&'a str, (usize, Option<Span>)>,
    gotos: Vec<(Span, &'a Node<Identifier>)>,
    /// From each `switch` to the statements of its labels.
    cases: Vec<(Span, Span)>,
    /// The locals, each with the end of its block.
    declared: BTreeSet<(usize, usize)>,
}

struct Switch {
    span: Span,
    int: Int,
    cases: Vec<(Range, usize)>,
    default: Option<usize>,
}

impl<'a> Lowerer<'a> {
    pub(super) fn switch(&mut self, it: &'a SwitchStatement, span: Span) -> Result<()> {
        let pos = self.pos(span);
        self.emit(pos, Action::Mark);
        let value = self.guarded(|this| this.integer(&it.expression))?;
        let (value, int) = value.unwrap_or((Expr::number(0), Int::new(64, true)));
        self.renew(span)?;
        let (dispatch, after) = (self.code.at, self.code.fresh());
        self.code.enter_fresh(pos);

        let own = Switch {
            span,
            int: self.target.promote(int),
            cases: Vec::new(),
            default: None,
        };
        let outer = (
            self.frame.jumps.switch.replace(own),
            self.frame.jumps.after.replace(after),
        );
        let outcome = self.statement(&it.statement);
        let own = mem::replace(&mut self.frame.jumps.switch, outer.0);
        self.frame.jumps.after = outer.1;
        outcome?;
        self.code.flow_into(after, pos);

        let (mut cases, default) = own.map(|it| (it.cases, it.default)).unwrap_or_default();
        cases.sort_by(|a, b| a.0.low.cmp(&b.0.low));
        if cases.windows(2).any(|pair| pair[0].0.high >= pair[1].0.low) {
            return pos.refuse("two cases of this `switch` have the same value");
        }
        let matches = |range: &Range| match range.only() {
            Some(only) => Cond::is(&value, only.clone()),
            None => Cond::within(&value, range),
        };
        let mut runs: Vec<Range> = Vec::new();
        for (range, block) in cases {
            self.code.link(dispatch, matches(&range), block);
            match runs.last_mut() {
                Some(last) if &last.high + 1 == range.low => last.high = range.high,
                _ => runs.push(range),
            }
        }
        let none = Cond::all(runs.iter().map(|run| !&matches(run)));
        self.code.link(dispatch, none, default.unwrap_or(after));
        Ok(())
    }

    pub(super) fn labelled(&mut self, it: &'a LabeledStatement, span: Span) -> Result<()> {
        let pos = self.pos(span);
        if self.mode != Mode::Run {
            return pos.refuse("a label cannot stand here");
        }
        let block = match &it.label.node {
            Label::Identifier(name) => {
                let fresh = self.code.fresh();
                let label = self
                    .frame
                    .jumps
                    .labels
                    .entry(&name.node.name)
                    .or_insert((fresh, None));
                if label.1.replace(it.statement.span).is_some() {
                    return pos.refuse("this label is defined twice");
                }
                label.0
            }
            Label::Case(value) => self.case(Some([value, value]), it.statement.span, pos)?,
            Label::CaseRange(range) => self.case(
                Some([&range.node.low, &range.node.high]),
                it.statement.span,
                pos,
            )?,
            Label::Default => self.case(None, it.statement.span, pos)?,
        };
        self.code.flow_into(block, pos);
        if matches!(it.label.node, Label::Identifier(_)) {
            self.emit(pos, Action::Mark);
        }
        self.statement(&it.statement)
    }

    fn case(
        &mut self,
        ends: Option<[&'a Node<Expression>; 2]>,
        landing: Span,
        pos: Pos,
    ) -> Result<usize> {
        let ends = ends.into_iter().flatten().map(|end| self.constant(end));
        let (ends, block) = (ends.collect::<Result<Vec<_>>>()?, self.code.fresh());
        let Some(switch) = &mut self.frame.jumps.switch else {
            return pos.refuse("this label is outside any `switch`");
        };
        self.frame.jumps.cases.push((switch.span, landing));
        let ends = ends
            .into_iter()
            .map(|(value, int)| convert(&Expr::number(value), int, switch.int));
        match &ends
            .filter_map(|end| end.constant().cloned())
            .collect::<Vec<_>>()[..]
        {
            [low, high] if low <= high => switch
                .cases
                .push((Range::new(low.clone(), high.clone()), block)),
            [_, _] => {}
            _ => switch.default = Some(block),
        }
        Ok(block)
    }

    pub(super) fn goto(&mut self, label: &'a Node<Identifier>, span: Span) -> Result<()> {
        let (pos, fresh) = (self.pos(span), self.code.fresh());
        self.emit(pos, Action::Mark);
        self.renew(span)?;
        self.frame.jumps.gotos.push((span, label));
        let block = self
            .frame
            .jumps
            .labels
            .entry(&label.node.name)
            .or_insert((fresh, None))
            .0;
        self.leave(Some(block), pos)
    }

    pub(super) fn note_declaration(&mut self, object: usize) {
        let end = self.scope().end;
        self.frame.jumps.declared.insert((object, end));
    }

    /// Finds the declarations that jumps skip. Such an object must lose its value where its
    /// lifetime begins: at the start of its block, and at each jump into that block.
    pub(super) fn finish_jumps(&mut self) -> Result<()> {
        let Jumps {
            labels,
            gotos,
            mut cases,
            declared,
            ..
        } = mem::take(&mut self.frame.jumps);
        for (span, label) in gotos {
            let Some(landing) = labels.get(&*label.node.name).and_then(|it| it.1) else {
                return self.pos(label.span).refuse("there is no such label");
            };
            cases.push((span, landing));
        }
        for (object, end) in declared {
            let (at, block) = (
                self.known.objects[object].span.start,
                self.known.objects[object].block,
            );
            let skips = |(jump, landing): &&(Span, Span)| {
                (at..end).contains(&landing.start) && !(at..end).contains(&jump.start)
            };
            self.work += cases.len() / 64;
            let skipping: Vec<_> = cases.iter().filter(skips).collect();
            for (jump, landing) in &skipping {
                let name = self.known.objects[object].name.clone();
                self.notes.skips.insert(Skip {
                    jump: (jump.start, jump.end),
                    landing: (landing.start, landing.end),
                    object: at,
                    name,
                });
            }
            if !skipping.is_empty() {
                self.renew_at(block, object);
                let enters = |(jump, landing): &&(Span, Span)| {
                    (block..end).contains(&landing.start) && !(block..end).contains(&jump.start)
                };
                cases
                    .iter()
                    .filter(enters)
                    .for_each(|(jump, _)| self.renew_at(jump.start, object));
            }
        }
        Ok(())
    }

    fn renew_at(&mut self, offset: usize, object: usize) {
        let key = (self.known.objects[object].instance, offset);
        self.again |= self.known.renewals.entry(key).or_default().insert(object);
    }

    /// Starts the lifetimes that are known to start at this block or jump.
    pub(super) fn renew(&mut self, span: Span) -> Result<()> {
        let objects = self.known.renewals.get(&(self.frame.instance, span.start));
        for object in objects.cloned().unwrap_or_default() {
            let pos = self.pos(span);
            self.forget(object, Origin::Hidden, pos);
            self.invalidate(object, pos)?;
        }
        Ok(())
    }

    /// Notes that the cell may point to the object, and may outlive it.
    pub(super) fn note_holder(&mut self, object: usize, cell: &Cell, pos: Pos) -> Result<()> {
        let (target, holder) = (
            &self.known.objects[object],
            &self.known.objects[cell.object],
        );
        // A system's parameters and result are at level 0.
        if target.system != 0 && (holder.system != target.system || holder.level == 0) {
            return pos.refuse(super::recursion::SHARED_LOCAL);
        }
        // The entry's parameters and outermost block last as long as the run.
        let lasts = target.is_static() || (target.system == 0 && target.level <= 2);
        if target.lifetime == Lifetime::Automatic
            && !lasts
            && holder.level < target.level
            && holder.system == target.system
        {
            let block = target.block;
            self.again |= self.known.objects[object]
                .holders
                .insert((cell.object, cell.column));
            self.renew_at(block, object);
        }
        Ok(())
    }

    /// A recursive function cannot tell which of its callers' objects have ended, so their pointers must.
    pub(super) fn invalidate_dead(&mut self, pos: Pos) -> Result<()> {
        let renewed: BTreeSet<_> = self.known.renewals.values().flatten().copied().collect();
        for object in renewed {
            let it = &self.known.objects[object];
            if !it.is_alive && it.system == self.frame.system {
                self.invalidate(object, pos)?;
            }
        }
        Ok(())
    }

    /// Makes all pointers to an earlier lifetime of the object dangle.
    fn invalidate(&mut self, object: usize, pos: Pos) -> Result<()> {
        for (holder, column) in self.known.objects[object].holders.clone() {
            self.add_referents(holder, column, [pointers::DANGLING]);
            let column = &mut self.known.objects[holder].columns[column];
            column.used_in = self.pass;
            let is_stale = |it: &&usize| matches!(self.known.referents[**it], Referent::Array { object: own, .. } if own == object);
            let stale: Vec<_> = column.referents.iter().filter(is_stale).copied().collect();
            let which = column.vars[0];
            let Some(cells) = self.program.variables[which.0].cells() else {
                return pos.refuse("an array of variable length may keep a pointer to a local of this block: give it a fixed length");
            };
            self.each(&Expr::number(cells), pos, &mut |this, index| {
                let old = this.read(which, &Cond::TRUE, &index, pos);
                let dangles = Cond::any(stale.iter().map(|&it| Cond::is(&old, it)));
                this.write(
                    which,
                    &dangles,
                    &index,
                    Expr::number(pointers::DANGLING),
                    pos,
                );
                Ok(())
            })?;
        }
        Ok(())
    }
}
