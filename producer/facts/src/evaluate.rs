//! What the slots of a program may hold, from their operands up.
//!
//! `None` always means that what has been assumed cannot be.

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use crate::compile::hull;
use crate::content::Content;
use crate::program::{Condition, Operation, Program, Slot, Term, Test};
use crate::value::{MOST_MEMBERS, Value, add_ends, is_finite, small};

/// Deeper operands count with what was last known of them.
pub const DEEPEST_RECURSION: usize = 60;
/// So many choices within each other are evaluated under their conditions.
const DEEPEST_CASE: usize = 4;
/// One run of a program may take so many steps for each slot, and a few more.
const STEPS_PER_SLOT: u64 = 60;
const SPARE_STEPS: u64 = 400;
/// A read of a longer slice of a table counts as one of the whole table.
const LONGEST_SLICE: i128 = 1024;

pub struct Frame<'a> {
    pub program: &'a Program,
    /// For each slot what is known, and the `version` at which it was last evaluated.
    pub slots: Vec<(Value, u64)>,
    /// The arrays that the rule starts with, segment by segment.
    pub arrays: FxHashMap<Slot, Content>,
    /// What a case has replaced.
    pub trail: Vec<(Slot, (Value, u64))>,
    /// Counts the refinements, each of which may change any slot.
    pub version: u64,
    /// Those outside any case.
    pub narrowings: u64,
    pub open_cases: usize,
    pub depth: usize,
    pub steps: u64,
    most_steps: u64,
}

impl<'a> Frame<'a> {
    /// Evaluates every slot once, from the values of some.
    pub fn new(
        program: &'a Program,
        given: impl Iterator<Item = (Slot, Value)>,
        arrays: FxHashMap<Slot, Content>,
    ) -> Option<Self> {
        let mut frame = Self {
            program,
            slots: vec![(Value::ANY, 0); program.operations.len()],
            arrays,
            trail: Vec::new(),
            version: 1,
            narrowings: 0,
            open_cases: 0,
            depth: 0,
            steps: 0,
            most_steps: 0,
        };
        for (slot, value) in given {
            frame.slots[slot].0 = frame.slots[slot].0.meet(&value)?;
        }
        for slot in 0..frame.slots.len() {
            frame.slot(slot)?;
        }
        let size = program.operations.len() + program.conditions.len();
        frame.most_steps = frame.steps + SPARE_STEPS + STEPS_PER_SLOT * size as u64;
        // Choices have not been evaluated under their conditions yet.
        frame.renew();
        Some(frame)
    }

    pub fn has_steps_left(&self) -> bool {
        self.steps < self.most_steps
    }

    pub fn allow_steps(&mut self, slots: usize) {
        self.most_steps += 4 * slots as u64;
    }

    /// Lets each slot be evaluated once more, even if the steps have run out.
    pub fn renew(&mut self) {
        self.version += 1;
    }

    pub fn set(&mut self, slot: Slot, value: Value, version: u64) {
        let before = std::mem::replace(&mut self.slots[slot], (value, version));
        if self.open_cases > 0 {
            self.trail.push((slot, before));
        }
    }

    /// Runs the task where the test holds, and then forgets all that followed from it.
    pub fn case<T>(
        &mut self,
        test: Test,
        task: impl FnOnce(&mut Self, usize) -> Option<T>,
    ) -> Option<T> {
        let mark = self.trail.len();
        self.supposing(|frame| frame.assume(test).and_then(|()| task(frame, mark)))
    }

    /// Runs the task, and then forgets what it has set.
    pub fn supposing<T>(&mut self, task: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mark = self.trail.len();
        self.open_cases += 1;
        let result = task(self);
        self.open_cases -= 1;
        for (slot, before) in self.trail.drain(mark..).rev() {
            self.slots[slot] = before;
        }
        result
    }

    pub fn term(&mut self, term: Term) -> Option<Value> {
        Some(match term.slot {
            Some(slot) => self.slot(slot)?.affine(term.factor, term.constant),
            None => Value::number(term.constant),
        })
    }

