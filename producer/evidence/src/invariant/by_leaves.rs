//! Proves one obligation. The solver sees only the leaves that the rule touches, and what it has
//! proved for one state serves every other that has those leaves.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use flatcert_formats::graph::{Formula, Role};
use rustc_hash::FxHashMap;

use super::chain::{Chain, conjuncts};
use super::obligations::refute;
use super::trees::{bearing_on, leaves_about, news, variables};
use crate::base::budget::{Attempt, Budget};
use crate::logic::instances::{Candidates, Tuple, instance};
use crate::logic::{GraphExt, read_indices, with_differences};

/// For one goal, so many of the latest lemmas are tried before the solver is.
const MOST_REUSED: usize = 12;

/// An invariant at one premise of a rule.
pub struct Hypothesis {
    pub premise: usize,
    pub is_assumed: bool,
    pub is_tree: bool,
    pub formula: Formula,
}

/// A formula under a hypothesis, with the position of that.
type Leaf = (usize, Formula);

/// A lemma of the solver's, with what it rests on.
struct Core {
    lemma: usize,
    /// Of the rule.
    conjuncts: Vec<Formula>,
    leaves: Vec<Leaf>,
    /// Each leaf with a tuple for its universal indices, and the result.
    instances: Vec<(Leaf, Tuple, Formula)>,
}

/// What a goal is to follow from.
pub struct Problem {
    rule: Formula,
    /// The first is the invariant at the source, which the entry has too.
    pub hypotheses: Vec<Hypothesis>,
    /// The source's variables that the rule reads or lists, if some hypothesis is a tree.
    touched: BTreeSet<usize>,
    /// As `refute` takes it.
    untouched: usize,
    /// Those used so far, by the position of their hypothesis.
    pub instances: BTreeMap<(usize, Tuple), Formula>,
    /// By their goals.
    cores: FxHashMap<Formula, Vec<Rc<Core>>>,
}

impl Problem {
    pub fn new(
        rule: Formula,
        hypotheses: Vec<Hypothesis>,
        touched: BTreeSet<usize>,
        untouched: usize,
    ) -> Self {
        Self {
            rule,
            hypotheses,
            touched,
            untouched,
            instances: BTreeMap::new(),
            cores: FxHashMap::default(),
        }
    }

    /// The rule and the hypotheses, with the instances that have been used.
    pub fn given(&self) -> impl Iterator<Item = Formula> {
        let hypotheses = self.hypotheses.iter().map(|it| it.formula);
        hypotheses
            .chain(self.instances.values().copied())
            .chain([self.rule])
    }

    /// The lemma that the goal follows in the chain's case, if it does.
    pub fn prove(
        &mut self,
        mut chain: Chain,
        goal: Formula,
        budget: &Budget,
    ) -> Attempt<Option<usize>> {
        budget.spend(60)?;
        if self.given().any(|it| it == Formula::FALSE) {
            return Ok(Some(chain.finish([Formula::FALSE].into_iter())));
        }
        let mut trees = Vec::new();
        for (position, hypothesis) in self.hypotheses.iter().enumerate() {
            match position {
                0 if hypothesis.is_tree => match chain.chosen(hypothesis.formula)? {
                    Some(chosen) => trees.push(chosen),
                    None => return Ok(Some(chain.finish([hypothesis.formula].into_iter()))),
                },
                _ => trees.push(vec![hypothesis.formula]),
            }
        }
        let mut needed = self.touched.clone();
        let leaves = self.leaves(&mut chain, &trees, &needed);
        // A relation carries what the rule says of one variable over to the other.
        for (position, leaf) in &leaves {
            needed.extend(
                variables(chain.graph, *leaf).filter(|_| self.hypotheses[*position].is_tree),
            );
        }
        let mut wanted = vec![goal];
        if self.hypotheses[0].is_tree && goal != Formula::FALSE {
            let parts = chain.wanted(goal)?;
            wanted.clear();
            for leaf in news(&mut chain, &trees[0], &parts)? {
                budget.spend(30)?;
                if !self.follows_without_the_rule(&mut chain, &trees, &needed, leaf, budget)? {
                    wanted.push(leaf);
                }
            }
            needed.extend(wanted.iter().flat_map(|it| variables(chain.graph, *it)));
        }
        if !wanted.is_empty() {
            let leaves = match needed.len() == self.touched.len() {
                true => leaves,
                false => self.leaves(&mut chain, &trees, &needed),
            };
            if !self.follows(&mut chain, &leaves, &wanted, true, budget)? {
                return Ok(None);
            }
        }
        Ok(Some(chain.finish(self.given().chain([!goal]))))
    }

