//! Merges straight-line code into transitions, by symbolic execution.

use std::collections::BTreeSet;
use std::mem;

use super::transitions::{Graph, Input, Point, State, Transition};
use crate::Check;
use crate::error::Pos;
use crate::ir::{Action, Cond, Expr, Landmark, Property, Range, Role, Step, System, Var, Variable};

/// A path is cut where it has so many guards or updates, since each failure repeats them.
const MOST_GUARDS: usize = 8;

const MOST_UPDATES: usize = 24;

/// A path that has done no more than this is copied into both arms of a branch.
const LIGHT: usize = 3;

/// A larger value gets a symbol.
const SMALL: usize = 12;

struct Builder<'a> {
    system: &'a System,
    variables: &'a mut Vec<Variable>,
    graph: Graph,
    /// The state at the start of each block where paths meet.
    states: Vec<Option<State>>,
    /// The definitions of the parts that the next test may use.
    parts: Vec<Step>,
    /// The states that stand before a passage. A waiver names the passage by its state.
    taken: BTreeSet<State>,
}

/// Appends the symbols to `variables`.
pub fn build(system: &System, variables: &mut Vec<Variable>) -> Graph {
    let mut builder = Builder {
        system,
        variables,
        graph: Graph::default(),
        states: Vec::new(),
        parts: Vec::new(),
        taken: BTreeSet::new(),
    };
    let last = system.blocks.len() - 1;
    for (index, sources) in system.predecessors().iter().enumerate() {
        let is_loop = sources.iter().any(|&source| source >= index);
        let state = match index {
            0 => Some(State::Start),
            _ if index == last => Some(State::End),
            _ => (sources.len() > 1).then(|| builder.point(system.blocks[index].pos, is_loop)),
        };
        builder.states.push(state);
    }
    for index in 0..last {
        let mut pending =
            Vec::from_iter(builder.states[index].map(|it| (index, Transition::from(it))));
        while let Some((block, path)) = pending.pop() {
            builder.block(block, path, &mut pending);
        }
    }
    builder.graph
}

