//! The interval domain (Cousot and Cousot): a range for each variable, and for all cells of each array.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed};

use super::shared_map::SharedMap;
use crate::ir::{Action, Cond, Expr, Kind, Op, Range, Relation, SHIFT_COUNTS, Var, Variable};

/// A set of states that is not known to be empty.
#[derive(Clone)]
pub struct State<'a> {
    pub variables: &'a [Variable],
    /// What a call may write, besides its results.
    clobbered: &'a [Var],
    /// A variable that is missing has its declared range.
    pub ranges: SharedMap,
}

/// What must be added to the range to move it into the target, if one multiple of the target's size does.
pub fn common_shift(range: &Range, target: &Range) -> Option<BigInt> {
    let count = target.count();
    let shift = -(&range.low - &target.low).div_floor(&count) * count;
    (&range.high + &shift <= target.high).then_some(shift)
}

pub fn shift_counts(count: &Range) -> Range {
    (count.meet(&Range::new(0, SHIFT_COUNTS - 1))).unwrap_or_else(|| Range::point(0))
}

pub fn residues(divisor: &BigInt) -> Range {
    Range::new(0, divisor - 1)
}

fn wrapped(range: Range, target: Range) -> Range {
    let shifted = |shift: BigInt| Range::new(&range.low + &shift, &range.high + &shift);
    common_shift(&range, &target).map_or(target, shifted)
}

fn binary(op: Op, a: &Range, b: &Range) -> Range {
    let apply = |x: &BigInt, y: &BigInt| op.apply(x, y);
    let power = BigInt::one() << a.bits().max(b.bits());
    match op {
        _ if let (Some(a), Some(b)) = (a.only(), b.only()) => Range::point(apply(a, b)),
        Op::Product => a.corners(b, apply),
        Op::ShiftLeft | Op::ShiftRight => a.corners(&shift_counts(b), apply),
        Op::Quotient => {
            let signs = [Range::new(b.low.clone(), -1), Range::new(1, b.high.clone())];
            let parts = signs
                .iter()
                .filter_map(|sign| Some(a.corners(&b.meet(sign)?, apply)));
            Range::around(parts.flat_map(|part| [part.low, part.high]))
        }
        Op::Remainder if a.is_natural() && b.only().is_some_and(Signed::is_positive) => {
            wrapped(a.clone(), residues(&b.low))
        }
        Op::Remainder => {
            let most = (b.magnitude() - 1_u8).max(BigInt::ZERO);
            Range::new(
                a.low.clone().clamp(-&most, BigInt::ZERO),
                a.high.clone().clamp(BigInt::ZERO, most),
            )
        }
        Op::And
            if let Some(high) = [a, b]
                .iter()
                .filter(|it| it.is_natural())
                .map(|it| &it.high)
                .min() =>
        {
            Range::new(0, high.clone())
        }
        _ if a.is_natural() && b.is_natural() => {
            let low = if op == Op::Or {
                (&a.low).max(&b.low).clone()
            } else {
                BigInt::ZERO
            };
            Range::new(low, (power - 1_u8).min(&a.high + &b.high))
        }
        _ => Range::new(-&power, power - 1),
    }
}

impl<'a> State<'a> {
    pub fn any(variables: &'a [Variable], clobbered: &'a [Var]) -> Self {
        let ranges = SharedMap::new(variables.len());
        Self {
            variables,
            clobbered,
            ranges,
        }
    }

    pub fn of(&self, var: Var) -> &Range {
        self.ranges.get(var).unwrap_or(&self.variables[var.0].range)
    }

    pub fn join(a: Option<Self>, b: Option<Self>) -> Option<Self> {
        match (a, b) {
            (Some(mut a), Some(b)) => {
                a.ranges.intersect(&b.ranges, &|_, a, b| Some(a.join(b)));
                Some(a)
            }
            (a, b) => a.or(b),
        }
    }

    pub fn range(&self, expr: &Expr) -> Range {
        match expr.kind() {
            Kind::Var(var) => self.of(*var).clone(),
            Kind::Sum(constant, terms) => {
                terms
                    .iter()
                    .fold(Range::point(constant.clone()), |sum, (factor, term)| {
                        let own = self.range(term).scaled(factor);
                        Range::new(sum.low + own.low, sum.high + own.high)
                    })
            }
            Kind::Floor(a, divisor) => {
                let a = self.range(a);
                Range::new(a.low.div_floor(divisor), a.high.div_floor(divisor))
            }
            Kind::Modulo(a, divisor) => wrapped(self.range(a), residues(divisor)),
            Kind::Wrap(a, target) => wrapped(self.range(a), target.clone()),
            Kind::Binary(op, a, b) => binary(*op, &self.range(a), &self.range(b)),
            Kind::Ite(test, a, b) if let (Some(a), Some(b)) = (a.constant(), b.constant()) => {
                let holds = self.decide(test);
                let values = [(a, false), (b, true)]
                    .into_iter()
                    .filter(|it| holds != Some(it.1));
                Range::around(values.map(|it| it.0.clone()))
            }
            Kind::Ite(test, a, b) => {
                let arms = [(test.clone(), a), (!test, b)].into_iter();
                let ranges =
                    arms.filter_map(|(test, arm)| Some(self.clone().assume(&test)?.range(arm)));
                Range::around(ranges.flat_map(|range| [range.low, range.high]))
            }
        }
    }

