//! What one rule makes of a state.

use std::collections::{BTreeMap, BTreeSet};

use flatcert_formats::graph::{Expression, Graph, Linear, Role, Sort};
use num_bigint::BigInt;

use crate::compile::{Compiler, Names, Tables};
use crate::evaluate::Frame;
use crate::fixpoint::Problem;
use crate::hints::Relation;
use crate::program::{Program, Slot, Term};
use crate::state::{State, known};
use crate::value::Value;

/// Later guards may tell more of what earlier ones tested.
const MOST_PASSES: usize = 3;
/// A state with more relations drops those that say nothing, and then the last.
const MOST_RELATIONS: usize = 24;

pub struct Transfer {
    program: Program,
    pub names: Names,
    /// The slots that take their values from a premise: its number, and the variable's index there.
    inputs: Vec<(Slot, usize, usize)>,
    bools: Vec<Slot>,
    /// The live variables of the target that may change, each with its new value.
    outputs: Vec<(usize, Term)>,
    /// Those of them that have another sort at the source, and so share nothing with it.
    retyped: Vec<usize>,
    /// The relations that the rule touches, each with its term before the rule, and after it.
    before: Vec<(Relation, Term)>,
    after: Vec<(Relation, Change)>,
}

/// A relation's new term, and that term as the old one plus a difference.
struct Change {
    whole: Term,
    parts: Option<[Term; 2]>,
}

impl Transfer {
    pub fn of(graph: &mut Graph, tables: &mut Tables, problem: &Problem, index: usize) -> Self {
        let (machine, live) = (problem.machine, problem.live);
        let (rule, outline) = (&machine.rules[index], &problem.outlines[index]);
        let declared = machine.variables(rule.target);
        let is_listed = |index: &usize| outline.listed.binary_search(index).is_ok();
        let mut compiler = Compiler::new(graph, tables);
        outline
            .guards
            .iter()
            .for_each(|guard| compiler.add_guard(*guard));
        let mut outputs = Vec::new();
        for &index in outline
            .listed
            .iter()
            .filter(|it| live.has(rule.target, **it))
        {
            outputs.push(match outline.definitions.get(&index) {
                Some(value) => (index, compiler.expression(value)),
                None => (
                    index,
                    compiler.variable(Role::New, index, declared[index].sort),
                ),
            });
        }

        let sort_before =
            |index: usize| machine.variables(rule.source).get(index).map(|it| it.sort);
        let retyped = outputs.iter().map(|(index, _)| *index);
        let retyped = retyped
            .filter(|it| sort_before(*it) != Some(declared[*it].sort))
            .collect();

        let read = compiler
            .variables
            .iter()
            .filter(|(it, _)| it.role == Role::Old);
        let touched = read
            .map(|(it, _)| it.index)
            .chain(outputs.iter().map(|(index, _)| *index));
        let relations = BTreeSet::from_iter(
            touched
                .filter_map(|it| problem.hints.relations.get(&it))
                .flatten(),
        );
        let is_live_at = |location, relation: &Relation| {
            let is_int = |index: usize| machine.variables(location)[index].sort == Sort::Int;
            relation
                .iter()
                .all(|(index, _)| live.has(location, *index) && is_int(*index))
        };
        let (mut before, mut after) = (Vec::new(), Vec::new());
        for relation in relations {
            let mut term_of = |is_new: bool| {
                let parts = relation.map(|(index, factor)| {
                    let role = if is_new && is_listed(&index) {
                        Role::New
                    } else {
                        Role::Old
                    };
                    match outline.definitions.get(&index).filter(|_| is_new) {
                        Some(Expression::Int(value)) => value * &BigInt::from(factor),
                        _ => {
                            &Linear::node(compiler.graph.variable(role, index, Sort::Int))
                                * &factor.into()
                        }
                    }
                });
                &parts[0] + &parts[1]
            };
            let old = is_live_at(rule.source, relation).then(|| term_of(false));
            let new = is_live_at(rule.target, relation).then(|| term_of(true));
            let mut compiled = |term: &Linear| compiler.expression(&Expression::Int(term.clone()));
            before.extend(old.as_ref().map(|old| (*relation, compiled(old))));
            if let Some(new) = new {
                let parts = old.map(|old| [compiled(&old), compiled(&(&new - &old))]);
                after.push((
                    *relation,
                    Change {
                        whole: compiled(&new),
                        parts,
                    },
                ));
            }
        }

        let mut arguments: BTreeMap<usize, Vec<(usize, usize)>> = BTreeMap::new();
        for (number, call) in rule.calls.iter().enumerate() {
            for (index, local) in call.arguments.iter().enumerate() {
                arguments
                    .entry(*local)
                    .or_default()
                    .push((1 + number, index));
            }
        }
        let (mut inputs, mut bools) = (Vec::new(), Vec::new());
        for (variable, slot) in compiler.variables.clone() {
            bools.extend((variable.sort == Sort::Bool).then_some(slot));
            if variable.role == Role::Old {
                inputs.push((slot, 0, variable.index));
                if !is_listed(&variable.index) && live.has(rule.target, variable.index) {
                    outputs.push((
                        variable.index,
                        compiler.variable(Role::Old, variable.index, variable.sort),
                    ));
                }
            } else if variable.role == Role::Local {
                let given = arguments.get(&variable.index).into_iter().flatten();
                inputs.extend(given.map(|(premise, index)| (slot, *premise, *index)));
            }
        }
        Self {
            program: compiler.program,
            names: compiler.names,
            inputs,
            bools,
            outputs,
            retyped,
            before,
            after,
        }
    }

