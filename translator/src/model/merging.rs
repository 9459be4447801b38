//! Merges straight-line code into transitions, by symbolic execution.
//!
//! ```text
//! t = x + 1; x = t * 2; if (x > 9) goto a;        s -> a { 2x + 2 > 9 and x' = 2x + 2 }
//! ```

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::passages::tie_loops;
use super::transitions::{Binding, Graph, Place, Property, State, Transition};
use crate::error::{Pos, Refusal};
use crate::ir::flow::Flow;
use crate::ir::{
    Failure, Hint, Instruction, Label, Landmark, Mark, Op, Operator, Origin, ProcedureId, Program,
    RegisterId, Sort, Term, Value,
};

/// A value of more nodes gets a name, so that no term grows with its uses.
const LARGEST_VALUE: u32 = 12;
/// Each check and each branch repeats the transition so far. Past these weights a new one starts:
/// before a statement that branches, before any statement, and anywhere.
const WEIGHTS: [usize; 3] = [4, 24, 96];
const CHECK_WEIGHT: usize = 6;
/// One assumption may have thousands of conjuncts, as the one that keeps objects apart does.
const GUARDS_COMPARED: usize = 256;
/// The transition that passes the check has all the others.
const PLACES_BEFORE_A_FAILURE: usize = 4;

/// `is_checked` says whether a failure at a place counts. If not, a run just ends there.
pub fn merge(
    code: &[Instruction],
    program: &mut Program,
    is_checked: &dyn Fn(Failure, Pos) -> bool,
    refusals: &mut Vec<Refusal>,
) -> Graph {
    let flow = Flow::of(code);
    let (mut joins, cuts) = (joins(code, &flow), cuts(code, &flow));
    joins.extend(cuts.iter().map(|(_, behind)| behind));
    let mut merger = Merger {
        joins,
        taken: BTreeSet::new(),
        graph: Graph::default(),
        states: HashMap::new(),
        pending: vec![(0, Path::from(State::Start))],
        code,
        flow,
        program,
        is_checked,
        refusals,
    };
    while let Some((at, path)) = merger.pending.pop() {
        merger.follow(at, path);
    }
    merger.mark_loops();
    merger.close_cuts(cuts);
    merger.graph
}

struct Merger<'a> {
    code: &'a [Instruction],
    flow: Flow<'a>,
    program: &'a mut Program,
    is_checked: &'a dyn Fn(Failure, Pos) -> bool,
    refusals: &'a mut Vec<Refusal>,
    /// The instructions to which several paths lead.
    joins: BTreeSet<usize>,
    /// The states that stand before a passage. A waiver names the passage by its state.
    taken: BTreeSet<State>,
    graph: Graph,
    /// By the position of the instruction that it stands before.
    states: HashMap<usize, State>,
    pending: Vec<(usize, Path)>,
}

/// A transition in the making.
#[derive(Clone)]
struct Path {
    transition: Transition,
    /// The present value of each register that has been assigned.
    values: BTreeMap<RegisterId, Term>,
    weight: usize,
    /// No instruction has been passed yet.
    is_fresh: bool,
}

impl From<State> for Path {
    fn from(source: State) -> Self {
        Self {
            transition: Transition::between(source, source),
            values: BTreeMap::new(),
            weight: 0,
            is_fresh: true,
        }
    }
}

impl Path {
    fn value(&self, term: &Term) -> Term {
        term.substituted(&mut |leaf| match leaf {
            Operator::Register(register) => self.values.get(register).cloned(),
            _ => None,
        })
    }

    /// The condition as it reads now, without the conjuncts that the path has lately passed.
    fn condition(&self, term: &Term) -> Term {
        let value = self.value(term);
        let guards = &self.transition.guards;
        let latest = &guards[guards.len().saturating_sub(GUARDS_COMPARED)..];
        let is_open = |it: &&Term| !latest.contains(it);
        match conjuncts(&value).iter().all(|it| is_open(&it)) {
            true => value,
            false => Term::all(conjuncts(&value).iter().filter(is_open).cloned()),
        }
    }