    /// The condition's value, if it has only one here.
    pub fn decide(&self, cond: &Cond) -> Option<bool> {
        match cond {
            Cond::Constant(value) => Some(*value),
            Cond::Test(relation, value) => {
                let range = self.range(value);
                match relation {
                    Relation::AtMost if !range.high.is_positive() => Some(true),
                    Relation::AtMost => range.low.is_positive().then_some(false),
                    _ if !range.contains(&BigInt::ZERO) => Some(*relation == Relation::Unequal),
                    _ => range.only().map(|_| *relation == Relation::Equal),
                }
            }
            Cond::All(parts) | Cond::Any(parts) => {
                let neutral = matches!(cond, Cond::All(_));
                let values: Vec<_> = parts.iter().map(|part| self.decide(part)).collect();
                match values.contains(&Some(!neutral)) {
                    true => Some(!neutral),
                    false => (!values.contains(&None)).then_some(neutral),
                }
            }
        }
    }

    /// The states in which the condition holds, or more.
    pub fn assume(self, cond: &Cond) -> Option<Self> {
        match cond {
            Cond::Constant(holds) => holds.then_some(self),
            Cond::All(parts) => parts.iter().try_fold(self, Self::assume),
            Cond::Any(parts) => parts
                .iter()
                .map(|part| self.clone().assume(part))
                .fold(None, Self::join),
            Cond::Test(relation, value) => {
                let range = self.range(value);
                let mut wanted = range.clone();
                match relation {
                    Relation::AtMost => wanted.high = BigInt::ZERO,
                    Relation::Equal => wanted = Range::point(0),
                    Relation::Unequal if range.low == BigInt::ZERO => wanted.low += 1,
                    Relation::Unequal if range.high == BigInt::ZERO => wanted.high -= 1,
                    Relation::Unequal => {}
                }
                self.confine(value, &range, &wanted)
            }
        }
    }

    /// The states in which the expression, whose range is known, lies in the wanted range.
    fn confine(mut self, expr: &Expr, range: &Range, wanted: &Range) -> Option<Self> {
        let wanted = range.meet(wanted)?;
        match expr.kind() {
            _ if wanted == *range => {}
            Kind::Var(var) => self.ranges.set(*var, Some(self.of(*var).meet(&wanted)?)),
            Kind::Sum(_, terms) => {
                let can_narrow = |it: &&(BigInt, Expr)| {
                    matches!(it.1.kind(), Kind::Var(_) | Kind::Floor(..) | Kind::Wrap(..))
                };
                let ranges: Vec<_> = terms
                    .iter()
                    .filter(can_narrow)
                    .map(|it| (it, self.range(&it.1)))
                    .collect();
                for ((factor, term), own) in ranges {
                    // The other terms are somewhere in their ranges.
                    let scaled = own.scaled(factor);
                    let low = &wanted.low - (&range.high - scaled.high);
                    let high = &wanted.high - (&range.low - scaled.low);
                    let (low, high) = if factor.is_negative() {
                        (high, low)
                    } else {
                        (low, high)
                    };
                    self = self.confine(
                        term,
                        &own,
                        &Range::new(low.div_ceil(factor), high.div_floor(factor)),
                    )?;
                }
            }
            Kind::Floor(inner, divisor) => {
                let (own, high) = (self.range(inner), (wanted.high + 1) * divisor - 1);
                return self.confine(inner, &own, &Range::new(wanted.low * divisor, high));
            }
            Kind::Wrap(inner, target) => {
                let own = self.range(inner);
                if let Some(shift) = common_shift(&own, target) {
                    return self.confine(
                        inner,
                        &own,
                        &Range::new(wanted.low - &shift, wanted.high - &shift),
                    );
                }
            }
            _ => {}
        }
        Some(self)
    }

    /// Forgets what the action may write.
    pub fn havoc(&mut self, action: &Action) {
        let clobbered = if matches!(action, Action::Call { .. }) {
            self.clobbered
        } else {
            &[]
        };
        for &var in action.written().iter().chain(clobbered) {
            self.ranges.set(var, None);
        }
    }

    pub fn after(mut self, action: &Action) -> Option<Self> {
        let (var, range) = match action {
            Action::Mark | Action::Landmark(_) => return Some(self),
            Action::Assume(holds) | Action::Check(holds, _) => return self.assume(holds),
            Action::Refuse(_) => return None,
            Action::Scramble(..) | Action::Call { .. } => {
                self.havoc(action);
                return Some(self);
            }
            Action::Assign(var, value) => (var, self.range(value)),
            Action::Input(var, range, _) => (var, range.clone()),
            Action::Load { into, array, .. } => (into, self.of(*array).clone()),
            Action::Store { array, value, .. } => (array, self.range(value).join(self.of(*array))),
            Action::Fill(array, value) => (array, Range::point(value.clone())),
        };
        let declared = &self.variables[var.0].range;
        self.ranges
            .set(*var, range.meet(declared).filter(|range| range != declared));
        Some(self)
    }
}