    pub fn slot(&mut self, slot: Slot) -> Option<Value> {
        let is_variable = matches!(self.program.operations[slot], Operation::Variable);
        if !is_variable && self.slots[slot].1 != self.version && self.depth < DEEPEST_RECURSION {
            self.steps += 1;
            self.depth += 1;
            let value = self.computed(slot);
            self.depth -= 1;
            self.set(slot, value?.meet(&self.slots[slot].0)?, self.version);
        }
        Some(self.slots[slot].0.clone())
    }

    /// Whether the test holds, if that is plain.
    pub fn truth(&mut self, (condition, is_negated): Test) -> Option<Option<bool>> {
        self.steps += 1;
        let holds = match &self.program.conditions[condition] {
            Condition::AtMostZero(term) => {
                let value = self.term(*term)?;
                (value.greatest <= 0 || value.least > 0).then_some(value.least <= 0)
            }
            Condition::Zero(term) => {
                let (value, root) = self.root(*term)?;
                let may_hold = root.is_some_and(|root| value.has(root));
                (!may_hold || value.as_number().is_some()).then_some(may_hold)
            }
            Condition::All(parts)
                if self.depth < DEEPEST_RECURSION && (self.has_steps_left() || self.depth < 4) =>
            {
                self.depth += 1;
                let truths: Option<Vec<_>> = parts.iter().map(|part| self.truth(*part)).collect();
                self.depth -= 1;
                let truths = truths?;
                let fails = truths.contains(&Some(false));
                (fails || !truths.contains(&None)).then_some(!fails)
            }
            _ => None,
        };
        Some(holds.map(|holds| holds != is_negated))
    }

    /// The value of the term's slot, and the number for it that makes the term zero.
    pub fn root(&mut self, term: Term) -> Option<(Value, Option<i128>)> {
        let Some(slot) = term.slot else {
            return Some((Value::number(term.constant), Some(0)));
        };
        let root = (term.constant % term.factor == 0).then(|| -term.constant / term.factor);
        Some((self.slot(slot)?, root))
    }

    fn computed(&mut self, slot: Slot) -> Option<Value> {
        let program = self.program;
        Some(match &program.operations[slot] {
            Operation::Variable => Value::ANY,
            Operation::Alias(term) => self.term(*term)?,
            Operation::Lambda(lambda) => self.term(lambda.body)?,
            Operation::Sum(summands) => {
                let mut sum = Value::number(0);
                for (slot, factor) in summands {
                    sum = sum.plus(&self.slot(*slot)?.affine(*factor, 0));
                }
                sum
            }
            Operation::Choice(test, branches, is_telling) => {
                self.choice(*test, *branches, *is_telling)?
            }
            Operation::Divide(term, 1) => self.term(*term)?,
            Operation::Divide(term, divisor) => self.term(*term)?.divided_by(*divisor),
            Operation::Modulo(term, divisor) => self.term(*term)?.modulo(*divisor),
            // Unless both are numbers, a bitand is known only by the bounds that need no single bits.
            Operation::BitAnd([t, u], all_ones) => {
                // The solver is slow to confirm the numbers of a hash, on which no check depends.
                let is_cheap = *all_ones <= 0xFFFF || t.slot.is_none() || u.slot.is_none();
                let [t, u] = [self.term(*t)?, self.term(*u)?].map(|it| it.modulo(all_ones + 1));
                match t.as_number().zip(u.as_number()).filter(|_| is_cheap) {
                    Some((t, u)) => Value::number(t & u),
                    None => Value::range(0, t.greatest.min(u.greatest)),
                }
            }
            Operation::Bitwise([t, u], both, multiple) => {
                let (t, u) = (self.term(*t)?, self.term(*u)?);
                let plain = t.plus(&u).plus(&self.slot(*both)?.affine(-multiple, 0));
                match program.operations[*both] {
                    Operation::BitAnd(_, all_ones)
                        if t.is_within(0, all_ones) && u.is_within(0, all_ones) =>
                    {
                        let least = if *multiple == 1 {
                            t.least.max(u.least)
                        } else {
                            0
                        };
                        plain.meet(&Value::range(least, all_ones))?
                    }
                    _ => plain,
                }
            }
            Operation::Product(factors) => {
                let mut product = Value::number(1);
                for factor in factors {
                    product = product.times(&self.slot(*factor)?);
                }
                let is_square = matches!(factors[..], [a, b] if a == b);
                let least = if is_square {
                    product.least.max(0)
                } else {
                    product.least
                };
                Value::range(least, product.greatest)
            }
            Operation::Quotient([t, u]) => quotient(&self.term(*t)?, &self.term(*u)?),
            Operation::Remainder([t, u]) => {
                let (t, u) = (self.term(*t)?, self.term(*u)?);
                if let (Some(t), Some(u)) = (t.as_number(), u.as_number().filter(|it| *it != 0)) {
                    return Some(Value::number(t.rem_euclid(u)));
                }
                let largest = add_ends(u.greatest.max(-u.least), -1).max(0);
                let proper = Value::range(
                    0,
                    if t.least >= 0 {
                        largest.min(t.greatest)
                    } else {
                        largest
                    },
                );
                if u.has(0) {
                    proper.join(&t).unlisted()
                } else {
                    proper
                }
            }
            Operation::Read(array, index) => {
                let index = self.term(*index)?;
                self.read(*array, &index)?
            }
            Operation::Table(_, cells) => cells.clone(),
        })
    }

