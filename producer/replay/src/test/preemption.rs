//! Lets each handler strike in the test where it struck in the run.
//!
//! The model notes each **point** at which handlers may run. One at which some do gets a stream of
//! their numbers, and the access there gets a hook that calls them:
//!
//! ```text
//! count--    ({ old = count; hook(); count = old - 1; old; })
//! ```

use std::collections::BTreeSet;
use std::ops::Range;

use flatcert_translator::stages::ir::{Moment, ProcedureId};
use flatcert_translator::stages::tree::{Definition, Expr, ExprKind, Function};
use flatcert_translator::stages::{Role, quote};

use super::Test;
use super::edits::token;
use super::trace::Source;
use super::walk::{Use, operands};

/// Follows the notes of a run, and turns them into the streams of the points.
///
/// A stream has 0 each time that the run comes to its point, and then the handlers that strike.
#[derive(Default)]
pub struct Points {
    /// The entry and then the handlers, each with the place of its name.
    pub contexts: Vec<(String, (String, usize, usize))>,
    /// The entry and the handlers that are running, each with the last point that it has passed.
    running: Vec<Source>,
    pub struck: BTreeSet<Source>,
}

fn point(moment: Moment, context: usize, place: &(String, usize, usize)) -> Source {
    Source {
        origin: moment.description(""),
        context: Some(context),
        place: place.clone(),
    }
}

impl Points {
    fn start(&self, context: usize) -> Source {
        point(Moment::AfterStep, context, &self.contexts[context].1)
    }

    /// What the streams get for a note.
    pub fn follow(&mut self, note: &Source) -> Vec<(Source, usize)> {
        let mut numbers = Vec::new();
        if self.running.is_empty() {
            self.running.push(self.start(0));
            numbers.push((self.start(0), 0));
        }
        let last = self.running.len() - 1;
        let context = self.running[last].context.unwrap_or(0);
        let strikes = |(name, _): &(String, _)| {
            Moment::Strike(ProcedureId::START).description(name) == note.origin
        };
        if let Some(handler) = self.contexts.iter().rposition(strikes) {
            self.struck.insert(self.running[last].clone());
            numbers.extend([
                (self.running[last].clone(), handler),
                (self.start(handler), 0),
            ]);
            self.running.push(self.start(handler));
        } else if note.origin == Moment::Return.description("") {
            self.running.pop();
        } else if note.place != self.contexts[context].1 {
            // At a handler's own name it only enters or leaves, which the point before stands for.
            self.running[last] = Source {
                context: Some(context),
                ..note.clone()
            };
            numbers.push((self.running[last].clone(), 0));
        }
        numbers
    }
}