    fn pass(&mut self, pos: Pos, enters: Option<ProcedureId>) {
        let is_same =
            |it: &Place| (it.pos.file, it.pos.line, it.enters) == (pos.file, pos.line, enters);
        if !self.transition.places.last().is_some_and(is_same) {
            self.transition.places.push(Place { pos, enters });
        }
    }

    fn guard(&mut self, holds: &Term) {
        let guards = conjuncts(holds)
            .iter()
            .filter(|it| it.as_truth() != Some(true));
        self.transition.guards.extend(guards.cloned());
        self.weight += usize::from(holds.as_truth().is_none());
    }
}

fn conjuncts(condition: &Term) -> &[Term] {
    match condition.operator() {
        Operator::And => condition.operands(),
        _ => std::slice::from_ref(condition),
    }
}

/// The first instruction from here on that does anything.
fn landing(code: &[Instruction], flow: &Flow, mut at: usize) -> usize {
    loop {
        match (code.get(at).map(|it| &it.op), flow.target(at)) {
            (Some(Op::Label(_) | Op::Mark(Mark::Barrier | Mark::Idle)), _) => at += 1,
            // Only forwards, so that this ends.
            (Some(op), Some(target)) if !op.falls_through() && target > at => at = target,
            _ => return at,
        }
    }
}

fn joins(code: &[Instruction], flow: &Flow) -> BTreeSet<usize> {
    let (mut seen, mut joins) = (BTreeSet::new(), BTreeSet::new());
    let active = (0..code.len()).filter(|at| landing(code, flow, *at) == *at);
    for next in active.flat_map(|at| flow.successors(at)).chain([0]) {
        let next = landing(code, flow, next);
        if !seen.insert(next) {
            joins.insert(next);
        }
    }
    joins
}

/// For each `assume(0)`, its label and the next instruction that other runs can come to.
fn cuts(code: &[Instruction], flow: &Flow) -> Vec<(Label, usize)> {
    let is_reached = flow.reachable();
    let cut = |(at, instruction): (usize, &Instruction)| {
        let Op::Mark(Mark::Landmark(Landmark::Cut, label)) = instruction.op else {
            return None;
        };
        let last = (at..code.len()).find(|it| !code[*it].op.falls_through())?;
        let next = (last + 1..code.len()).find(|it| is_reached[*it])?;
        Some((label, landing(code, flow, next)))
    };
    code.iter().enumerate().filter_map(cut).collect()
}

