//! A trace of the reduced machine as a template: a run of the user's machine whose values are
//! affine in the rounds, with unknown coefficients for the solver to find.

use std::collections::BTreeMap;

use flatcert_formats::certificate::{Affine, RunItem, Value};
use flatcert_formats::graph::Formula;
use flatcert_formats::machine::Declaration;

use super::Fragment;
use super::long_routes::Passage;
use crate::Builder;
use crate::base::budget::Attempt;
use crate::logic::{Corners, Symbolic, Valuation, throughout};
use crate::model::TraceItem;
use crate::model::reduce::{Route, RouteId};
use crate::solver::lia;

enum Part {
    Block(BlockPart),
    Repeat { count: Affine, start: Vec<Symbolic> },
    End,
}

/// One pass through a block, by a path that is still open.
struct BlockPart {
    route: RouteId,
    /// For each part of the route, when it can be taken.
    open: BTreeMap<RouteId, Formula>,
    /// For each rule, its locals and the state that it ends in.
    values: BTreeMap<usize, [Vec<Symbolic>; 2]>,
}

struct Template<'a, 'b> {
    builder: &'a mut Builder<'b>,
    parts: Vec<Part>,
    demands: Vec<Formula>,
    /// The location of the reduced machine that the trace has come to.
    head: Option<usize>,
    state: Vec<Symbolic>,
}

impl Builder<'_> {
    /// Follows the trace from a state of the user's machine, if affine values can do that.
    /// An item whose list of values is empty leaves them to the solver.
    pub(super) fn fill_in(
        &mut self,
        start: &[Value],
        trace: &[TraceItem],
        end: &[Value],
    ) -> Attempt<Option<Fragment>> {
        let mut template = Template::new(self, start);
        template.head = trace
            .first()
            .and_then(|item| template.builder.source_of(item));
        template.follow(trace, &Corners::outermost())?;
        let pinned = template.with_given(template.state.clone(), end);
        template.arrive(pinned);
        template.solve()
    }

    /// Takes one path of a route, outside any repeat.
    pub(super) fn fill_in_passage(
        &mut self,
        start: &[Value],
        passage: Passage,
    ) -> Attempt<Option<Fragment>> {
        let (declared, corners) = (
            self.machine.variables(passage.ends[1]),
            Corners::outermost(),
        );
        let mut template = Template::new(self, start);
        let mut end = template.unknowns(declared, &corners);
        for (index, value) in passage.wanted {
            end[*index] = Symbolic::known(value);
        }
        template.block(passage.route, passage.ends, end, &corners)?;
        template.solve()
    }

    fn source_of(&self, mut item: &TraceItem) -> Option<usize> {
        loop {
            match item {
                TraceItem::Repeat { body, .. } => item = body.first()?,
                TraceItem::Step { rule, .. } | TraceItem::Rounds { rule, .. } => {
                    return self.reduction.machine.rules[*rule].source;
                }
            }
        }
    }
}

impl<'a, 'b> Template<'a, 'b> {
    fn new(builder: &'a mut Builder<'b>, start: &[Value]) -> Self {
        Self {
            builder,
            parts: Vec::new(),
            demands: Vec::new(),
            head: None,
            state: start.iter().map(Symbolic::known).collect(),
        }
    }

    fn solve(self) -> Attempt<Option<Fragment>> {
        let valuation = lia::satisfy(self.builder.graph, &self.demands, self.builder.budget)?;
        Ok(valuation.map(|valuation| self.fragment(&valuation)))
    }

    fn follow(&mut self, trace: &[TraceItem], corners: &Corners) -> Attempt<()> {
        for item in trace {
            match item {
                TraceItem::Step { rule, state } => self.step(*rule, state, corners)?,
                TraceItem::Repeat { count, start, body } => {
                    self.repeat(count, start, body, corners)?
                }
                TraceItem::Rounds { .. } => self.demands.push(Formula::FALSE),
            }
        }
        Ok(())
    }

    fn repeat(
        &mut self,
        count: &Affine,
        given: &[Value],
        body: &[TraceItem],
        outer: &Corners,
    ) -> Attempt<()> {
        let Some(corners) = outer.inside(count) else {
            self.demands.push(Formula::FALSE);
            return Ok(());
        };
        let graph = &mut *self.builder.graph;
        let moving = self
            .state
            .iter()
            .map(|value| value.with_unknown_slope(graph));
        let moving = moving.collect();
        let start = self.with_given(moving, given);
        let first = Affine {
            constant: 0.into(),
            slopes: vec![0.into(); outer.depth()],
        };
        self.arrive(start.iter().map(|value| value.at_round(&first)).collect());
        self.parts.push(Part::Repeat {
            count: count.clone(),
            start: start.clone(),
        });
        self.state = start.clone();
        self.follow(body, &corners)?;
        self.arrive(start.iter().map(Symbolic::a_round_later).collect());
        self.parts.push(Part::End);
        self.state = start.iter().map(|value| value.at_round(count)).collect();
        Ok(())
    }

