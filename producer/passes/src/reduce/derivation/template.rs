//! Items of the reduced machine as a template: a run of the original whose values are affine in
//! the rounds, with unknown coefficients for the solver to find.

use std::collections::BTreeMap;

use flatcert_formats::certificate::{Affine, Value};
use flatcert_formats::graph::Formula;
use flatcert_formats::machine::Declaration;

use super::Filler;
use crate::base::budget::Attempt;
use crate::logic::{AffineExt, Corners, Symbolic, Valuation, throughout};
use crate::model::{Item, Run, Step};
use crate::reduce::routes::{Route, RouteId};
use crate::solver::lia;

type State = Vec<Symbolic>;

/// A route between two places of the original, with some of the values at its end.
#[derive(Clone, Copy)]
pub struct Passage<'a> {
    pub route: RouteId,
    pub ends: [Option<usize>; 2],
    /// Each with the index of its variable.
    pub wanted: &'a [(usize, Value)],
}

/// An item with unknown values.
enum Part {
    Block(Block),
    Repeat {
        count: Affine,
        start: State,
        body: Vec<Part>,
    },
}

/// One pass through a route, by a path that is still open.
struct Block {
    route: RouteId,
    /// For each part of the route, when it can be taken.
    open: BTreeMap<RouteId, Formula>,
    /// For each rule, its locals and the state that it ends in.
    values: BTreeMap<usize, [State; 2]>,
    /// As in a step. Each path of a route with calls is a single rule.
    premise: usize,
    nested: Vec<(Option<usize>, Vec<Part>)>,
}

struct Template<'a, 'b> {
    filler: &'a mut Filler<'b>,
    demands: Vec<Formula>,
}

impl Filler<'_> {
    /// Follows the items from a state of the original, if affine values can do that.
    /// `end` is the reduced state after them, or empty.
    pub(super) fn fill_in(
        &mut self,
        start: &[Value],
        items: &[Item],
        end: &[Value],
    ) -> Attempt<Option<Vec<Item>>> {
        let mut template = Template {
            filler: self,
            demands: Vec::new(),
        };
        let mut state = start.iter().map(Symbolic::known).collect();
        let parts = template.follow(&mut state, items, &Corners::outermost())?;
        if let Some(last) = items.last() {
            let pinned = template.with_given(last, state.clone(), end);
            template.demand_equal(&state, pinned);
        }
        template.solve(&parts)
    }

    /// Takes one path of a route without calls, outside any repeat.
    pub(super) fn fill_in_passage(
        &mut self,
        start: &[Value],
        passage: Passage,
    ) -> Attempt<Option<Vec<Item>>> {
        let (declared, corners) = (
            self.machine.variables(passage.ends[1]),
            Corners::outermost(),
        );
        let mut template = Template {
            filler: self,
            demands: Vec::new(),
        };
        let mut end = template.unknowns(declared, &corners);
        for (index, value) in passage.wanted {
            end[*index] = Symbolic::known(value);
        }
        let premises = [start.iter().map(Symbolic::known).collect()];
        let block = template.block(passage.route, passage.ends, &premises, end, &corners)?;
        template.solve(&[Part::Block(block)])
    }
}

impl Template<'_, '_> {
    /// Takes `state` through the items.
    fn follow(
        &mut self,
        state: &mut State,
        items: &[Item],
        corners: &Corners,
    ) -> Attempt<Vec<Part>> {
        let mut parts = Vec::new();
        for item in items {
            match item {
                Item::Step(step) => {
                    let declared = self.filler.machine.variables(self.ends(step.rule)[1]);
                    let unknown = self.unknowns(declared, corners);
                    let end = self.with_given(item, unknown, &step.state);
                    let before = std::mem::replace(state, end.clone());
                    parts.push(self.step(before, step, end, corners)?);
                }
                Item::Repeat {
                    count, start, body, ..
                } if let Some(inside) = corners.inside(count) => {
                    let graph = &mut *self.filler.graph;
                    let moving = state
                        .iter()
                        .map(|it| it.with_unknown_slope(graph))
                        .collect();
                    let start = self.with_given(item, moving, start);
                    let first = Affine::number(0.into());
                    self.demand_equal(state, start.iter().map(|it| it.at_round(&first)));
                    state.clone_from(&start);
                    let body = self.follow(state, body, &inside)?;
                    self.demand_equal(state, start.iter().map(Symbolic::a_round_later));
                    *state = start.iter().map(|it| it.at_round(count)).collect();
                    let count = count.clone();
                    parts.push(Part::Repeat { count, start, body });
                }
                Item::Repeat { .. } | Item::Rounds(_) => self.demands.push(Formula::FALSE),
            }
        }
        Ok(parts)
    }

