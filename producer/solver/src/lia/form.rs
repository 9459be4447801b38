//! Sparse linear forms, and the constraint that bounds one.

use crate::base::Int;

/// An integer unknown: a node of the graph, or a name for a form over such nodes.
pub type Column = usize;

/// Each column once, in order, and never times zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Form(pub Vec<(Column, Int)>);

impl Form {
    pub fn unit(column: Column) -> Self {
        Self(vec![(column, Int::ONE)])
    }

    /// Collects like summands.
    pub fn collect(mut parts: Vec<(Column, Int)>) -> Self {
        parts.sort_unstable_by_key(|(column, _)| *column);
        parts.dedup_by(|(column, a), (kept, sum)| {
            let alike = column == kept;
            if alike {
                *sum = &*sum + a;
            }
            alike
        });
        parts.retain(|(_, a)| !a.is_zero());
        Self(parts)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = (Column, &Int)> {
        self.0.iter().map(|(column, a)| (*column, a))
    }

    pub fn columns(&self) -> impl Iterator<Item = Column> {
        self.0.iter().map(|(column, _)| *column)
    }

    /// The summands of `factor · self`.
    pub fn times(&self, factor: &Int) -> impl Iterator<Item = (Column, Int)> {
        self.iter().map(move |(column, a)| (column, a * factor))
    }

    /// The coefficient of a column that occurs.
    pub fn coefficient(&self, column: Column) -> &Int {
        &self.0[self.place(column)].1
    }

    /// Takes out a column that occurs.
    pub fn remove(&mut self, column: Column) -> Int {
        self.0.remove(self.place(column)).1
    }

    /// Puts in a column that does not occur.
    pub fn insert(&mut self, column: Column, coefficient: Int) {
        self.0.insert(self.place(column), (column, coefficient));
    }

    fn place(&self, column: Column) -> usize {
        self.0.partition_point(|(other, _)| *other < column)
    }

    pub fn starts_negative(&self) -> bool {
        self.0.first().is_some_and(|(_, a)| a.is_negative())
    }

    pub fn negate(&mut self) {
        for (_, a) in &mut self.0 {
            *a = -&*a;
        }
    }

    /// The gcd of `start` and all coefficients.
    pub fn gcd(&self, start: &Int) -> Int {
        let mut divisor = start.clone();
        for (_, a) in &self.0 {
            if divisor.is_one() {
                break;
            }
            divisor = divisor.gcd(a);
        }
        divisor
    }

    pub fn divide(&mut self, divisor: &Int) {
        for (_, a) in &mut self.0 {
            *a = &*a / divisor;
        }
    }

    pub fn value<'a>(&self, values: impl Fn(Column) -> &'a Int) -> Int {
        let mut sum = Int::ZERO;
        for (column, a) in self.iter() {
            sum.add_product(a, values(column));
        }
        sum
    }

    pub fn multiply(&mut self, factor: &Int) {
        for (_, a) in &mut self.0 {
            *a = &*a * factor;
        }
    }

    /// Adds `factor · other` in place, for a factor other than zero. Reports the place in
    /// `other` of each column that `self` gains (`true`) or loses (`false`).
    /// `spare` is empty, and lends its memory.
    pub fn add_multiple(
        &mut self,
        factor: &Int,
        other: &Self,
        spare: &mut Self,
        mut changed: impl FnMut(usize, bool),
    ) {
        let mut has_zero = false;
        let mut rest = &mut self.0[..];
        for (place, (column, b)) in other.iter().enumerate() {
            let passed = rest.iter().take_while(|(own, _)| *own < column).count();
            rest = &mut rest[passed..];
            match rest.first_mut() {
                Some((own, a)) if *own == column => {
                    a.add_product(factor, b);
                    if a.is_zero() {
                        has_zero = true;
                        changed(place, false);
                    }
                }
                _ => {
                    spare.0.push((column, factor * b));
                    changed(place, true);
                }
            }
        }
        if has_zero {
            self.0.retain(|(_, a)| !a.is_zero());
        }
        self.absorb(spare);
    }

    /// Moves in the summands of a form that shares no column with this one, from the back.
    fn absorb(&mut self, other: &mut Self) {
        let mut unmoved = self.len();
        self.0.resize(unmoved + other.len(), (0, Int::ZERO));
        while let Some(summand) = other.0.pop() {
            while unmoved > 0 && self.0[unmoved - 1].0 > summand.0 {
                self.0.swap(unmoved - 1, unmoved + other.len());
                unmoved -= 1;
            }
            self.0[unmoved + other.len()] = summand;
        }
    }
}

/// `form ≤ limit`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Inequality {
    pub form: Form,
    pub limit: Int,
}

impl Inequality {
    /// The negation over the integers.
    pub fn negated(mut self) -> Self {
        self.form.negate();
        self.limit = &-&self.limit - &Int::ONE;
        self
    }

    /// `form ≥ limit`.
    pub fn reversed(mut self) -> Self {
        self.form.negate();
        self.limit = -&self.limit;
        self
    }

    /// Divides by the gcd of the coefficients, as the kernel does, and returns it.
    /// The form is not empty.
    pub fn tighten(&mut self) -> Int {
        let divisor = self.form.gcd(&Int::ZERO);
        if !divisor.is_one() {
            self.form.divide(&divisor);
            self.limit = self.limit.div_floor(&divisor);
        }
        divisor
    }
}
