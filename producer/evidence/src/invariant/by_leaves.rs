//! Proves one obligation. The solver sees only the leaves that the rule touches.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use flatcert_formats::graph::{Formula, Graph, Role};

use super::chain::{Chain, Parents, conjuncts};
use super::cores::{Cores, Leaf, Query, independent};
use super::trees::{all_leaves, leaves_about, news, variables};
use crate::base::budget::{Attempt, Budget};
use crate::logic::instances::{Tuple, instance};

/// More wanted leaves than this are not put to the solver at once.
const MOST_WANTED: usize = 12;

/// An invariant at one premise of a rule, or the rule itself.
pub struct Hypothesis {
    pub premise: usize,
    pub is_assumed: bool,
    pub shape: Shape,
    pub formula: Formula,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    /// It is its own leaf.
    Whole,
    /// A tree over the source's variables, of which only some leaves matter.
    Tree,
    /// All of its conjuncts may matter.
    Conjunction,
}

/// What a goal is to follow from.
pub struct Problem<'a> {
    /// The first is the invariant at the source, which the entry has too. The last is the rule.
    pub hypotheses: Vec<Hypothesis>,
    /// The source's variables that the rule reads or lists, if some hypothesis is a tree.
    touched: BTreeSet<usize>,
    /// As `refute` takes it.
    untouched: usize,
    /// The leaves that are the same in every case, and the ways to them.
    fixed: Vec<Leaf>,
    parents: Rc<Parents>,
    /// Those used so far, by the position of their hypothesis.
    pub instances: BTreeMap<(usize, Tuple), Formula>,
    cores: &'a mut Cores,
}

impl<'a> Problem<'a> {
    pub fn new(
        graph: &Graph,
        hypotheses: Vec<Hypothesis>,
        touched: BTreeSet<usize>,
        untouched: usize,
        cores: &'a mut Cores,
    ) -> Self {
        let (mut fixed, mut parents) = (Vec::new(), Parents::default());
        for (position, hypothesis) in hypotheses.iter().enumerate() {
            let leaves = match hypothesis.shape {
                Shape::Whole => vec![hypothesis.formula],
                Shape::Tree => Vec::new(),
                Shape::Conjunction => all_leaves(graph, hypothesis.formula, &mut parents),
            };
            fixed.extend(leaves.into_iter().map(|leaf| (position, leaf)));
        }
        Self {
            hypotheses,
            touched,
            untouched,
            fixed,
            parents: parents.into(),
            instances: BTreeMap::new(),
            cores,
        }
    }

    /// The hypotheses, with the instances that have been used.
    pub fn given(&self) -> impl Iterator<Item = Formula> {
        let hypotheses = self.hypotheses.iter().map(|it| it.formula);
        hypotheses.chain(self.instances.values().copied())
    }

    fn is_by_leaves(&self) -> bool {
        self.hypotheses[0].shape == Shape::Tree
    }

    /// The lemma that the goal follows in the chain's case, if it does.
    pub fn prove(
        &mut self,
        mut chain: Chain,
        goal: Formula,
        budget: &Budget,
    ) -> Attempt<Option<usize>> {
        budget.spend(150 + 3 * self.fixed.len() as u64)?;
        if self.given().any(|it| it == Formula::FALSE) {
            return Ok(Some(chain.finish([Formula::FALSE].into_iter())));
        }
        chain.inherit(Rc::clone(&self.parents));
        let source = self.hypotheses[0].formula;
        let Some(trees) = chain.chosen(source)? else {
            return Ok(Some(chain.finish([source].into_iter())));
        };
        let mut needed = self.touched.clone();
        let mut leaves = self.leaves(&mut chain, &trees, &needed);
        if self.is_by_leaves() && self.contradicts_a_guard(&mut chain, &leaves)? {
            return Ok(Some(chain.finish(self.given())));
        }
        // A relation carries what the rule says of one variable over to the other.
        let of_trees = leaves
            .iter()
            .filter(|it| self.hypotheses[it.0].shape == Shape::Tree);
        needed.extend(of_trees.flat_map(|it| variables(chain.graph, it.1)));
        let mut wanted = vec![goal];
        if self.is_by_leaves() && goal != Formula::FALSE {
            let parts = chain.wanted(goal)?;
            wanted.clear();
            for leaf in news(&mut chain, &trees, &parts)? {
                budget.spend(50)?;
                if !self.follows_without_the_rule(&mut chain, &trees, &needed, leaf, budget)? {
                    wanted.push(leaf);
                }
            }
            needed.extend(wanted.iter().flat_map(|it| variables(chain.graph, *it)));
        }
        if needed.len() > self.touched.len() && !wanted.is_empty() {
            leaves = self.leaves(&mut chain, &trees, &needed);
        }
        let follows = self.all_follow(&mut chain, &leaves, &wanted, budget)?;
        Ok(follows.then(|| chain.finish(self.given().chain([!goal]))))
    }

