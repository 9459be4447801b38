//! A loop's constraints as cells, before any closure.

use flatcert_formats::certificate::Cell;
use flatcert_formats::graph::{Linear, NodeId};
use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashMap;

use super::Matrix;
use crate::base::budget::{Attempt, Budget};

/// Translates between terms over some nodes and cells over their vertices.
pub struct Vertices {
    nodes: Vec<NodeId>,
    places: FxHashMap<NodeId, usize>,
}

impl Vertices {
    pub fn new(old: &[NodeId], new: &[NodeId]) -> Self {
        let nodes = [old, new].concat();
        let places = nodes.iter().copied().zip(0..).collect();
        Self { nodes, places }
    }

    /// The cell that says `term ≤ 0`. `None` if the term is constant or not octagonal.
    pub fn cell(&self, term: &Linear) -> Option<Cell> {
        let term = term.clone().tightened();
        let vertex = |(node, coefficient): &(NodeId, BigInt)| {
            let place = self.places.get(node)?;
            let is_unit = coefficient.magnitude().is_one();
            is_unit.then(|| 2 * place + usize::from(coefficient.is_negative()))
        };
        let (first, second, value) = match term.summands() {
            [only] => (vertex(only)?, vertex(only)?, term.constant() * -2),
            [first, second] => (vertex(first)?, vertex(second)?, -term.constant()),
            _ => return None,
        };
        Some(Cell {
            row: first.min(second),
            column: first.max(second) ^ 1,
            value,
        })
    }

    /// `row − column`.
    pub fn difference(&self, row: usize, column: usize) -> Linear {
        let summand = |vertex: usize| {
            let sign = if vertex.is_multiple_of(2) { 1 } else { -1 };
            (self.nodes[vertex / 2], BigInt::from(sign))
        };
        Linear::new(vec![summand(row), summand(column ^ 1)], BigInt::ZERO)
    }

    /// The term `t` for which the cell says `t ≤ 0`.
    pub fn term(&self, cell: &Cell) -> Linear {
        let difference = self.difference(cell.row, cell.column);
        (&difference - &Linear::number(cell.value.clone())).tightened()
    }
}

/// An octagon between the old and the new values of some Int variables.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Relation {
    pub(super) variables: usize,
    pub(super) cells: Vec<Cell>,
    /// One of the constraints was false whatever the variables.
    pub(super) is_false: bool,
}

impl Relation {
    /// The conjunction of `term ≤ 0`, where `old[v]` and `new[v]` name variable `v`.
    /// The error is the index of a term that is not octagonal over these nodes.
    pub fn new(old: &[NodeId], new: &[NodeId], terms: &[Linear]) -> Result<Self, usize> {
        let vertices = Vertices::new(old, new);
        let mut relation = Self {
            variables: old.len(),
            cells: Vec::new(),
            is_false: false,
        };
        for (index, term) in terms.iter().enumerate() {
            match term.as_number() {
                Some(number) => relation.is_false |= number.is_positive(),
                None => relation.cells.push(vertices.cell(term).ok_or(index)?),
            }
        }
        Ok(relation)
    }

    /// The tight closure, or `None` if the relation is empty.
    pub fn matrix(&self, budget: &Budget) -> Attempt<Option<Matrix>> {
        if self.is_false {
            return Ok(None);
        }
        Matrix::closing(self.variables, self.variables, &self.cells, budget)
    }

    /// By squaring. `None` if that power is empty.
    pub fn power(&self, exponent: &BigInt, budget: &Budget) -> Attempt<Option<Matrix>> {
        match self.matrix(budget)? {
            Some(step) => step.power(exponent, budget),
            None => Ok(exponent.is_zero().then(|| Matrix::identity(self.variables))),
        }
    }

    /// The least octagon that contains both.
    pub fn hull(&self, other: &Self, budget: &Budget) -> Attempt<Self> {
        let (Some(one), Some(two)) = (self.matrix(budget)?, other.matrix(budget)?) else {
            let is_empty = self.matrix(budget)?.is_none();
            return Ok(if is_empty { other } else { self }.clone());
        };
        let cells = one.hull(&two).reduced(budget)?;
        Ok(Self { cells, ..*self })
    }

    /// The constraints, each as `term ≤ 0`. Those of a hull are few.
    pub fn terms(&self, old: &[NodeId], new: &[NodeId]) -> Vec<Linear> {
        let vertices = Vertices::new(old, new);
        let terms = self.cells.iter().map(|cell| vertices.term(cell));
        let falsehood = self.is_false.then(|| Linear::number(1));
        terms.chain(falsehood).collect()
    }

    /// The variables at the two ends of a cell.
    pub(super) fn ends(&self, cell: &Cell) -> [usize; 2] {
        [cell.row, cell.column].map(|vertex| vertex / 2 % self.variables)
    }

    pub(super) fn is_new(&self, vertex: usize) -> bool {
        vertex >= 2 * self.variables
    }
}

/// The conjunction of `term ≤ 0` without the `others`, by tight closure. `None` unless it is an octagon.
pub fn eliminated(
    terms: &[Linear],
    [kept, others]: [&[NodeId]; 2],
    budget: &Budget,
) -> Attempt<Option<Vec<Linear>>> {
    let vertices = Vertices::new(kept, others);
    let cells: Option<Vec<_>> = terms.iter().map(|term| vertices.cell(term)).collect();
    let Some(cells) = cells else {
        return Ok(None);
    };
    let Some(whole) = Matrix::closing(kept.len(), others.len(), &cells, budget)? else {
        return Ok(Some(vec![Linear::number(1)]));
    };
    let cells = whole.projected(kept.len(), 0).reduced(budget)?;
    Ok(Some(cells.iter().map(|cell| vertices.term(cell)).collect()))
}