    /// Of a variable or a table.
    pub fn read(&mut self, array: Slot, index: &Value) -> Option<Value> {
        match (&self.program.operations[array], self.arrays.get(&array)) {
            (Operation::Table(entries, cells), _) => {
                Some(slice(entries, index).unwrap_or(cells.clone()))
            }
            (_, Some(content)) => {
                self.steps += content.later().len() as u64 / 4;
                content.within(index).meet(&self.slots[array].0)
            }
            _ => self.slot(array),
        }
    }

    fn choice(&mut self, test: Test, branches: [Term; 2], is_telling: bool) -> Option<Value> {
        if let Some(holds) = self.truth(test)? {
            return self.term(branches[usize::from(!holds)]);
        }
        let [then, otherwise] = [0, 1].map(|side| {
            let is_worth =
                is_telling && branches[side].slot.is_some() && self.open_cases < DEEPEST_CASE;
            match is_worth && self.has_steps_left() {
                true => self.case((test.0, test.1 != (side == 1)), |frame, _| {
                    frame.term(branches[side])
                }),
                false => self.term(branches[side]),
            }
        });
        [then, otherwise]
            .into_iter()
            .flatten()
            .reduce(|a, b| a.join(&b))
    }
}

fn quotient(dividend: &Value, divisor: &Value) -> Value {
    if let (Some(t), Some(u)) = (dividend.as_number(), divisor.as_number()) {
        return Value::number(t.checked_div_euclid(u).unwrap_or(0));
    }
    if divisor.least > 0 {
        let far = match is_finite(divisor.greatest) {
            true => dividend.divided_by(divisor.greatest),
            false => Value::range(-i128::from(dividend.least < 0), 0),
        };
        let both = dividend.divided_by(divisor.least).join(&far);
        return Value::range(both.least, both.greatest);
    }
    let size = dividend.greatest.max(-dividend.least);
    Value::range(
        if dividend.least >= 0 && divisor.least >= 0 {
            0
        } else {
            -size
        },
        size,
    )
}

/// The entries at the indices, if those are inside the table and not too many.
fn slice(entries: &[BigInt], index: &Value) -> Option<Value> {
    if index.greatest < 0 || index.least >= entries.len() as i128 {
        return Some(Value::number(0));
    }
    let is_inside = index.is_within(0, entries.len() as i128 - 1);
    (is_inside && index.greatest - index.least < LONGEST_SLICE).then_some(())?;
    let entries = &entries[index.least as usize..=index.greatest as usize];
    let members = (entries.len() <= MOST_MEMBERS).then(|| entries.iter().map(small).collect());
    Some(
        members
            .flatten()
            .and_then(Value::of_members)
            .unwrap_or_else(|| hull(entries)),
    )
}
