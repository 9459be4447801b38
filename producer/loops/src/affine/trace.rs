//! From a point of a path to the run that it stands for.

use flatcert_formats::certificate::{Affine, Value};
use flatcert_formats::graph::{Graph, Linear};
use flatcert_formats::machine::Machine;
use num_bigint::BigInt;

use super::path::{Path, Structure, Way};
use crate::base::budget::{Attempt, Stop};
use crate::logic::{AffineExt, Corners, Valuation, ValueExt};
use crate::model::Item;

/// Makes the item for one step, from the states before and after it in the enclosing repeats.
type MakeStep<'a> = &'a mut dyn FnMut(&Way, [Vec<Value>; 2], &Corners) -> Attempt<Item>;

impl Path {
    /// The run at a point that satisfies the guard. The path must be exact, and without calls.
    pub fn trace(&self, graph: &Graph, machine: &Machine, point: &Valuation) -> Attempt<Vec<Item>> {
        let value = |parameter: &_| Affine::number(point.int(graph, *parameter));
        let point = Vec::from_iter(self.parameters.iter().map(value));
        let step: MakeStep = &mut |way, [_, end], _| Ok(Item::step(way.rule, end));
        self.items(machine, &point, &Corners::outermost(), step)
    }

    /// The run at a point whose coordinates are affine in the rounds of the enclosing repeats.
    /// It recurses on the path's form, which the library keeps short.
    pub fn items(
        &self,
        machine: &Machine,
        point: &[Affine],
        corners: &Corners,
        step: MakeStep,
    ) -> Attempt<Vec<Item>> {
        let arguments = self.arguments.iter();
        let mut arguments = Vec::from_iter(arguments.map(|term| self.value(term, point, corners)));
        match &self.form {
            Structure::Step(way) => {
                let ends = [(self.source, &self.start), (self.target, &self.end)];
                let states =
                    ends.map(|(place, terms)| self.state(machine, place, terms, point, corners));
                Ok(vec![step(way, states, corners)?])
            }
            Structure::Guess => unreachable!("a guess stands for no run"),
            Structure::Sequence(first, second) => {
                let (early, late) = arguments.split_at(first.parameters.len());
                let mut items = first.items(machine, early, corners, step)?;
                items.extend(second.items(machine, late, corners, step)?);
                Ok(items)
            }
            Structure::Repeat { round, drift } => {
                let count = arguments.pop().expect("the last argument is the count");
                let inside = corners.inside(&count);
                let inside = inside.ok_or_else(|| Stop::Fault("a repeat has no rounds".into()))?;
                for (argument, slope) in arguments.iter_mut().zip(drift) {
                    argument.slopes.push(slope.clone());
                }
                let start = round.state(machine, round.source, &round.start, &arguments, &inside);
                let body = round.items(machine, &arguments, &inside, step)?;
                Ok(vec![Item::repeat(count, start, body)])
            }
        }
    }

    fn state(
        &self,
        machine: &Machine,
        place: Option<usize>,
        terms: &[Linear],
        point: &[Affine],
        corners: &Corners,
    ) -> Vec<Value> {
        let slots = machine.variables(place).iter().zip(terms);
        slots
            .map(|(declared, term)| Value::of_sort(declared.sort, self.value(term, point, corners)))
            .collect()
    }

    fn value(&self, term: &Linear, point: &[Affine], corners: &Corners) -> Affine {
        let mut constant = term.constant().clone();
        let mut slopes = vec![BigInt::ZERO; corners.depth()];
        for (node, factor) in term.summands() {
            let place = self.parameters.binary_search(node);
            let value = &point[place.expect("a path's terms are over its parameters")];
            constant += factor * &value.constant;
            for (sum, slope) in slopes.iter_mut().zip(&value.slopes) {
                *sum += factor * slope;
            }
        }
        Affine { constant, slopes }
    }
}
