//! What an analysis finds at one location: a union of shapes, each in a case of its own.

use flatcert_formats::graph::{Formula, Graph};
use num_bigint::BigInt;

use crate::logic::{Constraint, cube_formula};
use crate::loops::domains::{Polyhedron, Row};

#[derive(Default)]
pub struct Region(pub Vec<Piece>);

pub struct Piece {
    pub case: Vec<Constraint>,
    /// The case and the shape together.
    pub cube: Vec<Constraint>,
    pub polyhedron: Polyhedron,
}

impl Region {
    pub fn formula(&self, graph: &mut Graph) -> Formula {
        let pieces = self.0.iter().map(|piece| cube_formula(graph, &piece.cube));
        let pieces: Vec<Formula> = pieces.collect();
        graph.or(pieces)
    }

    /// The same set as small conjuncts: one of the cases holds, and each implies its shape.
    pub fn facts(&self, graph: &mut Graph) -> Vec<Formula> {
        let (mut facts, mut cases) = (Vec::new(), Vec::new());
        for piece in &self.0 {
            let case = cube_formula(graph, &piece.case);
            cases.push(case);
            for part in &piece.cube {
                let formula = part.formula(graph);
                if self.0.iter().all(|other| other.cube.contains(part)) {
                    facts.extend((cases.len() == 1).then_some(formula));
                } else if !piece.case.contains(part) {
                    facts.push(graph.implies(case, formula));
                }
            }
        }
        facts.push(graph.or(cases));
        facts.retain(|fact| *fact != Formula::TRUE);
        facts
    }

    /// The greatest value of the row, if it has one.
    pub fn maximum(&self, row: &Row) -> Option<BigInt> {
        let maxima = self.0.iter().map(|piece| piece.polyhedron.maximum(row));
        maxima.collect::<Option<Vec<BigInt>>>()?.into_iter().max()
    }
}
