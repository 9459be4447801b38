//! Seeded random formulas, as SMT-LIB text.

use fastrand::Rng;

use super::{all, numeral};

pub struct Generator {
    pub rng: Rng,
    pub ints: usize,
    /// The largest magnitude of a coefficient.
    pub reach: i64,
}

impl Generator {
    pub fn new(seed: u64, ints: usize, reach: i64) -> Self {
        let rng = Rng::with_seed(seed);
        Self { rng, ints, reach }
    }

    pub fn formula(&mut self, depth: u32) -> String {
        let operator = match self.rng.u32(..if depth == 0 { 6 } else { 14 }) {
            0 => return ["p", "q"][self.rng.usize(..2)].to_owned(),
            1..6 => return self.comparison(depth),
            6 => return format!("(not {})", self.formula(depth - 1)),
            7 => "=",
            8..11 => "and",
            _ => "or",
        };
        let count = self.rng.usize(2..4);
        let parts: Vec<String> = (0..count).map(|_| self.formula(depth - 1)).collect();
        format!("({operator} {})", parts.join(" "))
    }

    pub fn conjunction(&mut self, count: usize, depth: u32) -> String {
        all((0..count).map(|_| self.formula(depth)))
    }

    pub fn comparison(&mut self, depth: u32) -> String {
        let relation = ["<=", "<", ">=", "=", "=", "distinct"][self.rng.usize(..6)];
        format!("({relation} {} {})", self.term(depth), self.number())
    }

    pub fn term(&mut self, depth: u32) -> String {
        let count = self.rng.usize(1..=3);
        let summands: Vec<String> = (0..count)
            .map(|_| format!("(* {} {})", self.number(), self.leaf(depth)))
            .collect();
        format!("(+ 0 {})", summands.join(" "))
    }

    /// A tree of `ite`, in which a branch may scale and shift the next.
    pub fn choice(&mut self, depth: u32) -> String {
        if depth == 0 || self.rng.u32(..5) == 0 {
            return if self.rng.bool() {
                self.number()
            } else {
                self.term(0)
            };
        }
        let (condition, then) = (self.formula(0), self.choice(depth - 1));
        let choice = format!("(ite {condition} {then} {})", self.choice(depth - 1));
        match self.rng.u32(..3) {
            0 => format!("(+ (* {} {choice}) {})", self.number(), self.term(0)),
            _ => choice,
        }
    }

    pub fn number(&mut self) -> String {
        numeral(self.rng.i64(-self.reach..=self.reach))
    }

    fn leaf(&mut self, depth: u32) -> String {
        if depth == 0 || self.rng.u32(..4) > 0 {
            return format!("x{}", self.rng.usize(..self.ints));
        }
        let term = self.term(depth - 1);
        let divisor = numeral([2, 3, 4, 6, -1, -5][self.rng.usize(..6)]);
        match self.rng.u32(..3) {
            0 => format!("(div {term} {divisor})"),
            1 => format!("(mod {term} {divisor})"),
            _ => format!("(ite {} {term} {})", self.formula(0), self.term(0)),
        }
    }
}