impl Merger<'_> {
    /// The state before an instruction. The paths from it are followed later.
    fn state(&mut self, at: usize) -> State {
        let Some(instruction) = self.code.get(at) else {
            return State::End;
        };
        *self.states.entry(at).or_insert_with(|| {
            let state = self.graph.add_point(instruction.pos);
            self.pending.push((at, Path::from(state)));
            state
        })
    }

    fn finish(&mut self, path: Path, target: State) {
        let changes = path
            .values
            .into_iter()
            .filter(|(it, value)| value.as_register() != Some(*it));
        self.graph.transitions.push(Transition {
            target,
            updates: changes.collect(),
            ..path.transition
        });
    }

    fn starts_a_transition(&self, at: usize, path: &Path) -> bool {
        let branches = || {
            let statement = self.code[at + 1..]
                .iter()
                .take_while(|it| !matches!(it.op, Op::Mark(Mark::Statement)));
            statement
                .take(WEIGHTS[2])
                .any(|it| matches!(it.op, Op::Jump(..)) && it.op.falls_through())
        };
        let is_at_start = path.transition.source == State::Start;
        match &self.code[at].op {
            _ if path.is_fresh && !is_at_start => false,
            _ if self.joins.contains(&at) => true,
            // Whether a run comes to an assertion is whether it comes to its state.
            Op::Check(failure, _) if failure.is_assertion() => !path.transition.guards.is_empty(),
            Op::Mark(Mark::Landmark(landmark, _)) => {
                let is_shared = is_at_start || self.taken.contains(&path.transition.source);
                !path.transition.guards.is_empty() || (landmark.is_before() && is_shared)
            }
            Op::Call(_) => true,
            Op::Mark(Mark::Statement) => {
                path.weight > WEIGHTS[1] || (path.weight > WEIGHTS[0] && branches())
            }
            Op::Jump(..) => path.weight > WEIGHTS[1],
            _ => path.weight > WEIGHTS[2],
        }
    }

    fn follow(&mut self, mut at: usize, mut path: Path) {
        loop {
            at = landing(self.code, &self.flow, at);
            if at == self.code.len() || self.starts_a_transition(at, &path) {
                let target = self.state(at);
                return self.finish(path, target);
            }
            path.is_fresh = false;
            match self.execute(at, &mut path) {
                Some(next) => at = next,
                None if path.transition.call.is_some() => {
                    let target = self.state(landing(self.code, &self.flow, at + 1));
                    return self.finish(path, target);
                }
                None => return self.finish(path, State::Stop),
            }
        }
    }

    /// Where the path goes on, unless its transition ends here.
    fn execute(&mut self, at: usize, path: &mut Path) -> Option<usize> {
        let Instruction { op, pos } = &self.code[at];
        match op {
            Op::Set(..) | Op::Input(..) => self.assign(&self.code[at], path),
            Op::Hint(hint) => self.side_step(hint, *pos, path.clone()),
            Op::Jump(condition, _) => return self.branch(at, &path.condition(condition), path),
            Op::Check(failure, holds) => {
                let holds = path.condition(holds);
                if (self.is_checked)(*failure, *pos) {
                    self.fail_unless(&holds, Property::at(*failure, *pos), at, path);
                }
                return self.assume(&holds, path).then_some(at + 1);
            }
            Op::Assume(holds) => {
                return self.assume(&path.condition(holds), path).then_some(at + 1);
            }
            Op::Call(call) => {
                path.transition.call = Some(call.clone());
                path.pass(*pos, None);
                return None;
            }
            Op::Refuse(message) => self.refusals.push(pos.refusal(&**message)),
            Op::Mark(Mark::Statement) => path.pass(*pos, None),
            Op::Mark(Mark::Enter(procedure)) => path.pass(*pos, Some(*procedure)),
            Op::Mark(Mark::Preemption(moment)) => path.transition.moments.push((*moment, *pos)),
            Op::Mark(Mark::Landmark(landmark, label)) => {
                let source = path.transition.source;
                self.taken.extend(landmark.is_before().then_some(source));
                let passage = self.graph.passages.entry(*label).or_default();
                passage.pos = *pos;
                passage.states.insert((*landmark, source));
            }
            _ => {}
        }
        Some(at + 1)
    }

    fn assign(&mut self, Instruction { op, pos }: &Instruction, path: &mut Path) {
        match op {
            Op::Set(register, Value::Number(term)) => {
                let mut value = path.value(term);
                if value.size() > LARGEST_VALUE {
                    value = self.bind(path, *register, Binding::Value(value), *pos);
                }
                path.values.insert(*register, value);
            }
            Op::Input(register, origin) => {
                // What a local holds without a value comes from its declaration.
                let like = &self.program.registers[register.0];
                let is_local = *origin == Origin::Uninitialised && like.name.is_some();
                let pos = if is_local { like.pos } else { *pos };
                let value = self.bind(path, *register, Binding::Input(origin.clone()), pos);
                path.values.insert(*register, value);
            }
            _ => {}
        }
    }

    /// A further transition, into a dead end, for the runs in which the hint is false. They also go on.
    fn side_step(&mut self, hint: &Hint, pos: Pos, mut side: Path) {
        hint.code.iter().for_each(|it| self.assign(it, &mut side));
        let holds = side.condition(&hint.holds);
        if holds.as_truth() != Some(true) {
            side.values.clear();
            side.transition.places.clear();
            side.guard(&!&holds);
            self.finish(side, State::Hint(pos));
        }
    }

    fn assume(&self, holds: &Term, path: &mut Path) -> bool {
        let is_possible = holds.as_truth() != Some(false);
        if is_possible {
            path.guard(holds);
        }
        is_possible
    }

    /// A name that is local to the transition.
    fn bind(&mut self, path: &mut Path, like: RegisterId, binding: Binding, pos: Pos) -> Term {
        let like = self.program.registers[like.0].clone();
        let local = self.program.new_register(like.name, like.sort, pos);
        path.transition.bindings.push((local, binding));
        path.weight += 1;
        local.into()
    }

    fn branch(&mut self, at: usize, condition: &Term, path: &mut Path) -> Option<usize> {
        let target = self.flow.target(at).unwrap_or(at + 1);
        match condition.as_truth() {
            Some(true) => return Some(target),
            Some(false) => {}
            None => {
                let mut taken = path.clone();
                taken.guard(condition);
                self.pending.push((target, taken));
                path.guard(&!condition);
            }
        }
        Some(at + 1)
    }

    fn fail_unless(&mut self, holds: &Term, property: Property, at: usize, path: &mut Path) {
        if holds.as_truth() != Some(true) || property.failure.is_assertion() {
            let mut failing = path.clone();
            failing.values.clear();
            let places = &mut failing.transition.places;
            places.drain(..places.len().saturating_sub(PLACES_BEFORE_A_FAILURE));
            failing.guard(&!holds);
            self.name_array(at, &mut failing);
            self.finish(failing, State::Error(property));
            path.weight += CHECK_WEIGHT;
        }
    }

    /// If the check is of an index, gives its failing transition the array's name and length.
    fn name_array(&mut self, check: usize, failing: &mut Path) {
        let pos = self.code[check].pos;
        let before = self.code[..check].last().filter(|it| it.pos == pos);
        if let Some(Op::Mark(Mark::Element(array))) = before.map(|it| &it.op) {
            let (name, length) = self.program.arrays[*array].clone();
            let local = self.program.new_register(None, Sort::Number(None), pos);
            let binding = Binding::Input(Origin::Length(name));
            failing.transition.bindings.push((local, binding));
            failing.guard(&Term::from(local).equals(&Term::number(length)));
        }
    }

    fn mark_loops(&mut self) {
        // The loops around the current one: each one's head and its last instruction.
        let mut around: Vec<(State, usize)> = Vec::new();
        let mut inner: BTreeMap<State, Vec<State>> = BTreeMap::new();
        let mut bodies = HashMap::new();
        for body in self.flow.loops() {
            let (head, before) = (*body.start(), body.start().checked_sub(1));
            let state = self.states.get(&landing(self.code, &self.flow, head));
            let Some(&state @ State::Point(index)) = state else {
                continue;
            };
            let point = &mut self.graph.points[index];
            point.is_resumption |=
                before.is_some_and(|it| matches!(self.code[it].op, Op::Mark(Mark::Resumption)));
            (point.is_loop, point.pos) = (true, self.code[head].pos);
            around.retain(|(_, last)| *last >= head);
            if let Some((outer, _)) = around.last() {
                inner.entry(*outer).or_default().push(state);
            }
            around.extend((!point.is_resumption).then_some((state, *body.end())));
            let last: &mut usize = bodies.entry(state).or_default();
            *last = (*last).max(*body.end());
        }
        let positions: HashMap<_, _> = self.states.iter().map(|(at, it)| (*it, *at)).collect();
        tie_loops(&mut self.graph, inner, |state, head| {
            let body = positions[&head]..=bodies[&head];
            positions.get(&state).is_some_and(|at| body.contains(at))
        });
    }

    fn close_cuts(&mut self, cuts: Vec<(Label, usize)>) {
        for (label, behind) in cuts {
            let end = (behind == self.code.len()).then_some(&State::End);
            if let Some(passage) = self.graph.passages.get_mut(&label)
                && let Some(state) = self.states.get(&behind).or(end)
            {
                passage.states.insert((Landmark::Behind, *state));
            }
        }
    }
}
