//! The check `halt`: the ways in which a project's own assertion stops the program.

use lang_c::ast::{BlockItem, CallExpression, Constant, Expression, Statement};
use lang_c::span::{Node, Span};

use super::code::{Mode, property};
use super::notes::Hazard;
use super::objects::Lifetime;
use super::{Event, Lowerer};
use crate::Check;
use crate::error::{Pos, Result};
use crate::interrupts::folded;
use crate::ir::Cond;
use crate::types::Shape;

/// A call of these is a halt, even if they have a body: `abort`, and the handlers that vendors'
/// assertions call.
const HANDLERS: &str = "abort __builtin_abort __builtin_debugtrap __assert __aeabi_assert _assert __error__ \
    Error_Handler _Error_Handler vAssertCalled assertEFM assert_nrf_callback assert_post_action \
    app_error_handler app_error_handler_bare app_error_fault_handler Q_onAssert Q_onError chSysHalt \
    mbed_assert_internal rt_assert_handler esp_system_abort _esp_error_check_failed k_panic z_fatal_error";

const EXITS: [&str; 5] = ["exit", "_Exit", "_exit", "quick_exit", "__builtin_exit"];

fn is_handler(name: &str) -> bool {
    let endings = [
        "assertfail",
        "assertfailed",
        "assertfailure",
        "assertionfailed",
        "assertionfailure",
    ];
    let words = folded(name);
    HANDLERS.split_whitespace().any(|it| it == name) || endings.iter().any(|it| words.ends_with(it))
}

/// A function with such a name halts if it is a stub, or if it loops for ever.
fn sounds_fatal(name: &str) -> bool {
    let words = folded(name);
    let has_any = |parts: &[&str]| parts.iter().any(|part| words.contains(part));
    let verbs = [
        "set", "get", "is", "has", "clear", "register", "install", "init",
    ];
    let mut parts = name.split('_').map(str::to_lowercase);
    if parts.any(|part| verbs.contains(&&*part)) || words.contains("nonfatal") {
        return false;
    }
    has_any(&[
        "panic",
        "fatal",
        "errorhandler",
        "faulthandler",
        "systemreset",
        "bkpt",
    ]) || (words.contains("assert")
        && has_any(&["fail", "error", "handler", "hook", "call", "report"]))
        || ["die", "halt", "hang"].contains(&&*words)
}

/// Where a loop starts.
#[derive(Clone, Copy)]
pub struct Head {
    /// How many blocks had been entered before it, and how many events logged.
    blocks: usize,
    events: usize,
    is_conditional: bool,
}

impl<'a> Lowerer<'a> {
    /// Whether to halt here is a failure. A waiver on this line or on a call that leads here says no.
    fn minds_halt(&mut self, pos: Pos) -> bool {
        let mut places = [pos]
            .into_iter()
            .chain(self.call_sites.iter().rev().copied());
        let waiver = places.find_map(|it| Some((it, (self.halt_waiver)(it)?)));
        if let Some((Pos { file, line, .. }, reason)) = &waiver {
            let path = &self.files[*file].path;
            let words = format!("the halt at {path}:{line} is meant: {reason}");
            self.notes.assumptions.insert(words);
        }
        waiver.is_none() && self.options.checks.contains(Check::Halt)
    }

    /// Lowers the call if it ends the run, and says whether it does.
    pub(super) fn halting_call(
        &mut self,
        name: &str,
        call: &'a CallExpression,
        span: Span,
    ) -> Result<bool> {
        let (pos, mark) = (self.pos(span), self.effects.len());
        let has_body = self.has_body(name);
        let is_stub = !has_body && self.is_stub(name);
        let result = self.known.functions.get(name).map(|it| &it.result.shape);
        let is_fatal = sounds_fatal(name) && result.is_none_or(|it| *it == Shape::Void);
        let never_returns = self.promise(name, "noreturn").is_some();
        match &call.arguments[..] {
            [status] if EXITS.contains(&name) && !has_body => {
                let value = self.value(status)?;
                let value = self.convert(value, &self.abi.int().into(), pos)?;
                let succeeds = Cond::is(&self.expect_integer(value, pos)?.0, 0);
                if succeeds != Cond::TRUE && self.minds_halt(pos) {
                    self.notes
                        .hazard(property(Check::Halt, pos), status.span, Hazard::Status);
                    self.check(Check::Halt, succeeds, pos);
                }
            }
            trees if is_handler(name) || (is_stub && (never_returns || is_fatal)) => {
                if self.minds_halt(pos) {
                    self.notes
                        .hazard(property(Check::Halt, pos), span, Hazard::Halt);
                    self.check(Check::Halt, Cond::FALSE, pos);
                } else if has_body || (is_stub && !never_returns) {
                    return Ok(false);
                } else {
                    self.arguments(trees, mark, pos)?;
                }
                if !has_body && !name.starts_with("__builtin_") {
                    self.notes.undefined.insert(name.into());
                }
            }
            [_, ..]
                if is_stub
                    && folded(name).ends_with("assert")
                    && !folded(name).ends_with("deassert") =>
            {
                return pos.refuse(format!(
                    "the stub `{name}` would hide a failed assertion: give it a body, which calls `assert` or `abort`"
                ));
            }
            _ => return Ok(false),
        }
        self.may_stop();
        self.code.enter_fresh(pos);
        Ok(true)
    }

