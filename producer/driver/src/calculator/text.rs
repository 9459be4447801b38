//! Bounds and closed forms in NTS syntax, each solved for its newest variable.

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use crate::base::budget::{Attempt, Budget};
use crate::logic::print::{Names, counted, weighted_sum};
use crate::loops::octagon::{ClosedForm, Exponents, Matrix, Piece};

pub struct Writer {
    /// Old, and then new.
    variables: Vec<String>,
    count: String,
    quotient: String,
}

/// How a piece bounds its newest variable.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Side {
    Both,
    Below,
    Above,
}

/// `subject` compared with `sign·other + rate·q + constant`.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Bound {
    subject: usize,
    other: Option<(usize, i8)>,
    rate: BigInt,
    constant: BigInt,
    side: Side,
}

fn endless_line(states: Option<&[String]>) -> String {
    match states {
        None => "runs for ever from: no state".into(),
        Some([]) => "runs for ever from: every state".into(),
        Some(constraints) => format!("runs for ever from: {}", constraints.join(" and ")),
    }
}

impl Writer {
    pub fn new((mut names, variables): (Names, Vec<String>)) -> Self {
        Self {
            variables,
            count: names.reserve("n"),
            quotient: names.reserve("k"),
        }
    }

    /// The pieces, which hold at the same exponents.
    pub fn constraints(&self, pieces: &[Piece]) -> Vec<String> {
        let written = |bound: Bound| {
            let is_periodic = pieces[0].exponents.modulus > 1;
            let quotient = if is_periodic {
                &self.quotient
            } else {
                &self.count
            };
            let other = bound
                .other
                .map(|(v, sign)| (sign.into(), &*self.variables[v]));
            let rest = [(bound.rate, &**quotient), (bound.constant, "")];
            let value = sum(other.into_iter().chain(rest));
            let comparison = match bound.side {
                Side::Both => "=",
                Side::Below => ">=",
                Side::Above => "<=",
            };
            format!("{} {comparison} {value}", self.variables[bound.subject])
        };
        bounds(pieces).into_iter().map(written).collect()
    }

    /// The constraints of a matrix, of which none follows from the others.
    pub fn matrix(&self, matrix: &Matrix, budget: &Budget) -> Attempt<Vec<String>> {
        let cells = matrix.irredundant(budget)?.into_iter();
        Ok(self.constraints(&Vec::from_iter(cells.map(Piece::from))))
    }

    pub fn closed_form(
        &self,
        form: &ClosedForm,
        eventual: &[Piece],
        endless: Option<&[String]>,
    ) -> String {
        let (n, prefix) = (&self.count, form.prefix());
        let mut lines = vec![format!("prefix: {prefix}")];
        if let Some(period) = form.period() {
            lines.push(format!("period: {period}"));
            lines.extend(self.rates(eventual));
            lines.push(endless_line(endless));
            lines.push(format!("closed form, for {n} >= 0:"));
        } else {
            lines.push(format!(
                "period: none, the powers are empty from {n} = {prefix}"
            ));
            lines.push(endless_line(endless));
            lines.push(format!("closed form, for 0 <= {n} <= {}:", prefix - 1));
        }
        for (exponents, pieces) in form.cases() {
            lines.push(format!("  {}:", self.condition(exponents)));
            let constraints = self.constraints(pieces).into_iter();
            lines.extend(constraints.map(|constraint| format!("    {constraint}")));
        }
        if form.cases().next().is_none() {
            lines.push("  always:\n    true".into());
        }
        lines.join("\n")
    }

    /// How fast each bound moves after the prefix.
    fn rates(&self, eventual: &[Piece]) -> Vec<String> {
        let mut lines = vec!["rates:".to_owned()];
        for pieces in eventual.chunk_by(|one, other| one.exponents == other.exponents) {
            let exponents = &pieces[0].exponents;
            let pace = match self.residue(exponents) {
                Some(residue) => {
                    format!(
                        "every {}, at {residue}",
                        counted(exponents.modulus, "round")
                    )
                }
                None => "a round".to_owned(),
            };
            for bound in bounds(pieces).iter().filter(|bound| !bound.rate.is_zero()) {
                lines.push(format!(
                    "  {}: {:+} {pace}",
                    self.quantity(bound),
                    bound.rate
                ));
            }
        }
        if lines.len() == 1 {
            lines[0] += " all 0";
        }
        lines
    }

    fn quantity(&self, bound: &Bound) -> String {
        let subject = (BigInt::one(), &*self.variables[bound.subject]);
        let other = bound
            .other
            .map(|(v, sign)| ((-sign).into(), &*self.variables[v]));
        let side = match bound.side {
            Side::Both => "",
            Side::Below => "least ",
            Side::Above => "greatest ",
        };
        format!("{side}{}", sum([subject].into_iter().chain(other)))
    }

    fn condition(&self, exponents: &Exponents) -> String {
        let (n, from) = (&self.count, &exponents.from);
        let range = match exponents.until.as_ref().map(|until| until - 1) {
            Some(last) if last == *from => Some(format!("{n} = {from}")),
            Some(last) if from.is_zero() => Some(format!("{n} <= {last}")),
            Some(last) => Some(format!("{from} <= {n} <= {last}")),
            None => from.is_positive().then(|| format!("{n} >= {from}")),
        };
        let parts: Vec<String> = range.into_iter().chain(self.residue(exponents)).collect();
        match parts.is_empty() {
            true => "always".to_owned(),
            false => format!("if {}", parts.join(" and ")),
        }
    }

    fn residue(&self, exponents: &Exponents) -> Option<String> {
        let parts = [
            (exponents.modulus, &*self.quotient),
            (exponents.residue, ""),
        ];
        let value = sum(parts.map(|(factor, name)| (factor.into(), name)));
        (exponents.modulus > 1).then(|| format!("{} = {value}", self.count))
    }
}

/// In order, with opposite bounds that meet as one equation.
fn bounds(pieces: &[Piece]) -> Vec<Bound> {
    let mut bounds: Vec<Bound> = pieces.iter().map(Bound::of).collect();
    bounds.sort_unstable();
    bounds.dedup_by(|later, earlier| {
        let meets = later.line() == earlier.line();
        if meets && later.side != earlier.side {
            earlier.side = Side::Both;
        }
        meets
    });
    bounds.sort_by_key(|bound| (bound.subject, bound.other, bound.side));
    bounds
}

impl Bound {
    fn of(piece: &Piece) -> Self {
        let sign_of = |vertex: usize| if vertex.is_multiple_of(2) { 1 } else { -1 };
        let (other, subject) = (piece.row, piece.column ^ 1);
        let sign: i8 = sign_of(subject);
        // A bound on one variable is stated for twice that variable.
        let divisor = if other == subject { 2 * sign } else { sign };
        Self {
            subject: subject / 2,
            other: (other != subject).then(|| (other / 2, -sign * sign_of(other))),
            rate: &piece.rate / divisor,
            constant: &piece.constant / divisor,
            side: if sign > 0 { Side::Above } else { Side::Below },
        }
    }

    fn line(&self) -> (usize, Option<(usize, i8)>, &BigInt, &BigInt) {
        (self.subject, self.other, &self.rate, &self.constant)
    }
}

fn sum<'a>(parts: impl IntoIterator<Item = (BigInt, &'a str)>) -> String {
    weighted_sum(parts, BigInt::to_string)
}