    fn step(&mut self, reduced: usize, given: &[Value], corners: &Corners) -> Attempt<()> {
        let (machine, reduction) = (self.builder.machine, self.builder.reduction);
        self.head = reduction.machine.rules[reduced].target;
        let target = self.head.map(|head| reduction.heads[head].location);
        let source = reduction.machine.rules[reduced].source;
        let source = source.map(|head| reduction.heads[head].location);
        let unknown = self.unknowns(machine.variables(target), corners);
        let end = self.with_given(unknown, given);
        self.block(
            reduction.blocks[reduced].route,
            [source, target],
            end,
            corners,
        )
    }

    fn block(
        &mut self,
        route: RouteId,
        [source, target]: [Option<usize>; 2],
        end: Vec<Symbolic>,
        corners: &Corners,
    ) -> Attempt<()> {
        let (machine, reduction) = (self.builder.machine, self.builder.reduction);
        let mut states = BTreeMap::from([(target, end)]);
        let mut block = BlockPart {
            route,
            open: BTreeMap::new(),
            values: BTreeMap::new(),
        };
        for part in reduction.routes.parts(block.route) {
            let graph = &mut *self.builder.graph;
            let open = match &reduction.routes[part] {
                Route::Then(first, second) => graph.and([block.open[first], block.open[second]]),
                Route::Any(branches) => graph.or(branches.iter().map(|b| block.open[b])),
                Route::Rule(number) => {
                    let rule = &machine.rules[*number];
                    for end in [rule.source.filter(|_| rule.source != source), rule.target] {
                        states
                            .entry(end)
                            .or_insert_with(|| self.unknowns(machine.variables(end), corners));
                    }
                    let old = if rule.source == source {
                        self.state.clone()
                    } else {
                        states[&rule.source].clone()
                    };
                    let values = [
                        self.unknowns(&rule.locals, corners),
                        states[&rule.target].clone(),
                    ];
                    let Builder { graph, budget, .. } = self.builder;
                    let all = [&old[..], &values[0], &values[1]];
                    let holds = throughout(graph, machine, *number, all, corners, budget)?;
                    block.values.insert(*number, values);
                    holds
                }
            };
            block.open.insert(part, open);
        }
        self.demands.push(block.open[&block.route]);
        self.parts.push(Part::Block(block));
        self.state = states.remove(&target).unwrap_or_default();
        Ok(())
    }

    fn unknowns(&mut self, declared: &[Declaration], corners: &Corners) -> Vec<Symbolic> {
        let graph = &mut *self.builder.graph;
        let unknown =
            |declared: &Declaration| Symbolic::unknown(graph, declared.sort, corners.depth());
        declared.iter().map(unknown).collect()
    }

    /// The state, with the given values for the variables that the reduced location keeps.
    fn with_given(&self, mut state: Vec<Symbolic>, given: &[Value]) -> Vec<Symbolic> {
        if let Some(head) = self.head {
            let kept = &self.builder.reduction.heads[head].variables;
            for (index, value) in kept.iter().zip(given) {
                state[*index] = Symbolic::known(value);
            }
        }
        state
    }

    /// Demands that the run is now in this state.
    fn arrive(&mut self, state: Vec<Symbolic>) {
        for (value, wanted) in self.state.iter().zip(&state) {
            self.demands.push(value.equals(self.builder.graph, wanted));
        }
    }

    fn fragment(&self, valuation: &Valuation) -> Fragment {
        let graph = &*self.builder.graph;
        let values =
            |symbols: &[Symbolic]| symbols.iter().map(|s| s.value(graph, valuation)).collect();
        let mut items = Vec::new();
        for part in &self.parts {
            match part {
                Part::End => items.push(RunItem::End),
                Part::Repeat { count, start } => items.push(RunItem::Repeat {
                    variables: None,
                    count: count.clone(),
                    start: values(start),
                }),
                Part::Block(block) => {
                    let is_open = |part: RouteId| valuation.holds(graph, block.open[&part]);
                    for rule in self.builder.reduction.routes.path(block.route, is_open) {
                        let [locals, state] = &block.values[&rule];
                        items.push(RunItem::Step {
                            rule,
                            locals: values(locals),
                            state: values(state),
                        });
                    }
                }
            }
        }
        Fragment {
            items,
            end: values(&self.state),
        }
    }
}
