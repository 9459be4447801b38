//! Shortest paths and tightening on a full square of weights.

use std::ops::Range;

use super::weight::Weight;
use crate::base::budget::{Attempt, Budget, Stop};

/// A square of more vertices would take hundreds of megabytes.
const MOST_VERTICES: usize = 2400;

/// Says `row − column ≤ weight`.
pub type Edge<W> = (usize, usize, W);

pub enum Closure<W> {
    /// The finite edges, one of each mirrored pair, in order.
    Tight(Vec<Edge<W>>),
    /// The negative weight of a cycle.
    Empty(W),
}

pub struct Dense<W> {
    size: usize,
    weights: Vec<W>,
}

impl<W: Weight> Dense<W> {
    pub fn unconstrained(size: usize, budget: &Budget) -> Attempt<Self> {
        if size > MOST_VERTICES {
            return Err(Stop::gave_up(None, "too many variables interact in a loop"));
        }
        budget.spend(5 + (size * size) as u64 / 20)?;
        let mut weights = vec![W::INFINITE; size * size];
        for vertex in 0..size {
            weights[vertex * size + vertex] = W::zero();
        }
        Ok(Self { size, weights })
    }

    pub fn get(&self, row: usize, column: usize) -> &W {
        &self.weights[row * self.size + column]
    }

    pub fn lower(&mut self, row: usize, column: usize, weight: W) {
        self.weights[row * self.size + column].lower_to(weight);
    }

    /// Adds each edge and its mirror image, with `offset` added to their vertices.
    pub fn constrain(&mut self, offset: usize, edges: impl Iterator<Item = Edge<W>>) {
        for (row, column, weight) in edges {
            let (row, column) = (row + offset, column + offset);
            self.lower(column ^ 1, row ^ 1, weight.clone());
            self.lower(row, column, weight);
        }
    }

    /// The tight closure without the `hidden` vertices, if every shortest path
    /// turns at `pivots` only.
    pub fn close(
        mut self,
        pivots: Range<usize>,
        hidden: Range<usize>,
        budget: &Budget,
    ) -> Attempt<Closure<W>> {
        for pivot in pivots {
            let additions = self.relax_through(pivot);
            budget.spend(1 + additions / W::ADDITIONS_PER_UNIT)?;
            // Stopping at once keeps every weight within the sum of two simple paths.
            let mut cycles = (0..self.size).map(|vertex| self.get(vertex, vertex));
            if let Some(cycle) = cycles.find(|cycle| **cycle < W::zero()) {
                return Ok(Closure::Empty(cycle.clone()));
            }
        }
        let bounds: Vec<W> = (0..self.size)
            .map(|vertex| self.get(vertex, vertex ^ 1).half())
            .collect();
        let mut widths = bounds.chunks(2).map(|pair| pair[0].plus(&pair[1]));
        if let Some(width) = widths.find(|width| *width < W::zero()) {
            return Ok(Closure::Empty(width));
        }
        let edges = self.strengthened(&bounds, hidden);
        budget.spend(edges.len() as u64)?;
        Ok(Closure::Tight(edges))
    }

    /// One round of Floyd and Warshall's algorithm. Returns the number of additions.
    fn relax_through(&mut self, pivot: usize) -> u64 {
        let onward = self.weights[pivot * self.size..][..self.size].to_vec();
        let mut additions = 0;
        for row in self.weights.chunks_exact_mut(self.size) {
            if !row[pivot].is_finite() {
                continue;
            }
            let to_pivot = row[pivot].clone();
            for (weight, from_pivot) in row.iter_mut().zip(&onward) {
                weight.lower_to(to_pivot.plus(from_pivot));
            }
            additions += self.size as u64;
        }
        additions
    }

    /// The visible edges, each lowered to what the bounds on its two vertices allow.
    fn strengthened(&self, bounds: &[W], hidden: Range<usize>) -> Vec<Edge<W>> {
        let visible: Vec<usize> = (0..hidden.start).chain(hidden.end..self.size).collect();
        let mut edges = Vec::new();
        for (row, &from) in visible.iter().enumerate() {
            for (column, &to) in visible.iter().enumerate().skip(row & !1) {
                if row == column || row > column ^ 1 {
                    continue;
                }
                let mut weight = bounds[from].plus(&bounds[to ^ 1]);
                weight.lower_to(self.get(from, to).clone());
                if weight.is_finite() {
                    edges.push((row, column, weight));
                }
            }
        }
        edges
    }
}