    /// Marks the block that has just been entered as the start of a loop.
    pub(super) fn head(&self) -> Head {
        Head {
            blocks: self.code.entered() - 1,
            events: self.log.len(),
            is_conditional: self.conditions > 0
                || (self.frame.jumps.has_return && self.callers.len() > 1),
        }
    }

    /// At the end of a round: fails `halt` if the loop is a spin. A run may also go on spinning,
    /// so that the loop stays endless for `terminates`.
    pub(super) fn end_round(&mut self, head: Head, span: Span, hazard: Hazard) {
        let pos = self.pos(span);
        let is_last = self.callers.len() == 1 && self.known.idle == Some(span.start);
        let is_idle = is_last && self.code.is_closed_from(head.blocks);
        if self.mode != Mode::Run || is_idle || !self.is_spin(head) || !self.minds_halt(pos) {
            return;
        }
        self.notes.hazard(property(Check::Halt, pos), span, hazard);
        let goes_on = self.free_choice(span, pos);
        self.check(Check::Halt, goes_on, pos);
    }

    /// A round that reads no input and changes no variable is followed by the same round for ever.
    /// If it also has no way out and drives a device, it may be all that the program is for, so
    /// it is a spin only under a condition, as `if (!ok) for (;;) LED ^= 1;` is.
    fn is_spin(&self, head: Head) -> bool {
        let events = &self.log[head.events..];
        if events
            .iter()
            .any(|it| matches!(it, Event::Landing(from) if *from <= head.blocks))
        {
            return false;
        }
        let is_closed = self.code.is_closed_from(head.blocks);
        if is_closed && self.callers[1..].iter().any(|name| sounds_fatal(name)) {
            return true;
        }
        events.iter().all(|event| match *event {
            Event::Input | Event::Recursion => false,
            Event::Update => is_closed && head.is_conditional,
            Event::Output => !is_closed || head.is_conditional,
            Event::Write {
                object,
                is_volatile,
            } => {
                let object = &self.known.objects[object];
                let is_gone = !object.is_alive || object.lifetime == Lifetime::Temporary;
                is_gone || (is_volatile && is_closed && head.is_conditional)
            }
            Event::Named(_) | Event::Landing(_) => true,
        })
    }
}

/// Where the last loop of the entry's own block starts, which is its idle loop if it has no way out.
/// One that only a `goto` can come to is a halt.
pub fn idle_loop(body: &Node<Statement>) -> Option<usize> {
    let Statement::Compound(items) = &body.node else {
        return None;
    };
    let statements = items.iter().rev().filter_map(|item| match &item.node {
        BlockItem::Statement(it) => Some(it),
        _ => None,
    });
    let is_candidate =
        |it: &&Node<Statement>| is_loop(it) || matches!(it.node, Statement::Labeled(_));
    let mut statements = statements.skip_while(|it| !is_candidate(it));
    let mut last = statements.next()?;
    if let Statement::Labeled(labelled) = &last.node {
        let is_cut_off = |it: &Node<Statement>| {
            matches!(it.node, Statement::Return(_) | Statement::Goto(_)) || is_endless(it)
        };
        if statements.next().is_some_and(is_cut_off) {
            return None;
        }
        last = &labelled.node.statement;
    }
    is_loop(last).then_some(last.span.start)
}

fn is_loop(statement: &Node<Statement>) -> bool {
    use Statement::{DoWhile, For, Goto, While};
    matches!(statement.node, While(_) | DoWhile(_) | For(_) | Goto(_))
}

fn is_endless(statement: &Node<Statement>) -> bool {
    let mut test = match &statement.node {
        Statement::While(it) => &it.node.expression,
        Statement::DoWhile(it) => &it.node.expression,
        Statement::For(it) => match &it.node.condition {
            Some(test) => test,
            None => return true,
        },
        _ => return false,
    };
    while let Expression::Cast(cast) = &test.node {
        test = &cast.node.expression;
    }
    match &test.node {
        Expression::Constant(it) => {
            !matches!(&it.node, Constant::Integer(it) if &*it.number == "0")
        }
        Expression::Identifier(it) => it.node.name.eq_ignore_ascii_case("true"),
        _ => false,
    }
}
