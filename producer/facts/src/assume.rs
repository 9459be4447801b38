//! What a test tells of the slots under it: constraint propagation from the root down (HC4).

use std::collections::BTreeMap;

use crate::evaluate::{DEEPEST_RECURSION, Frame};
use crate::program::{Condition, Operation, Slot, Term, Test};
use crate::value::{INFINITY, Value, add_ends, is_finite};

impl Frame<'_> {
    /// `None` if the test cannot hold.
    pub fn assume(&mut self, test: Test) -> Option<()> {
        if self.depth >= DEEPEST_RECURSION || (self.depth > 0 && !self.has_steps_left()) {
            return Some(());
        }
        self.steps += 1;
        self.depth += 1;
        let outcome = self.assume_condition(test);
        self.depth -= 1;
        outcome
    }

    fn assume_condition(&mut self, (condition, is_negated): Test) -> Option<()> {
        let program = self.program;
        match (&program.conditions[condition], is_negated) {
            (Condition::AtMostZero(term), false) => self.narrow_term(*term, &Value::at_most(0)),
            (Condition::AtMostZero(term), true) => {
                self.narrow_term(*term, &Value::range(1, INFINITY))
            }
            (Condition::Zero(term), false) => self.narrow_term(*term, &Value::number(0)),
            (Condition::Zero(term), true) => match (self.root(*term)?, term.slot) {
                ((value, Some(root)), Some(slot)) => self.narrow(slot, &value.without(root)?),
                ((value, Some(root)), None) => value.without(root).map(drop),
                _ => Some(()),
            },
            (Condition::All(parts), false) => parts.iter().try_for_each(|part| self.assume(*part)),
            (Condition::All(parts), true) => self.assume_any(parts),
            (Condition::Same(chosen, source), false) => {
                let cells = self.slot(*source)?;
                self.narrow(*chosen, &cells)
            }
            _ => Some(()),
        }
    }

    /// That one of the tests fails. What each case narrows is narrowed to their join.
    fn assume_any(&mut self, tests: &[Test]) -> Option<()> {
        let mut options = Vec::new();
        for (condition, is_negated) in tests {
            match self.truth((*condition, !is_negated))? {
                Some(true) => return Some(()),
                Some(false) => {}
                None => options.push((*condition, !is_negated)),
            }
        }
        if let [only] = options[..] {
            return self.assume(only);
        }
        let mut common: Option<BTreeMap<Slot, Value>> = None;
        for option in options {
            let narrowed = self.case(option, |frame, mark| {
                let slots = frame.trail[mark..].iter().map(|(slot, _)| *slot);
                Some(BTreeMap::from_iter(
                    slots.map(|slot| (slot, frame.slots[slot].0.clone())),
                ))
            });
            if let Some(mut narrowed) = narrowed {
                if let Some(earlier) = &common {
                    narrowed.retain(|slot, value| {
                        earlier
                            .get(slot)
                            .map(|it| *value = value.join(it))
                            .is_some()
                    });
                }
                common = Some(narrowed);
            }
        }
        common?
            .iter()
            .try_for_each(|(slot, value)| self.refine(*slot, value).map(drop))
    }

    pub fn narrow_term(&mut self, term: Term, value: &Value) -> Option<()> {
        match term.slot {
            Some(slot) => self.narrow(slot, &value.before_affine(term.factor, term.constant)?),
            None => value.has(term.constant).then_some(()),
        }
    }

    /// The slot's new value.
    fn refine(&mut self, slot: Slot, value: &Value) -> Option<Value> {
        let narrower = self.slots[slot].0.meet(value)?;
        if narrower != self.slots[slot].0 {
            self.version += u64::from(self.has_steps_left());
            self.narrowings += u64::from(self.open_cases == 0);
            self.set(slot, narrower.clone(), self.version);
        }
        Some(narrower)
    }

    /// Narrows the slot, and then its operands.
    pub fn narrow(&mut self, slot: Slot, value: &Value) -> Option<()> {
        self.slot(slot)?;
        let value = self.refine(slot, value)?;
        if self.depth >= DEEPEST_RECURSION || !self.has_steps_left() {
            return Some(());
        }
        self.steps += 1;
        self.depth += 1;
        let outcome = self.narrow_operands(slot, &value);
        self.depth -= 1;
        outcome
    }

    /// Like `narrow_term`, but only if that is news.
    fn tighten(&mut self, term: Term, value: &Value) -> Option<()> {
        let known = self.term(term)?;
        match known.meet(value)? == known {
            true => Some(()),
            false => self.narrow_term(term, value),
        }
    }

    fn narrow_operands(&mut self, slot: Slot, value: &Value) -> Option<()> {
        let program = self.program;
        match &program.operations[slot] {
            Operation::Sum(summands) => self.narrow_summands(summands, value),
            Operation::Choice(test, branches, _) => {
                let mut fits = [false; 2];
                for side in [0, 1] {
                    fits[side] = self.term(branches[side])?.meet(value).is_some();
                }
                let holds = match fits {
                    [true, true] => self.truth(*test)?,
                    [then, _] => Some(then),
                };
                holds.map_or(Some(()), |holds| {
                    self.assume((test.0, test.1 == holds))?;
                    self.tighten(branches[usize::from(!holds)], value)
                })
            }
            Operation::Divide(term, divisor) => {
                let multiples = Value::range(value.least, value.greatest).affine(*divisor, 0);
                self.tighten(
                    *term,
                    &Value::range(multiples.least, add_ends(multiples.greatest, divisor - 1)),
                )
            }
            Operation::Modulo(term, divisor) => {
                match self.term(*term)?.divided_by(*divisor).as_number() {
                    Some(quotient) => {
                        let multiple = Value::number(quotient).affine(*divisor, 0);
                        self.tighten(
                            *term,
                            &multiple
                                .as_number()
                                .map_or(Value::ANY, |it| value.affine(1, it)),
                        )
                    }
                    None => match value.as_number() {
                        Some(residue) => self.tighten(
                            *term,
                            &Value::new([-INFINITY, INFINITY], (*divisor, residue))?,
                        ),
                        None => Some(()),
                    },
                }
            }
            _ => Some(()),
        }
    }

    /// A summand is what the sum leaves after the others.
    fn narrow_summands(&mut self, summands: &[(Slot, i128)], sum: &Value) -> Option<()> {
        let term = |(slot, factor): (Slot, i128)| Term {
            slot: Some(slot),
            factor,
            constant: 0,
        };
        if let ([(a, 1), (b, -1)], Some(0)) = (summands, sum.as_number()) {
            let (one, other) = (self.slot(*a)?, self.slot(*b)?);
            self.tighten(term((*a, 1)), &other)?;
            return self.tighten(term((*b, 1)), &one);
        }
        let parts: Vec<Value> = summands
            .iter()
            .map(|it| self.term(term(*it)))
            .collect::<Option<_>>()?;
        // The sums of the parts from each one on, and of those before the present one.
        let mut tails = vec![Value::number(0); parts.len() + 1];
        for (place, part) in parts.iter().enumerate().rev() {
            tails[place] = tails[place + 1].plus(part);
        }
        self.steps += parts.len() as u64;
        let mut head = Value::number(0);
        for (place, summand) in summands.iter().enumerate() {
            let room = sum.plus(&head.plus(&tails[place + 1]).affine(-1, 0));
            if is_finite(room.least) || is_finite(room.greatest) {
                self.tighten(term(*summand), &room)?;
            }
            head = head.plus(&parts[place]);
        }
        Some(())
    }
}