    /// In order. A hypothesis that is no tree is its own leaf.
    fn leaves(
        &self,
        chain: &mut Chain,
        trees: &[Vec<Formula>],
        needed: &BTreeSet<usize>,
    ) -> Vec<Leaf> {
        let mut leaves = Vec::new();
        for (position, (hypothesis, trees)) in self.hypotheses.iter().zip(trees).enumerate() {
            let own = match hypothesis.is_tree {
                true => leaves_about(chain, trees, needed),
                false => trees.clone(),
            };
            leaves.extend(own.into_iter().map(|leaf| (position, leaf)));
        }
        leaves.sort_unstable();
        leaves
    }

    /// As where a join has only weakened what was known of a variable.
    fn follows_without_the_rule(
        &mut self,
        chain: &mut Chain,
        trees: &[Vec<Formula>],
        needed: &BTreeSet<usize>,
        leaf: Formula,
        budget: &Budget,
    ) -> Attempt<bool> {
        if chain.graph.mentions(leaf.node, Role::New) {
            return Ok(false);
        }
        let own = BTreeSet::from_iter(variables(chain.graph, leaf));
        let leaves = leaves_about(chain, &trees[0], &own);
        if chain.weaken(&leaves, leaf)? {
            return Ok(true);
        }
        let mut leaves = Vec::from_iter(leaves.into_iter().map(|it| (0, it)));
        leaves.sort_unstable();
        Ok(own.is_disjoint(needed) && self.follows(chain, &leaves, &[leaf], false, budget)?)
    }

    /// Adds the hints by which the wanted formulas follow from the leaves, if they do.
    fn follows(
        &mut self,
        chain: &mut Chain,
        leaves: &[Leaf],
        wanted: &[Formula],
        needs_rule: bool,
        budget: &Budget,
    ) -> Attempt<bool> {
        if wanted == [Formula::FALSE] && self.contradicts_a_guard(chain, leaves)? {
            return Ok(true);
        }
        let goal = chain.graph.and(wanted.iter().copied());
        let has_leaves = |core: &&Rc<Core>| {
            let mut used = core
                .leaves
                .iter()
                .chain(core.instances.iter().map(|it| &it.0));
            used.all(|leaf| leaves.binary_search(leaf).is_ok())
        };
        let latest = self.cores.get(&goal).into_iter().flatten().rev();
        let core = match latest.take(MOST_REUSED).find(has_leaves).cloned() {
            Some(core) => core,
            None => {
                let Some(core) = self.solve(chain, leaves, goal, needs_rule, budget)? else {
                    return Ok(false);
                };
                self.cores.entry(goal).or_default().push(Rc::clone(&core));
                core
            }
        };
        core.leaves
            .iter()
            .try_for_each(|(_, leaf)| chain.derive(*leaf))?;
        let mut pending = Vec::from_iter(core.conjuncts.first().map(|_| self.rule));
        while let Some(next) = pending.pop() {
            match core.conjuncts.contains(&next) {
                true => chain.derive(next)?,
                false => pending.extend(chain.open(next).into_iter().flatten()),
            }
        }
        for ((position, leaf), tuple, image) in &core.instances {
            let hypothesis = &self.hypotheses[*position];
            let whole = self.instances.entry((*position, tuple.clone()));
            let whole = *whole.or_insert_with(|| instance(chain.graph, hypothesis.formula, tuple));
            if hypothesis.is_tree {
                let trees = chain.chosen(whole)?.unwrap_or_default();
                leaves_about(chain, &trees, &variables(chain.graph, *leaf).collect());
            }
            chain.derive(*image)?;
        }
        chain.push(core.lemma);
        if wanted.len() > 1 {
            chain.spread(goal);
        }
        Ok(true)
    }

