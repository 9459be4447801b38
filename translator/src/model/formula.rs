//! Linear expressions and conditions in the notation of NTS.

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use crate::ir::{Cond, Expr, Kind, Relation, Var};

pub struct Notation<'a> {
    pub name: &'a dyn Fn(Var) -> String,
}

impl Notation<'_> {
    pub fn expr(&self, expr: &Expr) -> String {
        match expr.kind() {
            Kind::Var(var) => (self.name)(*var),
            Kind::Sum(constant, terms) => self.sum(constant, terms),
            Kind::Floor(a, divisor) => format!("{} / {divisor}", self.factor(a)),
            Kind::Modulo(a, divisor) => format!("{} % {divisor}", self.factor(a)),
            Kind::Ite(test, a, b) => {
                let (test, a, b) = (self.cond(test), self.expr(a), self.expr(b));
                match test.contains('\'') {
                    true => format!("(({test}) ? {a} : {b})"),
                    false => format!("({test} ? {a} : {b})"),
                }
            }
            // The simplification has removed these. No reader would accept this text.
            Kind::Wrap(..) | Kind::Binary(..) => "<not linear>".into(),
        }
    }

    fn factor(&self, expr: &Expr) -> String {
        match expr.kind() {
            Kind::Var(_) | Kind::Ite(..) => self.expr(expr),
            _ => format!("({})", self.expr(expr)),
        }
    }

    /// With what is added before what is subtracted.
    fn sum(&self, constant: &BigInt, terms: &[(BigInt, Expr)]) -> String {
        let multiple = |(factor, term): &(BigInt, Expr)| match factor.magnitude() {
            size if size.is_one() && factor.is_positive() => (false, self.expr(term)),
            size if size.is_one() => (true, self.factor(term)),
            size => (
                factor.is_negative(),
                format!("{size} * {}", self.factor(term)),
            ),
        };
        let mut parts: Vec<_> = terms.iter().map(multiple).collect();
        if !constant.is_zero() || parts.is_empty() {
            parts.push((constant.is_negative(), constant.magnitude().to_string()));
        }
        parts.sort_by_key(|(is_negative, _)| *is_negative);
        let mut text = String::new();
        for (is_negative, part) in parts {
            text += match (text.is_empty(), is_negative) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            text += &part;
        }
        text
    }

    pub fn cond(&self, cond: &Cond) -> String {
        let joined = |parts: &[Cond], word| {
            parts
                .iter()
                .map(|it| self.conjunct(it))
                .collect::<Vec<_>>()
                .join(word)
        };
        match cond {
            Cond::Constant(holds) => holds.to_string(),
            Cond::Test(relation, value) => self.comparison(*relation, value),
            Cond::All(parts) => joined(parts, " && "),
            Cond::Any(parts) => joined(parts, " || "),
        }
    }

    pub fn conjunct(&self, cond: &Cond) -> String {
        match cond {
            Cond::All(_) | Cond::Any(_) => format!("({})", self.cond(cond)),
            _ => self.cond(cond),
        }
    }

    /// With positive multiples on both sides, and the constant on the right.
    fn comparison(&self, relation: Relation, value: &Expr) -> String {
        let is_flipped = value
            .parts()
            .1
            .iter()
            .all(|(factor, _)| factor.is_negative());
        let (constant, terms) = if is_flipped {
            (-value).parts()
        } else {
            value.parts()
        };
        let (left, right): (Vec<_>, Vec<_>) = terms.into_iter().partition(|it| it.0.is_positive());
        let is_strict = relation == Relation::AtMost && constant.is_one() && !right.is_empty();
        let sign = match relation {
            Relation::Equal => "=",
            Relation::Unequal => "!=",
            Relation::AtMost if is_strict => "<",
            Relation::AtMost if is_flipped => ">=",
            Relation::AtMost => "<=",
        };
        let right = -&Expr::sum(if is_strict { BigInt::ZERO } else { constant }, right);
        format!(
            "{} {sign} {}",
            self.sum(&BigInt::ZERO, &left),
            self.expr(&right)
        )
    }
}
