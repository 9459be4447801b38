//! Draws small machines, asked about the edge of what they reach.

use fastrand::Rng;

use super::{Rule, SmallMachine, Sum, Test, Update};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// No location is on two cycles, and the rules on cycles are octagons.
    Flat,
    /// Several loops at a location, of any rules.
    Branching,
    /// Cycles within cycles, of any rules.
    Nested,
}

impl SmallMachine {
    pub fn random(rng: &mut Rng, shape: Shape) -> Self {
        let machine = Self {
            counters: rng.usize(1..=3),
            bystanders: rng.usize(0..=1),
            locations: 0,
            rules: Vec::new(),
        };
        let mut generator = Generator { rng, machine };
        let mut last = None;
        for _ in 0..generator
            .rng
            .usize(1..=if shape == Shape::Flat { 3 } else { 2 })
        {
            last = Some(generator.stage(shape, last));
        }
        generator.ask();
        generator.machine
    }

    /// Changes one constant by one, which may change the verdict.
    pub fn nudge(&mut self, rng: &mut Rng) {
        let mut sums = Vec::new();
        for rule in &mut self.rules {
            sums.extend(rule.guard.iter_mut().map(Test::first_sum));
            for update in &mut rule.updates {
                let (Update::To(sum) | Update::Within(sum, _) | Update::If(_, sum, _)) = update;
                sums.push(sum);
            }
        }
        let chosen = rng.usize(..sums.len());
        sums[chosen].constant += if rng.bool() { 1 } else { -1 };
    }
}

impl Test {
    fn first_sum(&mut self) -> &mut Sum {
        match self {
            Self::AtMostZero(sum)
            | Self::Zero(sum)
            | Self::NotZero(sum)
            | Self::Divides(_, sum) => sum,
            Self::Either(left, _) => left.first_sum(),
        }
    }
}

fn sum(summands: &[(usize, i64)], constant: i64) -> Sum {
    let summands = summands.to_vec();
    Sum { summands, constant }
}

struct Generator<'a> {
    rng: &'a mut Rng,
    machine: SmallMachine,
}

impl Generator<'_> {
    /// A cycle with what its shape adds, entered from `before`. Gives one of its locations.
    fn stage(&mut self, shape: Shape, before: Option<usize>) -> usize {
        let first = self.machine.locations;
        let length = self.rng.usize(1..=3);
        self.machine.locations += length;
        let anywhere = |rng: &mut Rng| first + rng.usize(..length);
        for _ in 0..self.rng.usize(1..=2) {
            let target = anywhere(self.rng);
            match before {
                None => self.initialise(target),
                Some(source) => self.connect(source, target, false),
            }
        }
        for place in 0..length {
            self.connect(
                first + place,
                first + (place + 1) % length,
                shape == Shape::Flat,
            );
        }
        if shape != Shape::Flat {
            for _ in 0..self.rng.usize(1..=2) {
                let source = anywhere(self.rng);
                let back = match shape {
                    Shape::Nested => self.rng.usize(..=source),
                    _ => first + (source - first + 1) % length,
                };
                self.connect(source, back, false);
            }
        }
        anywhere(self.rng)
    }

    fn initialise(&mut self, target: usize) {
        let count = self.machine.counters + self.machine.bystanders;
        let start = |_| Update::Within(sum(&[], self.rng.i64(-4..=4)), self.rng.i64(-2..=2).max(0));
        let updates = (0..count).map(start).collect();
        self.add(None, Some(target), Vec::new(), updates);
    }

    fn connect(&mut self, source: usize, target: usize, is_octagon: bool) {
        let guard = (0..self.rng.usize(0..=3) / 2)
            .map(|_| self.test(is_octagon))
            .collect();
        let counters = self.machine.counters;
        let mut updates: Vec<Update> = (0..counters)
            .map(|at| self.update(at, is_octagon))
            .collect();
        for index in counters..counters + self.machine.bystanders {
            updates.push(Update::To(match self.rng.u8(0..4) {
                0 => sum(&[], 7),
                1 => sum(&[(self.counter(), 1)], 0),
                _ => sum(&[(index, 1)], self.rng.i64(0..=2)),
            }));
        }
        self.add(Some(source), Some(target), guard, updates);
    }

    /// Adds the error: at a state that is reached, or right beside one.
    fn ask(&mut self) {
        let states = Vec::from_iter(self.machine.states());
        let (at, mut values) = states[self.rng.usize(states.len() / 2..states.len())].clone();
        if self.rng.u8(0..3) > 0 {
            values[self.counter()] += if self.rng.bool() { 1 } else { -1 };
        }
        let equals = |(index, value): (usize, &i64)| Test::Zero(sum(&[(index, 1)], -value));
        let guard = values.iter().enumerate().map(equals).collect();
        self.add(at, None, guard, Vec::new());
    }

    fn add(
        &mut self,
        source: Option<usize>,
        target: Option<usize>,
        guard: Vec<Test>,
        updates: Vec<Update>,
    ) {
        self.machine.rules.push(Rule {
            source,
            target,
            guard,
            updates,
        });
    }

    fn update(&mut self, index: usize, is_octagon: bool) -> Update {
        let shift = self.rng.i64(-2..=2);
        let (other, sign) = (self.counter(), self.sign());
        match self.rng.u8(0..if is_octagon { 10 } else { 13 }) {
            0..=2 => Update::To(sum(&[(index, 1)], 0)),
            3..=6 => Update::To(sum(&[(index, 1)], shift)),
            7 => Update::To(sum(&[(other, sign)], shift)),
            8 => Update::To(sum(&[], shift)),
            9 => Update::Within(sum(&[(index, 1)], shift), 1),
            10 => Update::To(sum(&[(index, 1), (other, sign)], shift)),
            _ => Update::If(
                self.test(false),
                sum(&[(index, 1)], 1),
                sum(&[(other, 1)], shift),
            ),
        }
    }

    fn test(&mut self, is_octagon: bool) -> Test {
        let mut summands = vec![(self.counter(), self.sign())];
        if self.rng.bool() {
            summands.push((self.counter(), self.sign()));
        }
        let term = sum(&summands, self.rng.i64(-9..=2));
        match self.rng.u8(0..if is_octagon { 3 } else { 6 }) {
            0..=2 => Test::AtMostZero(term),
            3 => Test::NotZero(term),
            4 => Test::Divides(self.rng.i64(2..=3), term),
            _ => Test::Either(Box::new(Test::Zero(term)), Box::new(self.test(true))),
        }
    }

    fn counter(&mut self) -> usize {
        self.rng.usize(..self.machine.counters)
    }

    fn sign(&mut self) -> i64 {
        if self.rng.bool() { 1 } else { -1 }
    }
}
