//! The solver's lemmas about leaves. One serves every rule and state that has the leaves it rests on.

use std::collections::BTreeMap;
use std::rc::Rc;

use flatcert_formats::graph::{Formula, Graph, Role, Sort};
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::obligations::refute;
use super::trees::defined_by;
use crate::base::budget::{Attempt, Budget};
use crate::logic::instances::{Candidates, Tuple, instance};
use crate::logic::{GraphExt, ProofLog, read_indices, with_differences};

/// For one goal, so many of the latest lemmas are tried before the solver is.
const MOST_REUSED: usize = 16;

/// A formula under a hypothesis, with the position of that.
pub type Leaf = (usize, Formula);

pub struct Core {
    pub lemma: usize,
    pub leaves: Vec<Leaf>,
    /// Each leaf with a tuple for its universal indices, and the result.
    pub instances: Vec<(Leaf, Tuple, Formula)>,
}

/// By their goals.
#[derive(Default)]
pub struct Cores(FxHashMap<Formula, Vec<Rc<Core>>>);

/// Whether the goal follows from the leaves, which are in order.
pub struct Query<'a> {
    pub leaves: &'a [Leaf],
    pub goal: Formula,
    /// As `refute` takes it.
    pub untouched: usize,
    /// Whether the leaves are small parts, of which most may be of no use.
    pub is_in_parts: bool,
}

impl Cores {
    pub fn get(
        &mut self,
        graph: &mut Graph,
        log: &mut ProofLog,
        query: &Query,
        budget: &Budget,
    ) -> Attempt<Option<Rc<Core>>> {
        let has_leaves = |core: &&Rc<Core>| {
            let mut used = core
                .leaves
                .iter()
                .chain(core.instances.iter().map(|it| &it.0));
            used.all(|leaf| query.leaves.binary_search(leaf).is_ok())
        };
        let known = self.0.entry(query.goal).or_default();
        let latest = known.iter().rev().take(MOST_REUSED).find(has_leaves);
        if let Some(core) = latest {
            return Ok(Some(Rc::clone(core)));
        }
        let core = solve(graph, log, query, budget)?.map(Rc::new);
        known.extend(core.clone());
        Ok(core)
    }
}

fn solve(
    graph: &mut Graph,
    log: &mut ProofLog,
    query: &Query,
    budget: &Budget,
) -> Attempt<Option<Core>> {
    let mut leaves = match query.is_in_parts {
        true => bearing_on(graph, query.leaves, query.goal),
        false => query.leaves.to_vec(),
    };
    let plain = Vec::from_iter(leaves.iter().map(|it| it.1).chain([!query.goal]));
    let universal = Vec::from_iter(
        leaves
            .iter()
            .filter(|it| graph.mentions(it.1.node, Role::Index)),
    );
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
    let mut choices: Vec<fn(&Candidates, &mut Graph) -> Vec<Tuple>> = vec![Candidates::diagonal];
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
        let formulas = Vec::from_iter(plain.iter().copied().chain(instances.iter().map(|it| it.2)));
        budget.spend(100 + 20 * formulas.len() as u64)?;
        if let Some(lemma) = refute(graph, &formulas, query.untouched, log, budget)? {
            let clause = log.lemmas()[lemma].clause();
            instances.retain(|it| clause.contains(&!it.2));
            leaves.retain(|it| clause.contains(&!it.1));
            return Ok(Some(Core {
                lemma,
                leaves,
                instances,
            }));
        }
    }
    Ok(None)
}

/// Without the definitions of new values that nothing else mentions, and then without what is known
/// of arrays that nothing reads. A round of a hash has a large definition, of which an invariant knows nothing.
fn bearing_on(graph: &Graph, leaves: &[Leaf], goal: Formula) -> Vec<Leaf> {
    let is_universal = |formula: Formula| graph.mentions(formula.node, Role::Index);
    let variables = |formula: Formula| graph.mentioned([formula.node]).into_iter();
    let mut uses = BTreeMap::new();
    for formula in leaves.iter().map(|it| it.1).chain([goal]) {
        if graph.mentions(formula.node, Role::New) {
            variables(formula).for_each(|(node, _)| *uses.entry(node).or_insert(0) += 1);
        }
    }
    let is_used = |leaf: &&Leaf| defined_by(graph, leaf.1).is_none_or(|it| uses[&it] > 1);
    let mut leaves = Vec::from_iter(leaves.iter().filter(is_used).copied());
    let readers = leaves.iter().map(|it| it.1).filter(|it| !is_universal(*it));
    let read = graph.mentioned(readers.chain([goal]).map(|it| it.node));
    leaves.retain(|(_, leaf)| {
        !is_universal(*leaf)
            || variables(*leaf).any(|it| it.1.sort == Sort::Array && read.contains(&it))
    });
    leaves
}

/// Splits a wide query into those that share no variable, as where a call copies many.
pub fn independent(
    graph: &Graph,
    leaves: &[Leaf],
    wanted: &[Formula],
) -> Vec<(Vec<Leaf>, Vec<Formula>)> {
    let formulas = wanted.iter().chain(leaves.iter().map(|it| &it.1));
    let (mut classes, mut owners) = (
        UnionFind::new(wanted.len() + leaves.len()),
        FxHashMap::default(),
    );
    for (place, formula) in formulas.enumerate() {
        for (node, variable) in graph.mentioned([formula.node]) {
            if !matches!(variable.role, Role::Index | Role::Bound) {
                classes.union(place, *owners.entry(node).or_insert(place));
            }
        }
    }
    let mut queries: BTreeMap<usize, (Vec<Leaf>, Vec<Formula>)> = BTreeMap::new();
    for (place, formula) in wanted.iter().enumerate() {
        queries
            .entry(classes.find(place))
            .or_default()
            .1
            .push(*formula);
    }
    for (place, leaf) in (wanted.len()..).zip(leaves) {
        queries
            .entry(classes.find(place))
            .and_modify(|it| it.0.push(*leaf));
    }
    queries.into_values().collect()
}
