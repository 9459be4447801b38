//! Proves an arrival, and claims it.

use std::collections::BTreeSet;
use std::sync::Arc;

use flatcert_formats::certificate::claims::{self, Claim, Goal, Move, Rank};
use flatcert_formats::graph::{Formula, Role};

use super::Draft;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{GraphExt, Rewriter, descent};
use crate::model::{Arrival, Derivation, GhostMove, Invariants, Item};

impl Draft {
    /// The arrival is about the machine that the draft has searched.
    pub fn add_arrival(&mut self, mut arrival: Arrival, budget: &Budget) -> Attempt<()> {
        if arrival.goal >= self.model.machine.rules.len() {
            return Err(Stop::Exhausted);
        }
        // The guards may rest on the groundwork, and so may all that the searched rules put more simply.
        let rules = BTreeSet::from_iter(
            arrival
                .set
                .values()
                .flat_map(|it| &it.moves)
                .map(|it| it.rule),
        );
        let graph = &self.graph;
        let lacking = rules.iter().flat_map(|rule| {
            let simpler = self.graph.conjuncts(self.searched().rules[*rule].formula);
            let own = self
                .graph
                .conjuncts(self.model.machine.rules[*rule].formula);
            own.into_iter()
                .filter(move |it| !simpler.contains(it) || !graph.mentions(it.node, Role::New))
        });
        let needed = self.sources_of(Vec::from_iter(lacking), rules.iter().copied());
        for (location, waypoint) in &mut arrival.set {
            let facts = self.facts_about(*location, &needed, budget)?;
            waypoint.states = self.graph.and([facts, waypoint.states]);
        }
        let (mut set, mut ranks) = (Vec::new(), Vec::new());
        for (&location, waypoint) in &arrival.set {
            let mut stuck = vec![waypoint.states];
            for way in &waypoint.moves {
                let before = self.graph.node_count();
                stuck.push(!self.progress(&arrival, location, way));
                budget.spend(10 * (self.graph.node_count() - before) as u64)?;
            }
            let line = self.model.machine.locations[location].line;
            let reason = "a long run may fail, but it hangs on more than the variables that lead to the error";
            let step = self.refute(&stuck, budget)?;
            set.push(claims::Waypoint {
                step: step.ok_or_else(|| Stop::gave_up(Some(line), reason))?,
                states: self.literal(waypoint.states),
                moves: waypoint
                    .moves
                    .iter()
                    .map(|it| self.stored_move(it))
                    .collect(),
                location,
            });
            let terms = waypoint.rank.iter().map(|it| self.term(it)).collect();
            ranks.push(Rank { location, terms });
        }
        let first = Derivation::of(vec![Item::Step(arrival.first)]);
        let fact = self.add_derivation(None, first, budget)?;
        let (ghosts, goal) = (arrival.ghosts, Goal::Rule(arrival.goal));
        self.add_claim(Claim::Arrives {
            fact,
            ghosts,
            set,
            ranks,
            goal,
        });
        Ok(())
    }

    /// cᵢ, as the checker builds it.
    fn progress(&mut self, arrival: &Arrival, location: usize, way: &GhostMove) -> Formula {
        let (model, graph) = (Arc::clone(&self.model), &mut self.graph);
        let rule = &model.machine.rules[way.rule];
        let mut demands = vec![rule.formula];
        if way.rule != arrival.goal {
            let Some(target) = rule.target.and_then(|it| arrival.set.get(&it)) else {
                return Formula::FALSE;
            };
            let mut theta =
                Invariants::substitution(graph, &model.machine, way.rule, &way.assignments);
            let after = Vec::from_iter(target.rank.iter().map(|it| theta.term(graph, it)));
            demands.push(theta.formula(graph, target.states));
            demands.push(descent(graph, &arrival.set[&location].rank, &after));
        }
        let mut chosen = graph.declared(Role::Local, &rule.locals);
        chosen.extend(graph.listed(Role::New, &model.machine, way.rule));
        let step = graph.and(demands);
        Rewriter::new(graph, chosen.into_iter().zip(way.values.iter().cloned()))
            .formula(graph, step)
    }

    fn stored_move(&mut self, way: &GhostMove) -> claims::GhostMove {
        let mut locals = Vec::from_iter(way.values.iter().map(|it| self.operand(it)));
        let state = locals.split_off(self.model.machine.rules[way.rule].locals.len());
        claims::GhostMove {
            way: Move {
                rule: way.rule,
                state,
                locals,
            },
            assignments: way
                .assignments
                .iter()
                .map(|(ghost, it)| (*ghost, self.operand(it)))
                .collect(),
        }
    }
}