impl Test<'_> {
    /// The statements that let handlers strike at this token, if any do in the run.
    pub(super) fn hook(&mut self, moments: &[Moment], at: usize) -> String {
        let (place, mut calls) = (self.place_of(at), String::new());
        let is_meant = |it: &Source| moments.iter().any(|own| own.description("") == it.origin);
        for (source, (name, is_fed)) in &mut self.streams {
            if source.place == place && is_meant(source) {
                *is_fed = true;
                calls += &format!("{name}_point(); ");
            }
        }
        calls
    }

    pub(super) fn preempt(&mut self, expr: &Expr, used: Use, function: &Function) {
        let (read, step) = ([Moment::AfterRead], [Moment::AfterStep]);
        let at = token(expr.pos);
        match &*expr.kind {
            _ if self.is_indivisible(at) => {}
            ExprKind::Assign(place, _) if place.bits().is_some() => self.split_update(place, at),
            ExprKind::Assign(place, _) if is_in_memory(place, function) => {
                let (whole, hook) = (self.assignment(place, at), self.hook(&step, at));
                self.follow_by(whole, expr, &hook);
            }
            ExprKind::Update { place, .. } if is_in_memory(place, function) => {
                self.split_update(place, at);
            }
            ExprKind::Call(callee, _)
                if let Some(id) = callee.as_function().map(|it| self.linked.definition(it))
                    && self.text(at + 1) == "("
                    && (self.linked.role(id) == Role::BuiltIn
                        || !matches!(
                            self.linked.symbols[id.0].definition,
                            Some(Definition::Function(_))
                        ))
                    && (self.text(at) == "__flatcert_divisible"
                        || !self.text(at).starts_with("__flatcert_")) =>
            {
                let hook = self.hook(&[Moment::AfterRead, Moment::AfterStep], at);
                self.follow_by(at..self.past_group(at + 1), expr, &hook);
            }
            _ if expr.is_place()
                && used == Use::Read
                && expr.ty.is_scalar()
                && is_in_memory(expr, function) =>
            {
                let is_atomic = expr.ty.qualifiers.is_atomic;
                let hook = self.hook(if is_atomic { &step } else { &read }, at);
                self.follow_by(self.extent(expr), expr, &hook);
            }
            _ => {}
        }
    }

    /// Whether the token lies within an atomic built-in, which is a macro.
    fn is_indivisible(&self, at: usize) -> bool {
        let own = self.tokens[at].pos;
        let before = (0..=at)
            .rev()
            .take_while(|it| self.tokens[*it].pos.line == own.line);
        let mut brackets = before
            .map(|it| self.text(it))
            .filter(|it| it.ends_with("divisible"));
        brackets.next() == Some("__flatcert_indivisible")
    }

    fn follow_by(&mut self, tokens: Range<usize>, expr: &Expr, hook: &str) {
        if hook.is_empty() {
        } else if expr.ty.is_void() {
            self.edits.wrap(tokens, "({ ", format!("; {hook}}})"));
        } else {
            let before = "({ __auto_type flatcert_value = ((void)0, ";
            (self.edits).wrap(tokens, before, format!("); {hook}flatcert_value; }})"));
        }
    }

    /// The tokens of a place, with the parentheses around it.
    fn operand(&self, place: &Expr) -> Range<usize> {
        let mut tokens = self.extent(place);
        while tokens.start > 0 && self.text(tokens.start - 1) == "(" && self.text(tokens.end) == ")"
        {
            tokens = tokens.start - 1..tokens.end + 1;
        }
        tokens
    }

    /// The tokens of an assignment, from its place and its operator.
    fn assignment(&self, place: &Expr, operator: usize) -> Range<usize> {
        let (mut end, mut conditions) = (operator + 1, 0);
        loop {
            match self.text(end) {
                "?" => conditions += 1,
                ":" if conditions > 0 => conditions -= 1,
                "," if conditions > 0 => {}
                "," | ";" | ":" | ")" | "]" | "}" | "" => return self.operand(place).start..end,
                _ if self.depth(end) > 0 => end = self.past_group(end) - 1,
                _ => {}
            }
            end += 1;
        }
    }

    /// Spells an update as a load and a store, with a hook after each.
    fn split_update(&mut self, place: &Expr, at: usize) {
        let [mut after_load, after_store] =
            [Moment::AfterRead, Moment::AfterStep].map(|it| self.hook(&[it], at));
        if after_load.is_empty() && after_store.is_empty() {
            return;
        }
        let (operator, own) = (self.text(at).to_owned(), self.operand(place));
        let (mut start, mut target) = ("({ __auto_type flatcert_to = &(", "*flatcert_to".into());
        // A bit-field has no address, so its tokens are repeated. Its store loads its unit again.
        if let Some(bits) = place.bits() {
            (start, target) = ("({ (void)sizeof(0, ", self.spelled(own.clone()));
            let (unit, bytes) = (self.unit_of(place), bits.bytes);
            let first = if operator == "=" { "" } else { &after_load };
            after_load = format!(
                "{first}char flatcert_unit[{bytes}]; __builtin_memcpy(flatcert_unit, {unit}, {bytes}); \
                 {after_load}__builtin_memcpy({unit}, flatcert_unit, {bytes}); "
            );
        }
        let is_step = matches!(&*operator, "++" | "--");
        let (whole, change) = match is_step {
            true => (own.start.min(at)..own.end.max(at + 1), operator),
            false => (
                self.assignment(place, at),
                format!("{operator} flatcert_by"),
            ),
        };
        let result = if is_step && at > own.start {
            "flatcert_old"
        } else {
            "flatcert_new"
        };
        let end = format!(
            "); __auto_type flatcert_old = ((void)0, {target}); {after_load}\
             __auto_type flatcert_new = flatcert_old; flatcert_new {change}; \
             {target} = flatcert_new; {after_store}{result}; }})"
        );
        self.edits.wrap(whole, start, end);
        let middle = if is_step {
            ""
        } else {
            "); __auto_type flatcert_by = ("
        };
        self.edits.replace(at..at + 1, middle);
    }

    fn spelled(&self, tokens: Range<usize>) -> String {
        tokens.map(|it| self.spelling(it) + " ").collect()
    }

    /// The address of the bytes that hold a bit-field.
    fn unit_of(&self, field: &Expr) -> String {
        let (tokens, mut place, mut offset) = (self.extent(field), field, 0);
        while let ExprKind::Member(record, member) = &*place.kind
            && (member.bits.is_some() || member.name.is_none())
        {
            (place, offset) = (record, offset + member.offset);
        }
        let operator = if self.text(tokens.end - 2) == "." {
            "&"
        } else {
            ""
        };
        let record = self.spelled(tokens.start..tokens.end - 2);
        format!("(char *){operator}({record}) + {offset}")
    }

    /// Defines the function that calls a handler by its number, and hooks the start of the run.
    pub(super) fn dispatcher(&mut self) -> String {
        let mut cases = String::new();
        for (number, at) in self.contexts().into_iter().enumerate() {
            let (name, hook) = (self.spelling(at), self.hook(&[Moment::AfterStep], at));
            match number {
                0 => self.setup.extend((!hook.is_empty()).then_some(hook)),
                _ => {
                    let text = quote(self.text(at));
                    cases += &format!(
                        "    case {number}: flatcert_announce({text}, where); {hook}{name}(); break;\n"
                    );
                }
            }
        }
        format!(
            "static void flatcert_strike(int number, const char *where)\n{{\n    switch (number) {{\n{cases}    }}\n}}\n"
        )
    }

    /// The tokens that name the entry and the handlers.
    pub(super) fn contexts(&self) -> Vec<usize> {
        let symbols = self
            .roots()
            .into_iter()
            .map(|it| &self.linked.symbols[it.0]);
        symbols.map(|it| token(it.pos)).collect()
    }
}

/// Only that can be shared.
fn is_in_memory(place: &Expr, function: &Function) -> bool {
    match &*place.kind {
        ExprKind::Local(id) => function.locals[id.0].has_address,
        ExprKind::Member(..) | ExprKind::Element(..) => is_in_memory(operands(place)[0], function),
        _ => true,
    }
}
