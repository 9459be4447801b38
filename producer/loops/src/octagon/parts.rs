//! Splits a relation into smaller ones whose powers, conjoined, are its own.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use flatcert_formats::certificate::Cell;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::One;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashSet;

use super::Relation;
use crate::base::budget::{Attempt, Budget};
use crate::model::Digraph;

/// The constraints of a relation that mention only some of its variables.
#[derive(Clone, Debug)]
pub struct Part {
    /// In order. The part's own variable `v` is the whole relation's `variables[v]`.
    pub variables: Vec<usize>,
    pub relation: Relation,
}

impl Part {
    /// The vertex of the whole relation, of `total` variables, that one of the part's stands for.
    pub fn outer_vertex(&self, vertex: usize, total: usize) -> usize {
        let (side, variable) = (vertex / 2 / self.variables.len(), vertex / 2);
        2 * (side * total + self.variables[variable % self.variables.len()]) + vertex % 2
    }

    /// Overlapping parts that share only determined variables.
    ///
    /// The start fixes such a variable's value in every round, so parts that meet only
    /// there cannot influence each other.
    pub fn split_at_determined(&self, budget: &Budget) -> Attempt<Vec<Self>> {
        let relation = &self.relation;
        let sources = relation.sources();
        let is_free = |variable: usize| sources[variable].is_none();
        let components = relation.components(|cell| relation.ends(cell).into_iter().all(is_free));

        let mut around_free: BTreeMap<usize, BTreeSet<usize>> = BTreeMap::new();
        let mut sets = BTreeSet::new();
        let alone = (0..relation.variables).map(|variable| [variable; 2]);
        for ends in alone.chain(relation.cells.iter().map(|cell| relation.ends(cell))) {
            let needed = with_ancestors(ends, &sources);
            budget.spend(needed.len() as u64)?;
            match ends.into_iter().find(|end| is_free(*end)) {
                Some(free) => around_free
                    .entry(components[free])
                    .or_default()
                    .extend(needed),
                None => drop(sets.insert(needed)),
            }
        }
        sets.extend(around_free.into_values());

        let mut parts = Vec::new();
        for set in maximal(sets, budget)? {
            budget.spend(relation.cells.len() as u64 / 4)?;
            let mut part = relation.restricted(set.into_iter().collect());
            for variable in &mut part.variables {
                *variable = self.variables[*variable];
            }
            parts.push(part);
        }
        Ok(parts)
    }
}

impl Relation {
    /// A larger relation with a much shorter period, if dropping links promises one. A link is
    /// a constraint between two variables that do not feed each other in a ring.
    pub fn without_links(&self) -> Option<Self> {
        let feeds = |cell: &&Cell| self.is_new(cell.row) != self.is_new(cell.column);
        let arcs = self.cells.iter().filter(feeds).map(|cell| self.ends(cell));
        let flow = Digraph::new(self.variables, arcs);
        let (mut joint_period, mut longest) = (BigInt::one(), 1);
        for members in flow.components() {
            joint_period = joint_period.lcm(&members.len().into());
            longest = longest.max(members.len());
        }
        if joint_period <= BigInt::from(2 * longest) {
            return None;
        }
        let (mut wider, rings) = (self.clone(), flow.stages());
        wider.cells.retain(|cell| {
            let [one, other] = self.ends(cell);
            rings[one] == rings[other]
        });
        (wider.cells.len() < self.cells.len()).then_some(wider)
    }

    /// The parts between which no constraint runs.
    pub(super) fn groups(&self, budget: &Budget) -> Attempt<Vec<Part>> {
        let mut members: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (variable, component) in self.components(|_| true).into_iter().enumerate() {
            members.entry(component).or_default().push(variable);
        }
        let mut members: Vec<Vec<usize>> = members.into_values().collect();
        members.sort_unstable();
        if members.is_empty() {
            members.push(Vec::new());
        }
        let group = |variables| {
            budget.spend(self.cells.len() as u64 / 4)?;
            Ok(self.restricted(variables))
        };
        members.into_iter().map(group).collect()
    }

    /// For each variable, a name that it shares with all to which the chosen cells lead.
    fn components(&self, is_chosen: impl Fn(&Cell) -> bool) -> Vec<usize> {
        let mut components = UnionFind::new(self.variables);
        for cell in self.cells.iter().filter(|cell| is_chosen(cell)) {
            let [one, other] = self.ends(cell);
            components.union(one, other);
        }
        components.into_labeling()
    }

    fn restricted(&self, variables: Vec<usize>) -> Part {
        let inner = |vertex: usize| {
            let place = variables.binary_search(&(vertex / 2 % self.variables));
            let side = usize::from(self.is_new(vertex));
            Some(2 * (side * variables.len() + place.ok()?) + vertex % 2)
        };
        let inner_cell = |cell: &Cell| {
            Some(Cell {
                row: inner(cell.row)?,
                column: inner(cell.column)?,
                value: cell.value.clone(),
            })
        };
        let relation = Self {
            variables: variables.len(),
            cells: self.cells.iter().filter_map(inner_cell).collect(),
            is_false: self.is_false,
        };
        Part {
            variables,
            relation,
        }
    }

    /// For each determined variable, the determined one of which it becomes a shifted copy,
    /// or itself if it becomes a constant.
    fn sources(&self) -> Vec<Option<usize>> {
        let stated: FxHashSet<_> = (self.cells.iter())
            .map(|cell| (cell.row, cell.column, &cell.value))
            .collect();
        let mut sources = vec![None; self.variables];
        for cell in &self.cells {
            let assigns = !self.is_new(cell.row) || cell.row == cell.column ^ 1;
            let is_equation = stated.contains(&(cell.row ^ 1, cell.column ^ 1, &-&cell.value));
            if self.is_new(cell.column) && assigns && is_equation {
                let [source, target] = self.ends(cell);
                sources[target] = Some(source);
            }
        }
        let is_orphan = |sources: &[Option<usize>], variable: usize| {
            sources[variable].is_some_and(|source| sources[source].is_none())
        };
        while let Some(orphan) = (0..self.variables).find(|v| is_orphan(&sources, *v)) {
            sources[orphan] = None;
        }
        sources
    }
}

fn with_ancestors(variables: [usize; 2], sources: &[Option<usize>]) -> BTreeSet<usize> {
    let mut found = BTreeSet::new();
    for variable in variables {
        let mut next = Some(variable);
        while let Some(variable) = next.filter(|variable| found.insert(*variable)) {
            next = sources[variable];
        }
    }
    found
}

/// The sets that lie within no other.
fn maximal(sets: BTreeSet<BTreeSet<usize>>, budget: &Budget) -> Attempt<Vec<BTreeSet<usize>>> {
    let mut sets: Vec<_> = sets.into_iter().collect();
    sets.sort_by_key(|set| Reverse(set.len()));
    let mut kept: Vec<BTreeSet<usize>> = Vec::new();
    for set in sets {
        budget.spend(kept.len() as u64 / 4)?;
        if !kept.iter().any(|larger| set.is_subset(larger)) {
            kept.push(set);
        }
    }
    Ok(kept)
}
