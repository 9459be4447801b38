//! Gives a derivation of the sliced machine every value that the whole machine has.
//!
//! No guard depends on a dropped variable, so each step or repeat is filled in without
//! backtracking. Its values are affine in the rounds, with coefficients that the solver finds.

use std::collections::VecDeque;

use flatcert_formats::certificate::{Affine, Value};
use flatcert_formats::graph::{Formula, Graph};
use flatcert_formats::machine::{Declaration, Machine};

use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{Corners, Symbolic, Valuation, throughout};
use crate::model::calls::{Derivation, Item, Slicing, Step};
use crate::solver::lia::satisfy;

type State = Vec<Symbolic>;

pub fn unsliced_derivation(
    graph: &mut Graph,
    whole: &Machine,
    slicing: &Slicing,
    mut derivation: Derivation,
    budget: &Budget,
) -> Attempt<Derivation> {
    let mut template = Template {
        graph,
        whole,
        slicing,
        budget,
        ends: Vec::new(),
        demands: Vec::new(),
        blanks: VecDeque::new(),
    };
    for run in &mut derivation.0 {
        let start = template.start(run.from, 0);
        let (at, end) = template.follow(start, &run.items, &Corners::outermost())?;
        let demands = std::mem::take(&mut template.demands);
        let Some(values) = satisfy(template.graph, &demands, budget)? else {
            let reason = "a run reaches the error after many rounds of a recursion, but not all \
                          of its variables change at a steady rate, so it is too long to certify";
            let line = at.map(|at| whole.locations[at].line);
            return Err(Stop::gave_up(line, reason));
        };
        template.fill(&mut run.items, &values);
        let end = template.solved(&end, &values);
        template.ends.push((at, end));
    }
    Ok(derivation)
}

struct Template<'a> {
    graph: &'a mut Graph,
    whole: &'a Machine,
    slicing: &'a Slicing,
    budget: &'a Budget,
    /// Where the earlier runs end.
    ends: Vec<(Option<usize>, Vec<Value>)>,
    demands: Vec<Formula>,
    /// For each step and each repeat, after those of the runs nested in it.
    blanks: VecDeque<Blank>,
}

/// The values of a step, or the start of a repeat as its `state`.
#[derive(Default)]
struct Blank {
    old: State,
    state: State,
    /// The whole machine's rules that may make the step: when each does, and its locals.
    rules: Vec<(usize, Formula, State)>,
}

impl Template<'_> {
    fn start(&self, from: Option<usize>, depth: usize) -> (Option<usize>, State) {
        let Some((at, state)) = from.map(|earlier| &self.ends[earlier]) else {
            return (None, Vec::new());
        };
        let constant = |value| Symbolic::constant(value, depth);
        (*at, state.iter().map(constant).collect())
    }

    fn follow(
        &mut self,
        (mut at, mut state): (Option<usize>, State),
        items: &[Item],
        outer: &Corners,
    ) -> Attempt<(Option<usize>, State)> {
        let mut open: Vec<(&Affine, State, Corners)> = Vec::new();
        for item in items {
            let corners = open.last().map_or(outer, |(.., corners)| corners);
            match item {
                Item::Step(step) => {
                    at = self.slicing.machine.rules[step.rule].target;
                    state = self.step(step, state, corners)?;
                }
                Item::Repeat { count, start } => {
                    let inside = corners.inside(count);
                    let inside =
                        inside.ok_or_else(|| Stop::Fault("a repeat has no round".into()))?;
                    let moving = state.iter().map(|it| it.with_unknown_slope(self.graph));
                    let moving = moving.collect();
                    state = self.with_given(at, moving, start);
                    self.blanks.push_back(Blank {
                        state: state.clone(),
                        ..Blank::default()
                    });
                    open.push((count, state.clone(), inside));
                }
                Item::End => {
                    let (count, start, _) = open.pop().expect("a repeat is open");
                    for (value, first) in state.iter().zip(&start) {
                        let goes_on = value.equals(self.graph, &first.a_round_later());
                        self.demands.push(goes_on);
                    }
                    state = start.iter().map(|value| value.at_round(count)).collect();
                }
                Item::Leap(_) => unreachable!("a sliced machine's engines make no leaps"),
            }
        }
        Ok((at, state))
    }

    fn step(&mut self, step: &Step, current: State, corners: &Corners) -> Attempt<State> {
        let mut premises = Vec::new();
        for run in &step.nested {
            let start = self.start(run.from, corners.depth());
            premises.push(self.follow(start, &run.items, corners)?.1);
        }
        premises.insert(step.premise, current);
        let (machine, target) = (self.whole, self.slicing.machine.rules[step.rule].target);
        let unknown = self.unknowns(machine.variables(target), corners);
        let mut blank = Blank {
            old: premises.remove(0),
            state: self.with_given(target, unknown, &step.state),
            rules: Vec::new(),
        };
        for rule in self.slicing.merged[step.rule].iter().copied() {
            let mut locals = self.unknowns(&machine.rules[rule].locals, corners);
            for (call, values) in self.whole.rules[rule].calls.iter().zip(&premises) {
                for (index, value) in call.arguments.iter().zip(values) {
                    locals[*index] = value.clone();
                }
            }
            let all = [&blank.old[..], &locals, &blank.state];
            let holds = throughout(self.graph, machine, rule, all, corners, self.budget)?;
            blank.rules.push((rule, holds, locals));
        }
        let any = self
            .graph
            .or(blank.rules.iter().map(|(_, holds, _)| *holds));
        self.demands.push(any);
        let state = blank.state.clone();
        self.blanks.push_back(blank);
        Ok(state)
    }

    fn unknowns(&mut self, declared: &[Declaration], corners: &Corners) -> State {
        let unknown = |it: &Declaration| Symbolic::unknown(self.graph, it.sort, corners.depth());
        declared.iter().map(unknown).collect()
    }

    /// The state, with the given values for the variables that the location keeps.
    fn with_given(&self, at: Option<usize>, mut state: State, given: &[Value]) -> State {
        let kept = at.map_or(&[][..], |at| &self.slicing.kept[at]);
        for (index, value) in kept.iter().zip(given) {
            state[*index] = Symbolic::known(value);
        }
        state
    }

    fn fill(&mut self, items: &mut [Item], values: &Valuation) {
        for item in items {
            match item {
                Item::Step(step) => {
                    for run in &mut step.nested {
                        self.fill(&mut run.items, values);
                    }
                    let blank = self.blanks.pop_front().expect("each step has a blank");
                    let mut rules = blank.rules.iter();
                    let taken = rules.find(|(_, holds, _)| values.holds(self.graph, *holds));
                    let (rule, _, locals) = taken.expect("one of the rules was demanded");
                    step.rule = *rule;
                    [step.old, step.locals, step.state] =
                        [&blank.old, locals, &blank.state].map(|it| self.solved(it, values));
                }
                Item::Repeat { start, .. } => {
                    let blank = self.blanks.pop_front().expect("each repeat has a blank");
                    *start = self.solved(&blank.state, values);
                }
                Item::End | Item::Leap(_) => {}
            }
        }
    }

    fn solved(&self, state: &[Symbolic], values: &Valuation) -> Vec<Value> {
        let solved = state.iter().map(|it| it.value(self.graph, values));
        solved.collect()
    }
}