    /// Most rules that cannot fire have a guard that the bounds of one variable refute.
    fn contradicts_a_guard(&self, chain: &mut Chain, leaves: &[Leaf]) -> Attempt<bool> {
        let (leaves, mut pending) = (
            Vec::from_iter(leaves.iter().map(|it| it.1)),
            vec![self.rule],
        );
        while let Some(guard) = pending.pop() {
            if let Some(parts) = chain.open(guard) {
                pending.extend(parts);
                continue;
            }
            let opposite = conjuncts(chain.graph, !guard).map_or(vec![!guard], <[_]>::to_vec);
            if opposite
                .iter()
                .all(|it| chain.tighter(&leaves, *it).is_some())
            {
                chain.derive(guard)?;
                for bound in opposite {
                    chain.weaken(&leaves, bound)?;
                }
                chain.reduce(!guard);
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn solve(
        &self,
        chain: &mut Chain,
        leaves: &[Leaf],
        goal: Formula,
        needs_rule: bool,
        budget: &Budget,
    ) -> Attempt<Option<Rc<Core>>> {
        let graph = &mut *chain.graph;
        let mut rule = Vec::from_iter(needs_rule.then_some(self.rule));
        let mut leaves = leaves.to_vec();
        if needs_rule && self.hypotheses[0].is_tree {
            rule = bearing_on(graph, self.rule, goal);
            let read = graph.mentioned(rule.iter().chain([&goal]).map(|it| it.node));
            let is_read = |index| read.iter().any(|(_, it)| it.role == Role::Old && it.index == index);
            leaves.retain(|(position, leaf)| {
                let is_of_array = self.hypotheses[*position].is_tree && graph.mentions(leaf.node, Role::Index);
                !is_of_array || variables(graph, *leaf).any(is_read)
            });
        }
        let plain = leaves.iter().map(|it| it.1).chain(rule.iter().copied());
        let plain = Vec::from_iter(plain.chain([!goal]));
        let mut universal = Vec::from_iter(
            leaves
                .iter()
                .filter(|it| graph.mentions(it.1.node, Role::Index)),
        );
        universal.retain(|_| needs_rule);
        let mut candidates = Vec::new();
        if !universal.is_empty() {
            let (seeds, _) = with_differences(graph, &plain);
            let reads = read_indices(graph, &seeds);
            candidates.extend(
                universal
                    .iter()
                    .map(|it| Candidates::of(graph, &[it.1], &reads)),
            );
        }
        let mut choices: Vec<fn(&Candidates, &mut _) -> Vec<Tuple>> = vec![Candidates::diagonal];
        if candidates.iter().any(Candidates::has_several_indices) {
            choices.push(Candidates::all);
        }
        for tuples_of in choices {
            let mut instances = Vec::new();
            for (leaf, own) in universal.iter().zip(&candidates) {
                for tuple in tuples_of(own, graph) {
                    let image = instance(graph, leaf.1, &tuple);
                    instances.push((**leaf, tuple, image));
                }
            }
            let formulas =
                Vec::from_iter(plain.iter().copied().chain(instances.iter().map(|it| it.2)));
            if let Some(lemma) = refute(graph, &formulas, self.untouched, chain.log, budget)? {
                let clause = chain.log.lemmas()[lemma].clause();
                instances.retain(|it| clause.contains(&!it.2));
                leaves.retain(|it| clause.contains(&!it.1));
                rule.retain(|it| clause.contains(&!*it));
                return Ok(Some(Rc::new(Core {
                    lemma,
                    conjuncts: rule,
                    leaves,
                    instances,
                })));
            }
        }
        Ok(None)
    }
}
