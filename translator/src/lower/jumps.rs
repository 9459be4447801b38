//! `goto` and `switch`, and the declarations that they skip.

use std::collections::{BTreeMap, BTreeSet};
use std::mem;

use lang_c::ast::*;
use lang_c::span::{Node, Span};

use super::code::Mode;
use super::halts::Head;
use super::memory::convert;
use super::notes::{Hazard, Skip};
use super::{Event, Lowerer};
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
    /// A `return` stands earlier in the body.
    pub has_return: bool,
    switch: Option<Switch>,
    /// Each label's block and, once it has been met, its statement.
    labels: BTreeMap<&'a str, (usize, Option<Span>)>,
    /// The labels that have been met, each as the start of a loop.
    heads: BTreeMap<&'a str, Head>,
    gotos: Vec<(Span, &'a Node<Identifier>)>,
    /// From each `switch` to the statements of its labels.
    cases: Vec<(Span, Span)>,
    /// The locals, each with the end of its block, and whether it has a name.
    declared: BTreeSet<(usize, usize, bool)>,
}

struct Switch {
    span: Span,
    /// How many blocks had been entered when it started.
    blocks: usize,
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
            blocks: self.code.entered() - 1,
            int: self.abi.promote(int),
            cases: Vec::new(),
            default: None,
        };
        let outer = (
            self.frame.jumps.switch.replace(own),
            self.frame.jumps.after.replace(after),
        );
        let outcome = self.under(&Cond::FALSE, |this| this.statement(&it.statement));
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
        if let Label::Identifier(name) = &it.label.node {
            self.record_event(Event::Landing(0));
            let head = self.head();
            self.frame.jumps.heads.insert(&name.node.name, head);
            self.emit(pos, Action::Mark);
            self.revive();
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
        self.log.push(Event::Landing(switch.blocks));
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
        let labels = &mut self.frame.jumps.labels;
        let (block, _) = *labels.entry(&label.node.name).or_insert((fresh, None));
        if let Some(&head) = self.frame.jumps.heads.get(&*label.node.name) {
            self.may_stop();
            self.end_round(head, span, Hazard::Goto);
        }
        self.leave(Some(block), pos)
    }

    pub(super) fn note_declaration(&mut self, object: usize, is_named: bool) {
        let end = self.scope().end;
        self.frame.jumps.declared.insert((object, end, is_named));
    }

    /// Finds the declarations that jumps skip. Such an object must lose its value where its
    /// lifetime begins: at the start of its block, and at each jump into that block. Such a
    /// jump also leaves the pointers from an earlier lifetime dangling.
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
        for (object, end, is_named) in declared {
            let (at, block) = (
                self.known.objects[object].span.start,
                self.known.objects[object].block,
            );
            let skips = |(jump, landing): &&(Span, Span)| {
                is_named && (at..end).contains(&landing.start) && !(at..end).contains(&jump.start)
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
            if !skipping.is_empty() || !self.known.objects[object].holders.is_empty() {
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
}
