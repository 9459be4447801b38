//! The paths that a search has met, each built once.

use std::ops::Index;
use std::rc::Rc;

use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::path::{Path, Structure, Way};
use super::stride::Stride;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::Constraint;

/// The most steps in a cycle, counting those of an inner repeat once.
const LONGEST_CYCLE: usize = 256;

/// A library is full at about 100 MB.
const MOST_WORDS: u64 = 3_000_000;

/// The work of building a path, for each word of the paths that it is built from.
const UNITS_PER_WORD: u64 = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PathId(usize);

/// What a path is made from.
#[derive(PartialEq, Eq, Hash)]
pub enum Recipe {
    /// One satisfiable case of a rule. The old values are those of the way's premise.
    Case(Way, Vec<Constraint>),
    /// A satisfiable relation from a location to itself that may allow more than the machine does.
    Guess(usize, Vec<Constraint>),
    /// Any number of rounds of a cycle, with a drift that its stride has allowed.
    Repeat(Vec<PathId>, Vec<BigInt>),
}

pub struct Library<'a> {
    machine: &'a Machine,
    /// The size of all that it holds.
    words: u64,
    paths: Vec<Rc<Path>>,
    known: FxHashMap<Recipe, PathId>,
    sequences: FxHashMap<Vec<PathId>, Option<Rc<Path>>>,
    strides: FxHashMap<Vec<PathId>, Option<Rc<Stride>>>,
}

impl Index<PathId> for Library<'_> {
    type Output = Rc<Path>;

    fn index(&self, id: PathId) -> &Rc<Path> {
        &self.paths[id.0]
    }
}

impl<'a> Library<'a> {
    pub fn new(machine: &'a Machine) -> Self {
        Self {
            machine,
            words: 0,
            paths: Vec::new(),
            known: FxHashMap::default(),
            sequences: FxHashMap::default(),
            strides: FxHashMap::default(),
        }
    }

    /// The paths, taken in order. `None` if they are no cycle, are too long, or do not join.
    pub fn cycle(
        &mut self,
        graph: &mut Graph,
        ids: &[PathId],
        budget: &Budget,
    ) -> Attempt<Option<Rc<Path>>> {
        let (first, last) = (&self[ids[0]], &self[ids[ids.len() - 1]]);
        let length: usize = ids.iter().map(|id| self[*id].length).sum();
        if first.source.is_none() || first.source != last.target || length > LONGEST_CYCLE {
            return Ok(None);
        }
        self.sequence(graph, ids, budget)
    }

    /// How the paths, taken in order, can repeat. `None` if they plainly cannot.
    pub fn stride(
        &mut self,
        graph: &mut Graph,
        cycle: &[PathId],
        budget: &Budget,
    ) -> Attempt<Option<Rc<Stride>>> {
        if let Some(known) = self.strides.get(cycle) {
            return Ok(known.clone());
        }
        let mut stride = None;
        if let Some(path) = self.cycle(graph, cycle, budget)? {
            self.charge(3 * path.words(), budget)?;
            stride = Stride::of(graph, self.machine, &path).map(Rc::new);
        }
        self.strides.insert(cycle.to_vec(), stride.clone());
        Ok(stride)
    }

    fn charge(&mut self, words: u64, budget: &Budget) -> Attempt<()> {
        self.words += words;
        if self.words > MOST_WORDS {
            return Err(Stop::Exhausted);
        }
        budget.spend(UNITS_PER_WORD * words)
    }

    pub fn path(&mut self, graph: &mut Graph, recipe: Recipe, budget: &Budget) -> Attempt<PathId> {
        if let Some(known) = self.known.get(&recipe) {
            return Ok(*known);
        }
        let machine = self.machine;
        let path = match &recipe {
            Recipe::Case(way, case) => {
                let rule = &machine.rules[way.rule];
                let ends = [rule.premises().nth(way.premise), rule.target];
                Path::of_case(graph, machine, ends, Structure::Step(way.clone()), case)
            }
            Recipe::Guess(at, relation) => {
                Path::of_case(graph, machine, [Some(*at); 2], Structure::Guess, relation)
            }
            Recipe::Repeat(cycle, drift) => {
                let round = self.sequence(graph, cycle, budget)?;
                round.and_then(|round| round.repeated(graph, drift))
            }
        };
        let path = path.ok_or_else(|| Stop::Fault("a path with a model is empty".into()))?;
        self.charge(2 * path.words(), budget)?;
        let id = PathId(self.paths.len());
        self.paths.push(Rc::new(path));
        self.known.insert(recipe, id);
        Ok(id)
    }

    /// Splits off one end if the rest is cached, as it is when a search has extended a cycle.
    fn sequence(
        &mut self,
        graph: &mut Graph,
        ids: &[PathId],
        budget: &Budget,
    ) -> Attempt<Option<Rc<Path>>> {
        if let [only] = ids {
            return Ok(Some(Rc::clone(&self[*only])));
        }
        if let Some(known) = self.sequences.get(ids) {
            return Ok(known.clone());
        }
        let last = ids.len() - 1;
        let is_known = |part| self.sequences.contains_key(part);
        let (early, late) = ids.split_at(match (is_known(&ids[..last]), is_known(&ids[1..])) {
            (true, _) => last,
            (_, true) => 1,
            _ => ids.len() / 2,
        });
        let early = self.sequence(graph, early, budget)?;
        let late = self.sequence(graph, late, budget)?;
        let mut path = None;
        if let Some((early, late)) = early.zip(late) {
            self.charge(early.words() + late.words(), budget)?;
            path = early.then(graph, &late).map(Rc::new);
        }
        self.sequences.insert(ids.to_vec(), path.clone());
        Ok(path)
    }
}