    /// The state after the rule, from those of its premises, or `None` if it cannot fire.
    pub fn apply(
        &self,
        problem: &Problem,
        rule: usize,
        premises: &[&State],
        steps: &mut u64,
    ) -> Option<State> {
        let listed = &problem.outlines[rule].listed;
        let (live, rule) = (problem.live, &problem.machine.rules[rule]);
        *steps += (self.program.operations.len() + 4 * self.outputs.len()) as u64;
        let mut frame = self.frame(problem, premises)?;
        let mut state = State {
            values: premises[0]
                .values
                .restricted(&live.at(rule.source), &live.at(rule.target)),
            relations: premises[0].relations.clone(),
        };
        self.retyped
            .iter()
            .for_each(|index| state.set(live, *index, Value::ANY));
        let outcome = self.run(&mut frame, premises[0]).and_then(|()| {
            for (index, term) in &self.outputs {
                state.set(live, *index, frame.term(*term)?);
            }
            self.ranges_after(&mut frame)
        });
        *steps += frame.steps;
        let changed = outcome?;
        let stays = |(index, _): &(usize, i128)| {
            live.has(rule.target, *index) && listed.binary_search(index).is_err()
        };
        let is_kept = |(relation, _): &&(Relation, Value)| {
            relation.iter().all(stays) && self.after.iter().all(|(it, _)| it != relation)
        };
        let mut relations = Vec::from_iter(
            state
                .relations
                .iter()
                .filter(is_kept)
                .cloned()
                .chain(changed),
        );
        *steps += relations.len() as u64;
        relations.sort_unstable_by_key(|(relation, _)| *relation);
        if relations.len() > MOST_RELATIONS {
            relations.retain(|it| state.is_telling(live, it));
            relations.truncate(MOST_RELATIONS);
        }
        if relations[..] != state.relations[..] {
            state.relations = relations.into();
        }
        Some(state)
    }

    /// The slots in the premises' states, before any guard.
    pub fn frame(&self, problem: &Problem, premises: &[&State]) -> Option<Frame<'_>> {
        let value = |(slot, premise, index): &(Slot, usize, usize)| {
            (*slot, premises[*premise].value(problem.live, *index))
        };
        let bools = self.bools.iter().map(|slot| (*slot, Value::range(0, 1)));
        let mut frame = Frame::new(&self.program, self.inputs.iter().map(value).chain(bools))?;
        self.relate(&mut frame, premises[0])?;
        Some(frame)
    }

    fn relate(&self, frame: &mut Frame, source: &State) -> Option<()> {
        let mut known = self
            .before
            .iter()
            .filter_map(|(it, term)| Some((*term, source.relation(it)?)));
        known.try_for_each(|(term, range)| frame.narrow_term(term, range))
    }

    /// Assumes the guards.
    pub fn run(&self, frame: &mut Frame, source: &State) -> Option<()> {
        for _ in 0..MOST_PASSES {
            let before = Vec::from_iter(frame.slots.iter().map(|(value, _)| value.clone()));

            self.program
                .guards
                .iter()
                .try_for_each(|guard| frame.assume(*guard))?;
            self.relate(frame, source)?;
            if !frame.has_steps_left() || frame.slots.iter().map(|(value, _)| value).eq(&before) {
                break;
            }
        }
        frame.renew();
        Some(())
    }

    fn ranges_after(&self, frame: &mut Frame) -> Option<Vec<(Relation, Value)>> {
        let mut ranges = Vec::new();
        for (relation, change) in &self.after {
            let mut value = frame.term(change.whole)?;
            if let Some([old, difference]) = change.parts {
                value = value.meet(&frame.term(old)?.plus(&frame.term(difference)?))?;
            }
            ranges
                .extend(known(Value::range(value.least, value.greatest)).map(|it| (*relation, it)));
        }
        Some(ranges)
    }
}
