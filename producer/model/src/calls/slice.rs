//! Slicing for a machine that keeps its calls: drops the variables on which no guard depends,
//! eliminates locals, and merges the rules that have the same premises and the same target.

use std::collections::{BTreeMap, BTreeSet};

use flatcert_formats::graph::{Formula, Graph, NodeId, Role};
use flatcert_formats::machine::{Call, Declaration, Location, Machine, Rule};
use rustc_hash::FxHashMap;

use crate::base::budget::{Attempt, Budget};
use crate::logic::{GraphExt, Rewriter};
use crate::reduce::eliminate;
use crate::{ControlFlow, premises};

/// Its reachable states are those of the whole machine, without the dropped variables.
#[derive(Clone, Debug)]
pub struct Slicing {
    pub machine: Machine,
    /// By location, the indices of the variables that are kept.
    pub kept: Vec<Vec<usize>>,
    /// By rule, those of the whole machine that it stands for.
    pub merged: Vec<Vec<usize>>,
}

impl Slicing {
    pub fn of(graph: &mut Graph, whole: &Machine, budget: &Budget) -> Attempt<Self> {
        let (kept, formulas) = needed(graph, whole, budget)?;
        let mut slicing = Self {
            machine: Machine::default(),
            kept: kept.into_iter().map(Vec::from_iter).collect(),
            merged: Vec::new(),
        };
        for (location, kept) in whole.locations.iter().zip(&slicing.kept) {
            slicing.machine.locations.push(Location {
                variables: picked(&location.variables, kept).into(),
                ..location.clone()
            });
        }
        let mut groups: BTreeMap<_, Vec<usize>> = BTreeMap::new();
        for (index, rule) in whole.rules.iter().enumerate() {
            if formulas[index] != Formula::FALSE {
                let premises = Vec::from_iter(whole.rules[index].premises());
                let key = (premises.len(), premises, rule.target);
                groups.entry(key).or_default().push(index);
            }
        }
        for rules in groups.into_values() {
            slicing.add(graph, whole, rules, &formulas);
        }
        Ok(slicing)
    }

    /// Adds the disjunction of some rules. Its first locals are the arguments of its calls.
    fn add(&mut self, graph: &mut Graph, whole: &Machine, rules: Vec<usize>, formulas: &[Formula]) {
        let (number, first) = (self.machine.rules.len(), &whole.rules[rules[0]]);
        let (mut locals, mut calls): (Vec<Declaration>, Vec<Call>) = Default::default();
        for call in &whole.rules[rules[0]].calls {
            let start = locals.len();
            locals.extend_from_slice(self.machine.variables(Some(call.location)));
            calls.push(Call {
                location: call.location,
                arguments: (start..locals.len()).collect(),
            });
        }
        self.machine.rules.push(Rule {
            locals: locals.clone(),
            calls,
            ..first.clone()
        });
        let merged = premises(graph, &self.machine, &self.machine.rules[number]);
        let mut cases = Vec::new();
        for rule in rules.iter().copied() {
            let mut names = FxHashMap::default();
            for (before, after) in premises(graph, whole, &whole.rules[rule])
                .iter()
                .zip(&merged)
            {
                let kept = picked(&before.variables, &self.kept[before.location]);
                names.extend(kept.into_iter().zip(after.variables.iter().copied()));
            }
            if let Some(target) = first.target {
                let before = graph.declared(Role::New, whole.variables(first.target));
                let after = graph.declared(Role::New, self.machine.variables(first.target));
                names.extend(picked(&before, &self.kept[target]).into_iter().zip(after));
            }
            let variables = graph.variables(formulas[rule]);
            let mut name = |node: &NodeId| {
                names.get(node).copied().unwrap_or_else(|| {
                    let (name, sort) = (format!("local{}", locals.len()), graph.sort(*node));
                    locals.push(Declaration {
                        name,
                        sort,
                        notes: None,
                    });
                    graph.variable(Role::Local, locals.len() - 1, sort)
                })
            };
            let renamed = Vec::from_iter(variables.iter().map(&mut name));
            let mut rewriter = Rewriter::renaming(graph, &variables, &renamed);
            cases.push(rewriter.formula(graph, formulas[rule]));
        }
        let added = &mut self.machine.rules[number];
        (added.formula, added.locals) = (graph.or(cases), locals);
        self.merged.push(rules);
    }
}

/// The items at these indices.
pub fn picked<T: Clone>(items: &[T], indices: &[usize]) -> Vec<T> {
    indices.iter().map(|index| items[*index].clone()).collect()
}

/// By location, the variables that matter; by rule, its formula as far as it concerns those.
/// Starts from no variable at all, so that one which feeds only itself is dropped too.
fn needed(
    graph: &mut Graph,
    whole: &Machine,
    budget: &Budget,
) -> Attempt<(Vec<BTreeSet<usize>>, Vec<Formula>)> {
    let (machine, flow) = (whole, ControlFlow::of(whole));
    let mut needed = vec![BTreeSet::new(); machine.locations.len()];
    let mut formulas = vec![Formula::FALSE; machine.rules.len()];
    let mut is_used = vec![false; needed.len()];
    let mut pending = BTreeSet::from_iter(flow.entering(None).iter().copied());
    while let Some(index) = pending.pop_last() {
        let (rule, premises) = (
            &machine.rules[index],
            premises(graph, whole, &whole.rules[index]),
        );
        let mut stays = BTreeSet::from_iter(premises.iter().flat_map(|it| it.variables.clone()));
        if let Some(target) = rule.target {
            let new = graph.declared(Role::New, machine.variables(rule.target));
            stays.extend(needed[target].iter().map(|index: &usize| new[*index]));
        }
        formulas[index] = eliminate(graph, rule.formula, &|it| !stays.contains(&it), budget)?;
        let mentioned = graph.variables(formulas[index]);
        for premise in premises {
            let at = premise.location;
            let mut grew = !std::mem::replace(&mut is_used[at], true);
            for (place, variable) in premise.variables.iter().enumerate() {
                grew |= mentioned.binary_search(variable).is_ok() && needed[at].insert(place);
            }
            if grew {
                pending.extend(flow.entering(Some(at)));
            }
        }
    }
    Ok((needed, formulas))
}
