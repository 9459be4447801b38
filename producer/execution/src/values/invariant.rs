//! The invariant that the listed states amount to.
//!
//! Of an array, a state says the cells that some later step reads, as a search tree over the index.
//! All trees split at powers of two, so that states that differ little share most of their nodes.

use std::rc::Rc;

use flatcert_formats::graph::{Formula, Graph, Linear, Role, Sort};
use flatcert_formats::machine::{Declaration, Machine};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::State;
use crate::base::budget::{Attempt, Budget};
use crate::concrete::{Array, Datum};
use crate::logic::read;
use crate::model::{Invariants, NumberedStates, Successor};

struct Builder<'a> {
    graph: &'a mut Graph,
    index: Linear,
    /// By a variable and its value.
    arrays: FxHashMap<(usize, *const Array), Formula>,
    budget: &'a Budget,
}

pub fn of(
    graph: &mut Graph,
    machine: &Machine,
    states: &[Vec<State>],
    successors: Vec<Vec<(usize, usize)>>,
    is_harmless: &[bool],
    budget: &Budget,
) -> Attempt<Invariants> {
    let mut builder = Builder {
        index: Linear::node(graph.variable(Role::Index, 0, Sort::Int)),
        graph,
        arrays: FxHashMap::default(),
        budget,
    };
    let mut formulas = Vec::new();
    for ((own, location), is_harmless) in states.iter().zip(&machine.locations).zip(is_harmless) {
        let formula = |state: &State| builder.state(state, &location.variables);
        formulas.push(match is_harmless {
            true => vec![Formula::TRUE],
            false => own.iter().map(formula).collect::<Attempt<_>>()?,
        });
    }
    let successor = |(from, to)| Successor {
        from,
        value: None,
        to,
    };
    let of_rule = |pairs: Vec<_>| pairs.into_iter().map(successor).collect();
    let (states, successors) = (formulas, successors.into_iter().map(of_rule).collect());
    Ok(NumberedStates { states, successors }.numbered_by(0, graph, machine))
}

/// Where a sorted list is cut: at the highest bit in which its ends differ.
fn cut<T>(items: &[T], key: impl Fn(&T) -> BigInt) -> (usize, BigInt) {
    let (first, last) = (key(&items[0]), key(&items[items.len() - 1]));
    let place = (&first ^ &last).bits() - 1;
    let limit = if first < BigInt::ZERO && last >= BigInt::ZERO {
        BigInt::ZERO
    } else {
        last >> place << place
    };
    (items.partition_point(|it| key(it) < limit), limit)
}

impl Builder<'_> {
    fn state(&mut self, state: &[(usize, Datum)], variables: &[Declaration]) -> Attempt<Formula> {
        let (index, value) = match state {
            [] => return Ok(Formula::TRUE),
            [one] => one,
            _ => {
                let (low, high) = state.split_at(cut(state, |it| it.0.into()).0);
                let halves = [self.state(low, variables)?, self.state(high, variables)?];
                return Ok(self.graph.and(halves));
            }
        };
        self.budget.spend(20)?;
        let sort = variables[*index].sort;
        let variable = self.graph.variable(Role::Old, *index, sort);
        Ok(match value {
            Datum::Unknown => Formula::TRUE,
            Datum::Number(number) if sort == Sort::Bool => {
                Formula::positive(variable).negated_if(number.is_zero())
            }
            Datum::Number(number) => self.graph.equal(
                &Linear::node(variable),
                &Linear::number(BigInt::from(number)),
            ),
            Datum::Array(array)
                if let Some(known) = self.arrays.get(&(*index, Rc::as_ptr(array))) =>
            {
                *known
            }
            Datum::Array(array) => {
                let cells = Vec::from_iter(
                    array
                        .cells_read()
                        .iter()
                        .map(|(at, it)| [at, it].map(BigInt::from)),
                );
                self.budget.spend(30 * cells.len() as u64)?;
                let formula = match cells.is_empty() {
                    true => Formula::TRUE,
                    false => {
                        let (is_listed, value) = (self.is_listed(&cells), self.value(&cells));
                        let cell = read(self.graph, variable, &self.index);
                        let has_value = self.graph.equal(&cell, &value);
                        self.graph.implies(is_listed, has_value)
                    }
                };
                *self
                    .arrays
                    .entry((*index, Rc::as_ptr(array)))
                    .or_insert(formula)
            }
        })
    }

    /// That the index is one of the cells'.
    fn is_listed(&mut self, cells: &[[BigInt; 2]]) -> Formula {
        let (first, last) = (&cells[0][0], &cells[cells.len() - 1][0]);
        if last - first < cells.len().into() {
            let [first, last] = [first, last].map(|it| Linear::number(it.clone()));
            let bounds = [
                self.graph.at_most(&first, &self.index),
                self.graph.at_most(&self.index, &last),
            ];
            return self.graph.and(bounds);
        }
        let (low, high) = cells.split_at(cut(cells, |it| it[0].clone()).0);
        let halves = [self.is_listed(low), self.is_listed(high)];
        self.graph.or(halves)
    }

    /// The cell at the index, if it is listed. Cells that follow their index are one term.
    fn value(&mut self, cells: &[[BigInt; 2]]) -> Linear {
        for slope in [0, 1].map(BigInt::from) {
            let offset = |[at, value]: &[BigInt; 2]| value - at * &slope;
            let first = offset(&cells[0]);
            if cells.iter().all(|it| offset(it) == first) {
                return &(&self.index * &slope) + &Linear::number(first);
            }
        }
        let (count, limit) = cut(cells, |it| it[0].clone());
        let is_low = self.graph.less(&self.index, &Linear::number(limit));
        let (low, high) = (self.value(&cells[..count]), self.value(&cells[count..]));
        self.graph.ite(is_low, low, high)
    }
}