    /// In order. `trees` stand for the first hypothesis.
    fn leaves(&self, chain: &mut Chain, trees: &[Formula], needed: &BTreeSet<usize>) -> Vec<Leaf> {
        let (mut leaves, rule) = (self.fixed.clone(), self.hypotheses.len() - 1);
        leaves.extend(chain.case.guards.iter().map(|guard| (rule, *guard)));
        for (position, hypothesis) in self.hypotheses.iter().enumerate() {
            if hypothesis.shape == Shape::Tree {
                let roots = if position == 0 {
                    trees
                } else {
                    &[hypothesis.formula]
                };
                leaves.extend(
                    leaves_about(chain, roots, needed)
                        .into_iter()
                        .map(|leaf| (position, leaf)),
                );
            }
        }
        leaves.sort_unstable();
        leaves
    }

    /// As where a join has only weakened what was known of a variable.
    fn follows_without_the_rule(
        &mut self,
        chain: &mut Chain,
        trees: &[Formula],
        needed: &BTreeSet<usize>,
        leaf: Formula,
        budget: &Budget,
    ) -> Attempt<bool> {
        if chain.case.has_history || chain.graph.mentions(leaf.node, Role::New) {
            return Ok(false);
        }
        let own = BTreeSet::from_iter(variables(chain.graph, leaf));
        let leaves = leaves_about(chain, trees, &own);
        if chain.weaken(&leaves, leaf)? {
            return Ok(true);
        }
        let mut leaves = Vec::from_iter(leaves.into_iter().map(|it| (0, it)));
        leaves.sort_unstable();
        Ok(own.is_disjoint(needed) && self.follows(chain, &leaves, &[leaf], budget)?)
    }

    fn all_follow(
        &mut self,
        chain: &mut Chain,
        leaves: &[Leaf],
        wanted: &[Formula],
        budget: &Budget,
    ) -> Attempt<bool> {
        if wanted.len() <= MOST_WANTED {
            return Ok(wanted.is_empty() || self.follows(chain, leaves, wanted, budget)?);
        }
        budget.spend(30 * leaves.len() as u64)?;
        for (own, wanted) in independent(chain.graph, leaves, wanted) {
            // The goal then holds only because the rule cannot fire.
            if !self.follows(chain, &own, &wanted, budget)? {
                return self.follows(chain, leaves, &[Formula::FALSE], budget);
            }
        }
        Ok(true)
    }

    /// Adds the hints by which the wanted formulas follow from the leaves, if they do.
    fn follows(
        &mut self,
        chain: &mut Chain,
        leaves: &[Leaf],
        wanted: &[Formula],
        budget: &Budget,
    ) -> Attempt<bool> {
        let query = Query {
            leaves,
            goal: chain.graph.and(wanted.iter().copied()),
            untouched: self.untouched,
            is_in_parts: self.is_by_leaves(),
        };
        let Some(core) = self.cores.get(chain.graph, chain.log, &query, budget)? else {
            return Ok(false);
        };
        core.leaves
            .iter()
            .try_for_each(|(_, leaf)| chain.derive(*leaf))?;
        for ((position, leaf), tuple, image) in &core.instances {
            let hypothesis = &self.hypotheses[*position];
            let whole = self.instances.entry((*position, tuple.clone()));
            let whole = *whole.or_insert_with(|| instance(chain.graph, hypothesis.formula, tuple));
            match hypothesis.shape {
                Shape::Whole => {}
                Shape::Tree => {
                    let trees = chain.chosen(whole)?.unwrap_or_default();
                    leaves_about(chain, &trees, &variables(chain.graph, *leaf).collect());
                }
                Shape::Conjunction => chain.open_all(whole),
            }
            chain.derive(*image)?;
        }
        chain.push(core.lemma);
        if wanted.len() > 1 {
            chain.spread(query.goal);
        }
        Ok(true)
    }

    /// Most rules that cannot fire have a guard that the bounds of one variable refute.
    fn contradicts_a_guard(&self, chain: &mut Chain, leaves: &[Leaf]) -> Attempt<bool> {
        let (known, guards) =
            leaves.split_at(leaves.partition_point(|it| it.0 + 1 < self.hypotheses.len()));
        let known = Vec::from_iter(known.iter().map(|it| it.1));
        for &(_, guard) in guards {
            let single = [!guard];
            let opposite = conjuncts(chain.graph, !guard).unwrap_or(&single);
            if opposite
                .iter()
                .all(|it| chain.tighter(&known, *it).is_some())
            {
                let opposite = opposite.to_vec();
                chain.derive(guard)?;
                for bound in opposite {
                    chain.weaken(&known, bound)?;
                }
                chain.reduce(!guard);
                return Ok(true);
            }
        }
        Ok(false)
    }
}