impl Builder<'_> {
    fn point(&mut self, pos: Pos, is_loop: bool) -> State {
        self.graph.points.push(Point { pos, is_loop });
        State::Point(self.graph.points.len() - 1)
    }

    fn end(&mut self, path: Transition, target: State) {
        self.graph.transitions.push(Transition { target, ..path });
    }

    /// Ends the path in a new state, and goes on from there.
    fn cut(&mut self, path: &mut Transition, pos: Pos) {
        let state = self.point(pos, false);
        let done = mem::replace(path, Transition::from(state));
        self.end(done, state);
        path.visit(pos);
    }

    /// Computes the test's parts anew after the cut, so that no state must hold them.
    fn cut_before_test(&mut self, path: &mut Transition, pos: Pos) {
        self.cut(path, pos);
        for part in mem::take(&mut self.parts) {
            self.step(&part, path);
        }
    }

    fn symbol(&mut self) -> Var {
        self.variables
            .push(Variable::temporary("t", Range::point(0)));
        Var(self.variables.len() - 1)
    }

    fn define(&mut self, value: Expr, path: &mut Transition) -> Var {
        const RECENT: usize = 64;
        let mut recent = path.definitions.iter().rev().take(RECENT);
        if let Some((symbol, _)) = recent.find(|(_, known)| *known == value) {
            return *symbol;
        }
        let symbol = self.symbol();
        path.definitions.push((symbol, value));
        symbol
    }

    fn block(
        &mut self,
        index: usize,
        mut path: Transition,
        pending: &mut Vec<(usize, Transition)>,
    ) {
        let block = &self.system.blocks[index];
        self.parts.clear();
        if !block.steps.iter().all(|step| self.step(step, &mut path)) {
            return;
        }
        let pos = block.steps.last().map_or(block.pos, |step| step.pos);
        if path.places.is_empty() {
            path.visit(pos);
        }
        if block.exits.is_empty() {
            return self.end(path, State::Stop);
        }
        let is_named =
            |var: &&Var| matches!(self.variables[var.0].role, Role::Named | Role::Initialised);
        let weight = path.guards.len()
            + path.updates.keys().filter(is_named).count()
            + 4 * path.definitions.len();
        // An assertion counts as reached when the source of its failing transition is.
        let asserts = path.is_guarded()
            && block
                .exits
                .iter()
                .any(|it| self.system.doom(it.1).is_some());
        if block.exits.len() > 1 && (weight > LIGHT || path.updates.len() > MOST_UPDATES || asserts)
        {
            self.cut_before_test(&mut path, pos);
        }
        for (test, next) in block.exits.iter().rev() {
            let mut arm = path.clone();
            if !arm.require(path.now(test)) {
                if let Some((pos, property)) = self.system.doom(*next) {
                    self.fail(&path, Cond::FALSE, property, pos);
                }
                continue;
            }
            match self.states[*next] {
                Some(state) => self.end(arm, state),
                None => pending.push((*next, arm)),
            }
        }
    }

    fn fail(&mut self, path: &Transition, test: Cond, property: Property, pos: Pos) {
        let mut failure = if test == Cond::FALSE {
            Transition::from(path.source)
        } else {
            path.clone()
        };
        if !failure.require(test) {
            failure.guards.push(Cond::FALSE);
        }
        failure.visit(pos);
        self.end(failure, State::Error(property));
    }

    /// Returns whether the path goes on.
    fn step(&mut self, step: &Step, path: &mut Transition) -> bool {
        let pos = step.pos;
        if let Action::Landmark(landmark) = step.action {
            self.landmark(landmark, pos, path);
            return true;
        }
        if path.places.is_empty() {
            path.visit(pos);
        }
        match step.action.written() {
            [] => {}
            [var] if self.variables[var.0].role == Role::Part => self.parts.push(step.clone()),
            _ => self.parts.clear(),
        }
        match &step.action {
            Action::Mark | Action::Landmark(_) => path.visit(pos),
            Action::Assign(var, value) => {
                let mut value = value.substitute(&|var| path.updates.get(&var).cloned());
                if value.size() > SMALL {
                    value = self.define(value, path).into();
                }
                path.updates.insert(*var, value);
            }
            Action::Input(var, range, source) => {
                let symbol = self.symbol();
                path.inputs.push(Input {
                    symbol,
                    range: range.clone(),
                    source: *source,
                });
                path.updates.insert(*var, symbol.into());
            }
            Action::Assume(holds) => {
                if !path.require(path.now(holds)) {
                    self.end(path.clone(), State::Stop);
                    return false;
                }
            }
            Action::Check(holds, property) => return self.check(holds, *property, pos, path),
            Action::Call { .. } => {
                if !path.is_idle() {
                    self.cut(path, pos);
                }
                path.visit(pos);
                path.call = Some(step.action.clone());
                self.cut(path, pos);
            }
            // The simplification has removed these.
            Action::Load { .. }
            | Action::Store { .. }
            | Action::Fill(..)
            | Action::Scramble(..)
            | Action::Refuse(_) => {}
        }
        true
    }

    /// Ends the path here, unless every run that starts it comes here.
    fn landmark(&mut self, landmark: Landmark, pos: Pos, path: &mut Transition) {
        let is_before = matches!(landmark, Landmark::Before(_));
        let is_shared = path.source == State::Start || self.taken.contains(&path.source);
        if path.is_guarded() || (is_before && is_shared) {
            let state = self.point(pos, false);
            let done = mem::replace(path, Transition::from(state));
            self.end(done, state);
        }
        self.taken.extend(is_before.then_some(path.source));
        self.graph.landmarks.insert((landmark, path.source));
    }

    fn check(&mut self, holds: &Cond, property: Property, pos: Pos, path: &mut Transition) -> bool {
        let is_assertion = property.check == Check::Assert;
        let is_long = path.guards.len() >= MOST_GUARDS || path.updates.len() > MOST_UPDATES;
        let must_cut = (is_assertion && path.is_guarded()) || (is_long && *holds != Cond::TRUE);
        if must_cut && *holds != Cond::FALSE {
            self.cut_before_test(path, pos);
        }
        let holds = path.now(holds);
        if is_assertion || holds != Cond::TRUE {
            self.fail(path, !&holds, property, pos);
        }
        path.visit(pos);
        path.require(holds)
    }
}
