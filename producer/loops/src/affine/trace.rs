//! From a point of a path to the run that it stands for.

use flatcert_formats::certificate::{Affine, Value};
use flatcert_formats::graph::{Graph, Linear};
use flatcert_formats::machine::Machine;
use num_bigint::BigInt;

use super::path::{Form, Path};
use super::summary::value_of_sort;
use crate::logic::{AffineExt, Valuation};
use crate::model::Item;

/// Values for a path's parameters, inside `depth` repeats.
struct Point<'a> {
    path: &'a Path,
    values: &'a [Affine],
    depth: usize,
}

impl Path {
    /// The run at a point that satisfies the guard. The path must be exact.
    pub fn trace(&self, graph: &Graph, machine: &Machine, point: &Valuation) -> Vec<Item> {
        let value = |parameter: &_| Affine::number(point.int(graph, *parameter));
        let values: Vec<Affine> = self.parameters.iter().map(value).collect();
        Point::new(self, &values, 0).trace(machine)
    }
}

impl<'a> Point<'a> {
    fn new(path: &'a Path, values: &'a [Affine], depth: usize) -> Self {
        Self {
            path,
            values,
            depth,
        }
    }

    /// Recurses on the path's form, which the library keeps short.
    fn trace(&self, machine: &Machine) -> Vec<Item> {
        let arguments = self.path.arguments.iter();
        let mut arguments: Vec<Affine> = arguments.map(|term| self.value(term)).collect();
        match &self.path.form {
            Form::Step { rule } => vec![Item::step(
                *rule,
                self.state(machine, self.path.target, &self.path.end),
            )],
            Form::Guess => unreachable!("a guess stands for no run"),
            Form::Sequence(first, second) => {
                let (early, late) = arguments.split_at(first.parameters.len());
                let mut trace = Point::new(first, early, self.depth).trace(machine);
                trace.extend(Point::new(second, late, self.depth).trace(machine));
                trace
            }
            Form::Repeat { round, drift } => {
                let count = arguments.pop().expect("the last argument is the count");
                for (argument, slope) in arguments.iter_mut().zip(drift) {
                    argument.slopes.push(slope.clone());
                }
                let inner = Point::new(round, &arguments, self.depth + 1);
                vec![Item::Repeat {
                    variables: None,
                    count,
                    start: inner.state(machine, round.source, &round.start),
                    body: inner.trace(machine),
                }]
            }
        }
    }

    fn state(&self, machine: &Machine, place: Option<usize>, terms: &[Linear]) -> Vec<Value> {
        let slots = machine.variables(place).iter().zip(terms);
        slots
            .map(|(declared, term)| value_of_sort(declared.sort, self.value(term)))
            .collect()
    }

    fn value(&self, term: &Linear) -> Affine {
        let mut constant = term.constant().clone();
        let mut slopes = vec![BigInt::ZERO; self.depth];
        for (node, factor) in term.summands() {
            let place = self.path.parameters.binary_search(node);
            let value = &self.values[place.expect("a path's terms are over its parameters")];
            constant += factor * &value.constant;
            for (sum, slope) in slopes.iter_mut().zip(&value.slopes) {
                *sum += factor * slope;
            }
        }
        Affine { constant, slopes }
    }
}
