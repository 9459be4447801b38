//! Every power of a relation, part by part.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::One;

use super::Relation;
use super::parts::Part;
use super::pieces::{Piece, pieces};
use super::powers::Powers;
use crate::budget::{Attempt, Budget};

/// A group of at most this many variables is cheap enough as one matrix.
const SMALL_GROUP: usize = 6;

/// Every power of a relation, from the zeroth.
#[derive(Clone, Debug)]
pub struct ClosedForm {
    pub(super) parts: Vec<(Part, Powers)>,
    /// Over the whole relation's vertices, in order.
    pub(super) pieces: Vec<Piece>,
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

    fn of_parts(parts: Vec<Part>, variables: usize, budget: &Budget) -> Attempt<Self> {
        let mut form = Self {
            parts: Vec::new(),
            pieces: Vec::new(),
        };
        for part in parts {
            let step = part.relation.matrix(budget)?;
            let powers = Powers::of(part.variables.len(), step.as_ref(), budget)?;
            for mut piece in pieces(&powers, budget)? {
                piece.row = part.outer_vertex(piece.row, variables);
                piece.column = part.outer_vertex(piece.column, variables);
                form.pieces.push(piece);
            }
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

    pub fn first_empty(&self) -> Option<&BigInt> {
        self.powers().filter_map(Powers::first_empty).min()
    }

    fn powers(&self) -> impl Iterator<Item = &Powers> {
        self.parts.iter().map(|(_, powers)| powers)
    }
}
