//! Numbers what is left of the network, which gives the reduced machine.

use flatcert_formats::graph::Role;
use flatcert_formats::machine::{Call, Location, Machine, Rule};
use rustc_hash::FxHashMap;

use super::edge::Edge;
use super::network::Network;
use super::reduction::{Block, Head, Reduction};
use super::simplify::eliminate;
use crate::base::budget::Attempt;
use crate::logic::{GraphExt, Rewriter};

impl Network<'_> {
    /// Locations are numbered so that only the rules that close loops go back.
    pub fn finish(mut self) -> Attempt<Reduction> {
        let heads = self.heads();
        let mut numbers = vec![0; self.kept.len()];
        for (number, head) in heads.iter().enumerate() {
            numbers[head.location] = number;
        }
        let mut machine = Machine::default();
        for head in &heads {
            let whole = &self.machine.locations[head.location];
            let kept = head.variables.iter();
            machine.locations.push(Location {
                name: whole.name.clone(),
                variables: kept.map(|index| whole.variables[*index].clone()).collect(),
                line: whole.line,
            });
        }
        let mut edges = std::mem::take(&mut self.edges);
        edges.sort_by_key(|edge| {
            let source = edge.source.map(|at| numbers[at]);
            (
                edge.calls.len(),
                source,
                edge.target.map_or(usize::MAX, |at| numbers[at]),
            )
        });
        let mut blocks = Vec::new();
        for edge in &edges {
            let (rule, block) = self.numbered(edge, &heads, &numbers)?;
            machine.rules.push(rule);
            blocks.push(block);
        }
        let mut joined = FxHashMap::default();
        for (number, event) in self.trail.iter().enumerate() {
            let edges = event.edges().enumerate();
            joined.extend(edges.map(|(place, edge)| (edge.route, (number, place))));
        }
        Ok(Reduction {
            joined,
            machine,
            heads,
            blocks,
            routes: self.routes,
            places: self.places,
            trail: self.trail,
        })
    }

    fn heads(&self) -> Vec<Head> {
        let mut heads = Vec::new();
        for (location, kept) in self.kept.iter().enumerate() {
            if let Some(kept) = kept {
                let variables = (0..kept.len()).filter(|index| kept[*index]).collect();
                heads.push(Head {
                    location,
                    variables,
                });
            }
        }
        let order = self.forward_order();
        heads.sort_by_key(|head| order[head.location]);
        heads
    }

    fn numbered(
        &mut self,
        edge: &Edge,
        heads: &[Head],
        numbers: &[usize],
    ) -> Attempt<(Rule, Block)> {
        let mut formula = edge.formula(self.graph);
        let is_local = |node| self.places.place(node).is_some();
        if self.graph.variables(formula).into_iter().any(is_local) {
            formula = eliminate(self.graph, formula, &is_local, self.budget)?;
        }
        // By node, the reduced rule's variable for it.
        let (mut names, mut locals) = (FxHashMap::default(), Vec::new());
        let variables = self.graph.variables(formula);
        for node in &variables {
            if let Some(place) = self.places.place(*node) {
                names.insert(*node, (Role::Local, locals.len()));
                locals.push(place);
            }
        }
        let declared = locals.iter().map(|place| place.declaration(self.machine));
        let mut declared = Vec::from_iter(declared.cloned());
        let mut calls = Vec::new();
        let premises = edge.premises(self.machine).into_iter().enumerate();
        let premises = premises.map(|(position, (at, first))| (Role::Old, at, first, position > 0));
        for (role, at, first, is_call) in
            premises.chain(edge.target.map(|at| (Role::New, at, 0, false)))
        {
            let (kept, whole) = (
                &heads[numbers[at]].variables,
                self.machine.variables(Some(at)),
            );
            let (reduced, offset) = if is_call {
                (Role::Local, declared.len())
            } else {
                (role, 0)
            };
            for (position, index) in kept.iter().enumerate() {
                let node = self.graph.variable(role, first + index, whole[*index].sort);
                names.insert(node, (reduced, offset + position));
            }
            if is_call {
                declared.extend(kept.iter().map(|index| whole[*index].clone()));
                calls.push(Call {
                    location: numbers[at],
                    arguments: (offset..declared.len()).collect(),
                });
            }
        }
        let mut pairs = Vec::new();
        for node in variables {
            let (role, index) = names[&node];
            let renamed = self.graph.variable(role, index, self.graph.sort(node));
            pairs.extend((renamed != node).then(|| (node, self.graph.expression(renamed))));
        }
        if !pairs.is_empty() {
            formula = Rewriter::new(self.graph, pairs).formula(self.graph, formula);
        }
        let first = &self.machine.rules[self.routes.path(edge.route, |_| true)[0]];
        let rule = Rule {
            source: edge.source.map(|at| numbers[at]),
            target: edge.target.map(|at| numbers[at]),
            locals: declared,
            calls,
            changes: None,
            formula,
            label: first.label.clone(),
            line: first.line,
        };
        let route = edge.route;
        Ok((rule, Block { route, locals }))
    }
}
