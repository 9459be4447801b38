//! Every power of a relation, part by part.

use flatcert_formats::certificate::{Cell, Group};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::One;

use super::cover::pieces;
use super::parts::Part;
use super::phase::Phase;
use super::piece::{Exponents, Piece};
use super::powers::Powers;
use super::{Matrix, Relation};
use crate::base::budget::{Attempt, Budget};

/// A group of at most this many variables is cheap enough as one matrix.
const SMALL_GROUP: usize = 6;

/// Every power of a relation, from the zeroth.
#[derive(Clone, Debug)]
pub struct ClosedForm {
    variables: usize,
    parts: Vec<(Part, Powers)>,
    /// Over the whole relation's vertices, in order.
    pieces: Vec<Piece>,
}

impl ClosedForm {
    /// Splits large groups of variables into overlapping parts where it can. The prefix and the
    /// period are then those of the parts, which may be satisfiable though their conjunction is not.
    pub fn of(relation: &Relation, budget: &Budget) -> Attempt<Self> {
        let mut parts = Vec::new();
        for group in relation.groups(budget)? {
            if group.variables.len() <= SMALL_GROUP {
                parts.push(group);
            } else {
                parts.extend(group.split_at_determined(budget)?);
            }
        }
        Self::of_parts(parts, relation.variables, budget)
    }

    /// With the prefix and the period of the relation itself, and with its groups for a certificate.
    pub fn by_groups(relation: &Relation, budget: &Budget) -> Attempt<(Self, Vec<Group>)> {
        let form = Self::of_parts(relation.groups(budget)?, relation.variables, budget)?;
        let group = |(part, powers): &(Part, Powers)| Group {
            variables: part.variables.clone(),
            phases: powers.phases.iter().flat_map(Phase::written).collect(),
        };
        let groups = form.parts.iter().map(group).collect();
        Ok((form, groups))
    }

    fn of_parts(parts: Vec<Part>, variables: usize, budget: &Budget) -> Attempt<Self> {
        let mut form = Self {
            variables,
            parts: Vec::new(),
            pieces: Vec::new(),
        };
        for part in parts {
            let step = part.relation.matrix(budget)?;
            let powers = Powers::of(part.variables.len(), step.as_ref(), budget)?;
            form.pieces
                .extend(part.outer_pieces(&powers, variables, budget)?);
            form.parts.push((part, powers));
        }
        if let Some(end) = form.first_empty().cloned() {
            form.pieces.retain(|piece| piece.exponents.from < end);
            for piece in &mut form.pieces {
                piece.exponents.until.take_if(|until| *until >= end);
            }
        }
        form.pieces.sort_unstable();
        form.pieces.dedup();
        Ok(form)
    }

    /// The first power from which the form is periodic, or the first that is empty.
    pub fn prefix(&self) -> BigInt {
        let starts = self.powers().map(|powers| &powers.last().start);
        let prefix = self.first_empty().or(starts.max());
        prefix.cloned().unwrap_or_default()
    }

    /// `None` if a power is empty.
    pub fn period(&self) -> Option<BigInt> {
        let periods = self.powers().map(|powers| powers.last().period().into());
        let period = periods.fold(BigInt::one(), |all, one| all.lcm(&one));
        self.first_empty().is_none().then_some(period)
    }

    /// The period of every phase of every part.
    pub fn phase_periods(&self) -> Vec<usize> {
        let phases = self.powers().flat_map(|powers| &powers.phases);
        phases.map(Phase::period).collect()
    }

    pub fn first_empty(&self) -> Option<&BigInt> {
        self.powers().filter_map(Powers::first_empty).min()
    }

    /// `None` if that power is empty.
    pub fn at(&self, exponent: &BigInt, budget: &Budget) -> Attempt<Option<Matrix>> {
        if self.first_empty().is_some_and(|end| end <= exponent) {
            return Ok(None);
        }
        let cells = self.pieces.iter().filter_map(|piece| piece.at(exponent));
        let cells: Vec<Cell> = cells.collect();
        Matrix::closing(self.variables, self.variables, &cells, budget)
    }

    /// The states from which the loop can run for ever, unless there are none. The form must be
    /// one `by_groups`, whose prefix and period are the relation's own.
    ///
    /// After the prefix, each bound on the old values moves at a constant rate. So either the
    /// domain stays the same, and each state in it has a successor in it, or it loses every state.
    pub fn endless(&self, budget: &Budget) -> Attempt<Option<Matrix>> {
        let Some(period) = self.period() else {
            return Ok(None);
        };
        let domain = |exponent: BigInt| {
            let power = self.at(&exponent, budget)?;
            Attempt::Ok(power.map(|power| power.projected(self.variables, 0)))
        };
        let (early, late) = (domain(self.prefix())?, domain(self.prefix() + period)?);
        Ok(if early == late { early } else { None })
    }

    /// The pieces, gathered under their conditions.
    pub fn cases(&self) -> impl Iterator<Item = (&Exponents, &[Piece])> {
        let cases = self.pieces.chunk_by(|a, b| a.exponents == b.exponents);
        cases.map(|pieces| (&pieces[0].exponents, pieces))
    }

    /// The pieces that are exact from the prefix on.
    pub fn eventual_pieces(&self, budget: &Budget) -> Attempt<Vec<Piece>> {
        let mut eventual = Vec::new();
        for (part, powers) in &self.parts {
            let last = Powers {
                phases: vec![powers.last().clone()],
            };
            eventual.extend(part.outer_pieces(&last, self.variables, budget)?);
        }
        eventual.sort_unstable();
        Ok(eventual)
    }

    fn powers(&self) -> impl Iterator<Item = &Powers> {
        self.parts.iter().map(|(_, powers)| powers)
    }
}

impl Part {
    /// A cover of the part's powers, over the vertices of a relation of `total` variables.
    fn outer_pieces(&self, powers: &Powers, total: usize, budget: &Budget) -> Attempt<Vec<Piece>> {
        let mut pieces = pieces(powers, budget)?;
        for piece in &mut pieces {
            piece.row = self.outer_vertex(piece.row, total);
            piece.column = self.outer_vertex(piece.column, total);
        }
        Ok(pieces)
    }
}