    fn step(&mut self, before: State, step: &Step, end: State, corners: &Corners) -> Attempt<Part> {
        let (mut premises, mut nested) = (Vec::new(), Vec::new());
        for run in &step.nested {
            let start = run.start(self.filler.ends, corners.depth());
            let mut state = start.iter().map(Symbolic::known).collect();
            nested.push((run.from, self.follow(&mut state, &run.items, corners)?));
            premises.push(state);
        }
        premises.insert(step.premise, before);
        let route = self.filler.reduction.blocks[step.rule].route;
        let block = self.block(route, self.ends(step.rule), &premises, end, corners)?;
        Ok(Part::Block(Block {
            premise: step.premise,
            nested,
            ..block
        }))
    }

    /// Demands that some path of the route leads from the premises' states to `end`.
    fn block(
        &mut self,
        route: RouteId,
        [source, target]: [Option<usize>; 2],
        premises: &[State],
        end: State,
        corners: &Corners,
    ) -> Attempt<Block> {
        let (machine, routes) = (self.filler.machine, &self.filler.reduction.routes);
        // By location, the state in which the path arrives there.
        let mut states = BTreeMap::from([(target, end)]);
        let (mut open, mut values) = (BTreeMap::new(), BTreeMap::new());
        for part in routes.parts(route) {
            let graph = &mut *self.filler.graph;
            let condition = match &routes[part] {
                Route::Then(first, second) => graph.and([open[first], open[second]]),
                Route::Any(branches) => graph.or(branches.iter().map(|it| open[it])),
                Route::Rule(number) => {
                    let rule = &machine.rules[*number];
                    let is_first = rule.source == source;
                    for end in [rule.source.filter(|_| !is_first), rule.target] {
                        let unknown = || self.unknowns(machine.variables(end), corners);
                        states.entry(end).or_insert_with(unknown);
                    }
                    let mut locals = self.unknowns(&rule.locals, corners);
                    for (call, state) in rule.calls.iter().zip(&premises[1..]) {
                        for (index, value) in call.arguments.iter().zip(state) {
                            locals[*index] = value.clone();
                        }
                    }
                    let old = if is_first {
                        &premises[0]
                    } else {
                        &states[&rule.source]
                    };
                    let all = [&old[..], &locals, &states[&rule.target]];
                    let Filler { graph, budget, .. } = self.filler;
                    let holds = throughout(graph, machine, *number, all, corners, budget)?;
                    values.insert(*number, [locals, states[&rule.target].clone()]);
                    holds
                }
            };
            open.insert(part, condition);
        }
        self.demands.push(open[&route]);
        Ok(Block {
            route,
            open,
            values,
            premise: 0,
            nested: Vec::new(),
        })
    }

    /// The original locations between which a reduced rule leads.
    fn ends(&self, rule: usize) -> [Option<usize>; 2] {
        let reduction = self.filler.reduction;
        let rule = &reduction.machine.rules[rule];
        [rule.source, rule.target].map(|end| reduction.location(end))
    }

    fn unknowns(&mut self, declared: &[Declaration], corners: &Corners) -> State {
        let graph = &mut *self.filler.graph;
        let unknown = |it: &Declaration| Symbolic::unknown(graph, it.sort, corners.depth());
        declared.iter().map(unknown).collect()
    }

    /// A state at the end of the item, with the given values for the variables that are kept there.
    fn with_given(&self, item: &Item, mut state: State, given: &[Value]) -> State {
        let reduction = self.filler.reduction;
        let kept = reduction.kept(reduction.machine.rules[item.last_rule()].target);
        for (index, value) in kept.iter().zip(given) {
            state[*index] = Symbolic::known(value);
        }
        state
    }

    fn demand_equal(&mut self, state: &[Symbolic], other: impl IntoIterator<Item = Symbolic>) {
        for (value, wanted) in state.iter().zip(other) {
            self.demands.push(value.equals(self.filler.graph, &wanted));
        }
    }

    fn solve(self, parts: &[Part]) -> Attempt<Option<Vec<Item>>> {
        let solution = lia::satisfy(self.filler.graph, &self.demands, self.filler.budget)?;
        Ok(solution.map(|solution| self.items(parts, &solution)))
    }

    fn items(&self, parts: &[Part], solution: &Valuation) -> Vec<Item> {
        let graph = &*self.filler.graph;
        let values = |state: &State| state.iter().map(|it| it.value(graph, solution)).collect();
        let run = |(from, parts): &(_, Vec<Part>)| Run {
            from: *from,
            items: self.items(parts, solution),
        };
        let mut items = Vec::new();
        for part in parts {
            match part {
                Part::Repeat { count, start, body } => {
                    let body = self.items(body, solution);
                    items.push(Item::repeat(count.clone(), values(start), body));
                }
                Part::Block(block) => {
                    let is_open = |part: RouteId| solution.holds(graph, block.open[&part]);
                    for rule in self.filler.reduction.routes.path(block.route, is_open) {
                        let [locals, state] = &block.values[&rule];
                        items.push(Item::Step(Step {
                            rule,
                            premise: block.premise,
                            nested: block.nested.iter().map(run).collect(),
                            locals: values(locals),
                            state: values(state),
                        }));
                    }
                }
            }
        }
        items
    }
}
