//! What one rule makes of a state.

use std::collections::{BTreeMap, BTreeSet};

use flatcert_formats::graph::{Expression, Graph, Linear, Role, Sort};
use num_bigint::BigInt;

use crate::compile::{Compiler, Names, Tables};
use crate::content::Content;
use crate::evaluate::Frame;
use crate::hints::Relation;
use crate::problem::Problem;
use crate::program::{Operation, Program, Slot, Term};
use crate::state::{State, known};
use crate::value::Value;

/// Later guards may tell more of what earlier ones tested.
const MOST_PASSES: usize = 3;

/// All that a rule's effect depends on, in the order of its inputs and its relations.
#[derive(PartialEq, Eq, Hash)]
pub struct Given {
    contents: Vec<Content>,
    ranges: Vec<Option<Value>>,
    pub outcome: Option<Outcome>,
}

impl Given {
    /// The values in it.
    pub fn size(&self) -> usize {
        let segments = self.contents.iter().map(|it| 1 + it.later().len());
        self.ranges.len() + segments.sum::<usize>()
    }
}

/// The index of a variable, with a value that it is to have after the rule.
pub type Outcome = (usize, i128);

/// The variables and the relations that a rule changes or narrows.
pub struct Effect {
    pub contents: Vec<(usize, Content)>,
    pub relations: Vec<(Relation, Value)>,
}

pub struct Transfer {
    program: Program,
    pub names: Names,
    /// The slots that take their values from a premise: its number, and the variable's index there.
    inputs: Vec<(Slot, usize, usize)>,
    bools: Vec<Slot>,
    arrays: Vec<Slot>,
    /// The live variables of the target that may change, each with its new value.
    outputs: Vec<(usize, Term)>,
    /// Those of them that have another sort at the source, and so share nothing with it.
    pub retyped: Vec<usize>,
    /// The source's variables of which the rule takes some bits, as of bit-fields or flags.
    pub packed: Vec<usize>,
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
        let (machine, live) = (problem.machine, &problem.live);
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
                    let role = if is_new {
                        outline.role_after(index)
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
        let (mut inputs, mut bools, mut arrays) = (Vec::new(), Vec::new(), Vec::new());
        for (variable, slot) in compiler.variables.clone() {
            bools.extend((variable.sort == Sort::Bool).then_some(slot));
            arrays.extend((variable.sort == Sort::Array).then_some(slot));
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
        let is_packed = compiler.program.taken_apart();
        let packed = inputs
            .iter()
            .filter(|(slot, premise, _)| *premise == 0 && is_packed[*slot]);
        Self {
            packed: packed.map(|(_, _, index)| *index).collect(),
            program: compiler.program,
            names: compiler.names,
            inputs,
            bools,
            arrays,
            outputs,
            retyped,
            before,
            after,
        }
    }

    /// The indices of the variables that the rule sets or reads, as far as they stay live.
    pub fn outputs(&self) -> impl Iterator<Item = usize> {
        self.outputs.iter().map(|(index, _)| *index)
    }

    pub fn changes(&self, relation: &Relation) -> bool {
        self.after.iter().any(|(it, _)| it == relation)
    }

    pub fn given(&self, problem: &Problem, premises: &[&State]) -> Given {
        let content = |(_, premise, index): &(Slot, usize, usize)| {
            let state = premises.get(*premise);
            state.map_or(Content::ANY, |it| it.content(&problem.live, *index))
        };
        let range = |(relation, _): &(Relation, Term)| premises[0].relation(relation).cloned();
        Given {
            contents: self.inputs.iter().map(content).collect(),
            ranges: self.before.iter().map(range).collect(),
            outcome: None,
        }
    }

    /// `None` if the rule cannot fire.
    pub fn effect(&self, problem: &Problem, given: &Given, work: &mut u64) -> Option<Effect> {
        *work += 2 * self.program.operations.len() as u64;
        let mut frame = self.frame(given)?;
        let effect = self.run(&mut frame, given).and_then(|()| {
            if let Some((index, number)) = given.outcome {
                let (_, term) = self.outputs.iter().find(|it| it.0 == index)?;
                frame.narrow_term(*term, &Value::number(number))?;
                self.run(&mut frame, given)?;
            }
            let mut contents = Vec::new();
            for (index, term) in &self.outputs {
                let content = match term.slot.filter(|it| self.is_array(*it)) {
                    Some(slot) => frame.content(slot, problem.most_segments)?,
                    None => frame.term(*term)?.into(),
                };
                contents.push((*index, content));
            }
            let relations = self.ranges_after(&mut frame)?;
            Some(Effect {
                contents,
                relations,
            })
        });
        *work += frame.steps;
        effect
    }

    fn is_array(&self, slot: Slot) -> bool {
        let operation = &self.program.operations[slot];
        matches!(operation, Operation::Lambda(_) | Operation::Table(..))
            || self.arrays.contains(&slot)
    }

    /// The slots in the premises' states, before any guard.
    pub fn frame(&self, given: &Given) -> Option<Frame<'_>> {
        let inputs = self.inputs.iter().map(|it| it.0).zip(&given.contents);
        let arrays = inputs
            .clone()
            .filter(|(slot, _)| self.arrays.contains(slot));
        let arrays = arrays
            .map(|(slot, content)| (slot, content.clone()))
            .collect();
        let values = inputs.map(|(slot, content)| (slot, content.within(&Value::ANY)));
        let bools = self.bools.iter().map(|slot| (*slot, Value::range(0, 1)));
        let mut frame = Frame::new(&self.program, values.chain(bools), arrays)?;
        self.relate(&mut frame, given)?;
        Some(frame)
    }

    fn relate(&self, frame: &mut Frame, given: &Given) -> Option<()> {
        let ranges = self.before.iter().zip(&given.ranges);
        let mut known = ranges.filter_map(|((_, term), range)| Some((*term, range.as_ref()?)));
        known.try_for_each(|(term, range)| frame.narrow_term(term, range))
    }

    /// Assumes the guards.
    pub fn run(&self, frame: &mut Frame, given: &Given) -> Option<()> {
        for _ in 0..MOST_PASSES {
            let before = frame.narrowings;
            let mut guards = self.program.guards.iter();
            guards.try_for_each(|guard| frame.assume(*guard))?;
            self.relate(frame, given)?;
            if !frame.has_steps_left() || frame.narrowings == before {
                break;
            }
        }
        if !frame.has_steps_left() {
            frame.renew();
        }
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
