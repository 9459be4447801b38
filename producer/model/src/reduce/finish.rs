//! Numbers what is left of the network, which gives the reduced machine.

use flatcert_formats::graph::{Node, Role};
use flatcert_formats::machine::{Location, Machine, Rule};
use rustc_hash::FxHashMap;

use super::network::Network;
use super::{Block, Edge, Head, Reduction, eliminate};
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
            (source, edge.target.map_or(usize::MAX, |at| numbers[at]))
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
        let (source, target) = (
            edge.source.map(|at| numbers[at]),
            edge.target.map(|at| numbers[at]),
        );
        let mut locals = Vec::new();
        let mut pairs = Vec::new();
        for node in self.graph.variables(formula) {
            let Node::Variable(variable) = self.graph[node] else {
                continue;
            };
            let index = if let Some(place) = self.places.place(node) {
                locals.push(place);
                locals.len() - 1
            } else {
                let end = if variable.role == Role::Old {
                    source
                } else {
                    target
                };
                let kept = end.map(|at| heads[at].variables.binary_search(&variable.index));
                let index = kept.and_then(Result::ok);
                index.expect("an edge mentions kept variables only")
            };
            let renamed = self.graph.variable(variable.role, index, variable.sort);
            if renamed != node {
                pairs.push((node, self.graph.expression(renamed)));
            }
        }
        if !pairs.is_empty() {
            formula = Rewriter::new(self.graph, pairs).formula(self.graph, formula);
        }
        let first = &self.machine.rules[self.routes.path(edge.route, |_| true)[0]];
        let declared = locals.iter().map(|place| place.declaration(self.machine));
        let rule = Rule {
            source,
            target,
            locals: declared.cloned().collect(),
            calls: Vec::new(),
            formula,
            label: first.label.clone(),
            line: first.line,
            changes: None,
        };
        let route = edge.route;
        Ok((rule, Block { route, locals }))
    }
}
