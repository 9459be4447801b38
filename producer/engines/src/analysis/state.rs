//! What an analysis finds at one location: a union of shapes, each in a case of its own.

use flatcert_formats::graph::{Formula, Graph};

use crate::logic::{Constraint, cube_formula};

pub struct AbstractState(pub Vec<Disjunct>);

#[derive(Clone)]
pub struct Disjunct {
    pub case: Vec<Constraint>,
    /// The case and the shape together.
    pub cube: Vec<Constraint>,
}

impl AbstractState {
    pub fn formula(&self, graph: &mut Graph) -> Formula {
        let disjuncts = self
            .0
            .iter()
            .map(|disjunct| cube_formula(graph, &disjunct.cube));
        let disjuncts: Vec<Formula> = disjuncts.collect();
        graph.or(disjuncts)
    }

    /// The same set as small conjuncts: one of the cases holds, and each implies its shape.
    pub fn facts(&self, graph: &mut Graph) -> Vec<Formula> {
        let (mut facts, mut cases) = (Vec::new(), Vec::new());
        for disjunct in &self.0 {
            let case = cube_formula(graph, &disjunct.case);
            cases.push(case);
            for part in &disjunct.cube {
                let formula = part.formula(graph);
                if self.0.iter().all(|other| other.cube.contains(part)) {
                    facts.extend((cases.len() == 1).then_some(formula));
                } else if !disjunct.case.contains(part) {
                    facts.push(graph.implies(case, formula));
                }
            }
        }
        facts.push(graph.or(cases));
        facts.retain(|fact| *fact != Formula::TRUE);
        facts
    }
}
