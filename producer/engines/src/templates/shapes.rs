//! The regions of a location, and the candidates in each.

use std::collections::BTreeSet;

use flatcert_formats::graph::{Formula, Graph, Linear, Role, Sort};
use flatcert_formats::machine::{Declaration, Machine};
use num_bigint::BigInt;

use super::kinds::{Kind, Kinds};
use super::region::Region;
use crate::logic::{GraphExt, cone, equation, read};

const MOST_CUTS: usize = 8;
/// Of one location, so many tests get regions of their own.
const MOST_TESTS: usize = 32;
/// With no more variables for its indices, each is tried as the tail of a ring.
const FEW_INDICES: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shapes {
    /// The cells before, at and after each variable.
    Segments,
    /// The cells from each tail on, round the end of the array.
    Rings,
    /// Segments, and each value of a variable that is tested for several, as a state machine's is.
    Modes,
}

/// A term, with its kind.
type Quantity = (Linear, Kind);

pub struct Builder<'a> {
    pub graph: &'a mut Graph,
    pub machine: &'a Machine,
    pub kinds: &'a Kinds,
    pub location: usize,
}

impl Builder<'_> {
    /// The first has the guard `true`.
    pub fn regions(&mut self, shapes: Shapes) -> Vec<Region> {
        let (declared, index) = (
            self.machine.variables(Some(self.location)),
            self.variable(Role::Index, 0),
        );
        let of_sort = |sort| (0..declared.len()).filter(move |it| declared[*it].sort == sort);
        let (kinds, location) = (self.kinds, self.location);
        let mut scalars = Vec::from_iter(of_sort(Sort::Int).map(|it| {
            (
                self.variable(Role::Old, it),
                kinds.of_variable(location, it)[0],
            )
        }));
        let (mut of_cells, mut distances) = (Vec::new(), Vec::new());
        for kind in
            BTreeSet::from_iter(of_sort(Sort::Array).map(|it| kinds.of_variable(location, it)[1]))
        {
            let arrays = Vec::from_iter(
                of_sort(Sort::Array).filter(|it| kinds.of_variable(location, *it)[1] == kind),
            );
            let cell = |it: &usize| {
                let array = self.graph.variable(Role::Old, *it, Sort::Array);
                (
                    read(self.graph, array, &index),
                    kinds.of_variable(location, *it)[0],
                )
            };
            let mut cells = Vec::from_iter(arrays.iter().map(cell));
            let tables = kinds
                .tables(kind)
                .map(|(table, kind)| (read(self.graph, table, &index), kind));
            cells.splice(..0, tables);
            let indices = Vec::from_iter(
                of_sort(Sort::Int).filter(|it| kinds.of_variable(location, *it)[0] == kind),
            );
            let lengths = BTreeSet::from_iter(arrays.iter().map(|it| {
                declared[*it]
                    .notes
                    .as_ref()
                    .and_then(|it| it.length.clone())
            }));
            for length in lengths {
                let mut inside = vec![self.graph.at_most(&Linear::default(), &index)];
                inside.extend(
                    length
                        .clone()
                        .map(|it| self.graph.less(&index, &Linear::number(it))),
                );
                let inside = self.graph.and(inside);
                let mut parts = vec![(Formula::TRUE, index.clone())];
                match (shapes, length) {
                    (Shapes::Rings, Some(length)) => {
                        parts.extend(self.rings(&indices, &length, (&mut distances, kind)))
                    }
                    _ => parts.extend(self.segments(&indices)),
                }
                for (guard, position) in parts {
                    of_cells.push((self.graph.and([inside, guard]), position, cells.clone()));
                }
            }
        }
        let mut literals = self.comparisons(&scalars, &[]);
        for flag in of_sort(Sort::Bool) {
            let flag = Formula::positive(self.graph.variable(Role::Old, flag, Sort::Bool));
            literals.extend([flag, !flag]);
        }
        literals.extend(self.comparisons(&distances, &[]));
        let plain = scalars.clone();
        scalars.extend(distances);
        let terms = |all: &[Quantity]| Vec::from_iter(all.iter().map(|it| it.0.clone()));
        let guards = [Formula::TRUE]
            .into_iter()
            .chain(self.tests(if shapes == Shapes::Modes { &plain } else { &[] }));
        let mut regions =
            Vec::from_iter(guards.map(|it| Region::new(it, terms(&scalars), literals.clone())));
        for (guard, position, cells) in of_cells {
            let all = [terms(&scalars), vec![position], terms(&cells)].concat();
            regions.push(Region::new(guard, all, self.comparisons(&cells, &plain)));
        }
        regions
    }

    fn variable(&mut self, role: Role, index: usize) -> Linear {
        Linear::node(self.graph.variable(role, index, Sort::Int))
    }

    /// Guards on the index, each with the term for a cell's position.
    fn segments(&mut self, indices: &[usize]) -> Vec<(Formula, Linear)> {
        let (index, mut parts) = (self.variable(Role::Index, 0), Vec::new());
        for end in indices {
            let end = self.variable(Role::Old, *end);
            let guards = [
                self.graph.less(&index, &end),
                self.graph.equal(&index, &end),
                self.graph.less(&end, &index),
            ];
            parts.extend(guards.map(|it| (it, index.clone())));
        }
        parts
    }

    /// A ring holds the cells k with (k − tail) mod length < fill. The fill is a variable, or the
    /// distance (head − tail) mod length, which is added to the `distances`.
    fn rings(
        &mut self,
        indices: &[usize],
        length: &BigInt,
        (distances, kind): (&mut Vec<Quantity>, Kind),
    ) -> Vec<(Formula, Linear)> {
        let (declared, index) = (
            self.machine.variables(Some(self.location)),
            self.variable(Role::Index, 0),
        );
        let mut parts = Vec::new();
        for &tail in indices {
            let reads = |is_remainder| {
                self.kinds
                    .readers
                    .contains(&(declared[tail].name.clone(), is_remainder))
            };
            if !reads(false) && !reads(true) && indices.len() > FEW_INDICES {
                continue;
            }
            // An index that is cut down to the array at each use wraps only with its type.
            let period = values_of(&declared[tail])
                .filter(|_| reads(true))
                .unwrap_or(length.clone());
            let start = self.variable(Role::Old, tail);
            let position = self.graph.modulo(&(&index - &start), length);
            for &head in indices.iter().filter(|it| **it != tail) {
                let end = self.variable(Role::Old, head);
                let distance = self.graph.modulo(&(&end - &start), &period);
                parts.extend(
                    [&distance, &end]
                        .map(|fill| (self.graph.less(&position, fill), position.clone())),
                );
                distances.push((distance, kind));
            }
        }
        parts
    }

    /// Of each of the terms with the constants, the others and the `partners` of its kind.
    fn comparisons(&mut self, terms: &[Quantity], partners: &[Quantity]) -> Vec<Formula> {
        let (graph, mut literals) = (&mut *self.graph, Vec::new());
        for (place, (term, kind)) in terms.iter().enumerate() {
            for cut in self.kinds.cuts(*kind).into_iter().take(MOST_CUTS) {
                let is_low = graph.at_most(term, &Linear::number(cut));
                literals.extend([is_low, !is_low]);
            }
            literals.push(!graph.equal(term, &Linear::default()));
            for (other, _) in terms[..place]
                .iter()
                .chain(partners)
                .filter(|it| it.1 == *kind)
            {
                let orders = [graph.at_most(term, other), graph.at_most(other, term)];
                literals.extend(orders.into_iter().flat_map(|it| [it, !it]));
                literals.push(!graph.and(orders));
            }
        }
        literals
    }

    /// The values of the `modes`, and then the equations between two variables that the location's rules test, and their negations.
    fn tests(&mut self, modes: &[Quantity]) -> Vec<Formula> {
        let (graph, rules) = (&mut *self.graph, self.machine.rules.iter());
        let mut tests = Vec::new();
        for (term, kind) in modes {
            let values = self.kinds.values(*kind).into_iter();
            tests.extend(values.map(|it| graph.equal(term, &Linear::number(it))));
        }
        let leaving = rules.filter(|it| it.source == Some(self.location));
        let is_old = |node| graph.has_role(node, Role::Old);
        let is_test = |node: &_| {
            equation(graph, *node)
                .is_some_and(|it| it.summands().len() == 2 && it.nodes().all(is_old))
        };
        let nodes = cone(graph, leaving.map(|it| it.formula.node), |_| true);
        let equations = nodes.into_iter().filter(is_test).map(Formula::positive);
        tests.extend(equations.flat_map(|it| [it, !it]));
        tests.truncate(MOST_TESTS);
        tests
    }
}

/// How many values the variable's type has.
fn values_of(declared: &Declaration) -> Option<BigInt> {
    let range = declared.notes.as_ref()?.range.as_ref()?;
    Some(range.end() - range.start() + 1)
}
