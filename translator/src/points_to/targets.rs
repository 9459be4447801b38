//! What a pointer may point to.

use num_integer::Integer;

use super::offsets::{Offsets, Position};
use crate::ir::{ObjectId, Program, Reach, Step};

/// Some pointers into one object.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Target {
    pub object: ObjectId,
    /// Where their bounds start.
    pub low: Offsets,
    /// Their bounds span at most this many bytes.
    pub extent: i128,
    /// From the start of their bounds.
    pub position: Position,
}

/// An offset beyond this is taken for any offset, so that no sum overflows.
const FARTHEST: i128 = 1 << 64;

pub fn extent_of(program: &Program, object: ObjectId) -> i128 {
    match program.objects[object.0].size {
        Some(size) if object != ObjectId::NONE => size.into(),
        _ => 1 << (8 * program.pointer_bytes),
    }
}

impl Target {
    pub fn start_of(program: &Program, object: ObjectId) -> Self {
        Self {
            object,
            low: Offsets::default(),
            extent: extent_of(program, object),
            position: Position::default(),
        }
    }

    pub fn anywhere_in(program: &Program, object: ObjectId) -> Self {
        Self {
            position: Position::new(Offsets::default(), 1),
            ..Self::start_of(program, object)
        }
    }

    /// Where an access of this many bytes may start, given that it is within the bounds.
    pub fn offsets(&self, width: i128) -> Option<Offsets> {
        Some(self.low.plus(&self.position.up_to(self.extent - width)?))
    }

    pub fn widened(&self, program: &Program) -> Self {
        Self {
            position: self.position.plus(&self.low),
            ..Self::start_of(program, self.object)
        }
    }

    /// `divisor` and `rest` describe the step's index: it is `rest` plus a multiple of `divisor`.
    pub fn after(&self, step: &Step, divisor: i128, rest: i128) -> Self {
        let mut moved = self.clone();
        match *step {
            _ if self.object == ObjectId::NONE => {}
            Step::Narrow(size) => match self.position.up_to(self.extent - 1) {
                Some(inner) => {
                    moved.extent =
                        (self.extent - inner.start).min(size.map_or(FARTHEST, i128::from));
                    (moved.low, moved.position) = (self.low.plus(&inner), Position::default());
                }
                None => moved.extent = 0,
            },
            Step::Advance { stride, reach, .. } => {
                let stride = i128::from(stride);
                let bytes =
                    |count: i128| count.checked_mul(stride).filter(|it| it.abs() < FARTHEST);
                let shifted = |rest| self.position.plus(&Offsets::single(rest));
                moved.position = match (reach, bytes(divisor).zip(bytes(rest))) {
                    (Reach::Repeated, Some((divisor, rest))) => {
                        self.position.repeated(divisor.gcd(&rest))
                    }
                    (_, Some((0, rest))) => shifted(rest),
                    (Reach::Below(count), _) => {
                        self.position.plus(&Offsets::strided(stride, count.into()))
                    }
                    (_, Some((divisor, rest))) => shifted(rest).repeated(divisor),
                    (_, None) => self.position.repeated(stride),
                };
            }
        }
        moved
    }

    fn has_bounds_of(&self, other: &Self) -> bool {
        (&self.low, self.extent) == (&other.low, other.extent)
    }

    fn covers(&self, other: &Self, program: &Program) -> bool {
        let period = self.position.period;
        let has_all = |other: &Position| {
            let gap = other.offsets.start - self.position.offsets.start;
            period != 0 && other.step() % period == 0 && gap % period == 0
        };
        self == other
            || (self.has_bounds_of(other) && has_all(&other.position))
            || (self.has_bounds_of(&Self::start_of(program, self.object))
                && has_all(&other.widened(program).position))
    }
}

/// In order. Null is no target, and every fixed address is the one target in [`ObjectId::NONE`].
#[derive(Clone, Debug, Default)]
pub struct Targets(Vec<Target>);

/// More targets in one object become one, so that the analysis ends.
const MOST_IN_ONE_OBJECT: usize = 32;

impl Targets {
    pub fn iter(&self) -> impl Iterator<Item = &Target> {
        self.0.iter()
    }

    pub fn objects(&self) -> Vec<ObjectId> {
        let mut objects = Vec::from_iter(self.iter().map(|it| it.object));
        objects.dedup();
        objects
    }

    pub fn has(&self, object: ObjectId) -> bool {
        self.0.binary_search_by_key(&object, |it| it.object).is_ok()
    }

    /// Whether that adds anything.
    pub fn insert(&mut self, target: &Target, program: &Program) -> bool {
        let first = self.0.partition_point(|it| it.object < target.object);
        let end = self.0.partition_point(|it| it.object <= target.object);
        if self.0[first..end]
            .iter()
            .any(|it| it.covers(target, program))
        {
            return false;
        }
        let mut own = self.0[first..end].to_vec();
        own.retain(|it| !target.covers(it, program));
        own.push(target.clone());
        if own.len() > MOST_IN_ONE_OBJECT {
            own = vec![joined(own, target, program)];
        }
        own.sort();
        self.0.splice(first..end, own);
        true
    }

    /// Whether that adds anything.
    pub fn extend(&mut self, others: &Self, program: &Program) -> bool {
        let mut grew = false;
        for target in others.iter() {
            grew |= self.insert(target, program);
        }
        grew
    }

    pub fn of(targets: impl IntoIterator<Item = Target>, program: &Program) -> Self {
        let mut all = Self::default();
        for target in targets {
            all.insert(&target, program);
        }
        all
    }
}

fn joined(mut targets: Vec<Target>, newest: &Target, program: &Program) -> Target {
    let mut joined = newest.clone();
    if !targets.iter().all(|it| it.has_bounds_of(newest)) {
        targets = targets.iter().map(|it| it.widened(program)).collect();
        joined = newest.widened(program);
    }
    let start = joined.position.offsets.start;
    let steps = targets
        .iter()
        .map(|it| it.position.step().gcd(&(it.position.offsets.start - start)));
    let period = steps.fold(0, |common, it| it.gcd(&common));
    joined.position = Position::new(Offsets::single(start), period);
    joined
}
