//! The product of a polyhedron, a lattice and some Bool literals.

use flatcert_formats::graph::{Formula, Linear};
use num_bigint::BigInt;

use super::lattice::Lattice;
use super::{Polyhedron, Row, Space};
use crate::base::budget::{Attempt, Budget};
use crate::logic::{Constraint, simplified};

/// A set of states that is never empty.
#[derive(Clone, Debug)]
pub struct Shape {
    pub polyhedron: Polyhedron,
    lattice: Lattice,
    literals: Vec<Formula>,
}

impl Shape {
    /// Contains the cube, of which `point` is one solution.
    pub fn of(space: &Space, cube: &[Constraint], point: Row, budget: &Budget) -> Attempt<Self> {
        let (mut equations, mut bounds) = (Vec::new(), Vec::new());
        let (mut congruences, mut literals) = (Vec::new(), Vec::new());
        for constraint in cube {
            match constraint {
                Constraint::AtMost(term) => bounds.push(space.row(term)),
                Constraint::Zero(term) => equations.push(space.row(term)),
                Constraint::Divides(modulus, term) => congruences.push((modulus, space.row(term))),
                Constraint::Literal(literal) => literals.push(*literal),
            }
        }
        let lattice_within = |equations: &[Row]| {
            budget.spend(lattice_cost(space))?;
            let mut lattice = Lattice::through(point.clone(), equations);
            for (modulus, row) in &congruences {
                lattice.restrict(modulus, row);
            }
            Ok(lattice)
        };
        let mut lattice = lattice_within(&equations)?;
        let stated = equations.len();
        let bounds = bounds.into_iter().map(|row| lattice.tighten(row)).collect();
        let polyhedron = Polyhedron::new(space.width(), equations, bounds, budget)?;
        if polyhedron.equations().len() != stated {
            lattice = lattice_within(polyhedron.equations())?;
        }
        Ok(Self {
            polyhedron,
            lattice,
            literals,
        })
    }

    /// The one point with these values.
    pub fn at(space: &Space, values: Vec<BigInt>, budget: &Budget) -> Attempt<Self> {
        let pin =
            |(node, value): (&_, &BigInt)| &Linear::node(*node) - &Linear::number(value.clone());
        let cube = Vec::from_iter(space.0.iter().zip(&values).map(pin).map(Constraint::Zero));
        Self::of(space, &cube, Row([vec![1.into()], values].concat()), budget)
    }

    pub fn join(&self, other: &Self, budget: &Budget) -> Attempt<Self> {
        let mut literals = self.literals.clone();
        literals.retain(|literal| other.literals.contains(literal));
        Ok(Self {
            polyhedron: self.polyhedron.join(&other.polyhedron, budget)?,
            lattice: self.lattice.join(&other.lattice),
            literals,
        })
    }

    /// Forgets every bound but those of the candidates that hold.
    pub fn keep_bounds(&mut self, candidates: Vec<Row>, budget: &Budget) -> Attempt<()> {
        budget.spend(2 * candidates.len() as u64 * self.polyhedron.query_cost())?;
        let tight = candidates.into_iter().map(|row| self.lattice.tighten(row));
        let bounds = tight.filter(|row| self.polyhedron.satisfies(row)).collect();
        self.polyhedron = self.polyhedron.with_bounds(bounds, budget)?;
        Ok(())
    }

    pub fn cube(&self, space: &Space, budget: &Budget) -> Attempt<Vec<Constraint>> {
        budget.spend(3 * lattice_cost(space))?;
        let equations = self.polyhedron.equations();
        let mut cube: Vec<Constraint> = Vec::new();
        cube.extend(self.literals.iter().copied().map(Constraint::Literal));
        cube.extend(equations.iter().map(|r| Constraint::Zero(space.term(r))));
        for bound in self.polyhedron.bounds() {
            let bound = self.lattice.tighten(bound.clone());
            cube.push(Constraint::AtMost(space.term(&bound)));
        }
        for (modulus, row) in self.lattice.congruences(equations) {
            cube.push(Constraint::Divides(modulus, space.term(&row)));
        }
        Ok(simplified(cube))
    }
}

fn lattice_cost(space: &Space) -> u64 {
    let width = space.width() as u64;
    10 + width * width * (width + 30) / 30
}
