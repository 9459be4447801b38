//! Rules as straight-line code on numbers. A number may be unknown, as in Kleene's logic.

mod array;
mod code;
mod compile;

use std::rc::Rc;

use flatcert_formats::graph::{Graph, NodeId, Role, Sort};
use flatcert_formats::machine::Machine;

pub use self::array::{Array, Source, Stores};
use self::code::{Code, Register};
use self::compile::Compiler;
use crate::base::Int;
use crate::base::budget::{Attempt, Budget};
use crate::logic::{GraphExt, Intervals, cone};
use crate::model::Command;

/// A rule that lists all variables and leaves more of them open is taken for the start of a program.
const MOST_OPEN_INPUTS: usize = 8;

/// A Bool is 0 or 1.
#[derive(Clone, Default)]
pub enum Datum {
    #[default]
    Unknown,
    Number(Int),
    Array(Rc<Array>),
}

impl Datum {
    pub fn number(&self) -> Option<&Int> {
        match self {
            Self::Number(number) => Some(number),
            _ => None,
        }
    }
}

/// What a rule's code asks for.
#[derive(Clone, Copy)]
enum Parameter {
    Old(usize),
    /// By its number among the rule's inputs.
    Input(usize),
}

pub struct Input {
    /// Among the command's values.
    pub position: usize,
    pub sort: Sort,
    /// As far as the guard bounds it by constants.
    pub range: [Option<Int>; 2],
    /// One of the many variables that a start leaves open, which a program sets before it reads them.
    pub is_idle: bool,
}

pub struct Compiled {
    pub command: Command,
    pub inputs: Vec<Input>,
    code: Code,
    parameters: Vec<Parameter>,
    guard: Register,
    /// As the command's.
    values: Vec<Register>,
}

impl Compiled {
    fn of(graph: &mut Graph, command: Command, is_start: bool, budget: &Budget) -> Attempt<Self> {
        let mut intervals = Intervals::default();
        if !command.inputs.is_empty() {
            intervals.assume(graph, command.guard, budget)?;
        }
        let tested = cone(graph, [command.guard.node], |_| true);
        let is_open =
            |node| graph.has_role(node, Role::New) && tested.binary_search(&node).is_err();
        let has_idle =
            is_start && command.inputs.iter().filter(|it| is_open(it.0)).count() > MOST_OPEN_INPUTS;
        let input = |&(node, position): &(NodeId, usize)| {
            let interval = intervals.get(node);
            let range = [interval.least, interval.greatest].map(|end| end.as_ref().map(Int::from));
            Input {
                position,
                sort: graph.sort(node),
                range,
                is_idle: has_idle && is_open(node),
            }
        };
        let inputs = command.inputs.iter().map(input).collect();
        let reads = command
            .reads
            .iter()
            .map(|(node, index)| (*node, Parameter::Old(*index)));
        let chosen = command
            .inputs
            .iter()
            .enumerate()
            .map(|(number, it)| (it.0, Parameter::Input(number)));
        let (nodes, parameters): (Vec<_>, _) = reads.chain(chosen).unzip();
        let mut compiler = Compiler::new(graph, &nodes);
        let guard = compiler.formula(command.guard);
        let values = command
            .values
            .iter()
            .map(|it| compiler.expression(it))
            .collect();
        let code = compiler.finish();
        budget.spend(100 + 20 * code.len() as u64)?;
        Ok(Self {
            command,
            inputs,
            code,
            parameters,
            guard,
            values,
        })
    }

    /// About what a use costs, in units of a budget.
    pub fn cost(&self) -> u64 {
        1 + self.code.len() as u64 / 4
    }
}

/// Runs one rule at a time.
pub struct Processor {
    registers: Vec<Datum>,
    stores: Stores,
}

impl Processor {
    pub fn new(stores: Stores) -> Self {
        let registers = Vec::new();
        Self { registers, stores }
    }

    /// Whether the guard holds, if that is known. `input` is given the number of an input.
    pub fn guard(
        &mut self,
        rule: &Compiled,
        state: &[Datum],
        mut input: impl FnMut(usize) -> Datum,
    ) -> Option<bool> {
        self.registers.clear();
        self.registers
            .extend(rule.parameters.iter().map(|parameter| match parameter {
                Parameter::Old(index) => state[*index].clone(),
                Parameter::Input(number) => input(*number),
            }));
        rule.code
            .run_to(rule.guard, &mut self.registers, self.stores);
        self.registers[rule.guard].number().map(|it| !it.is_zero())
    }

    /// After `guard`, how far it is from holding.
    pub fn distance(&self, rule: &Compiled) -> f64 {
        rule.code.distance(&self.registers, (rule.guard, false), 0)
    }

    /// Goes on after `guard`, and changes the state. The target has `count` variables.
    pub fn take(&mut self, rule: &Compiled, state: &mut Vec<Datum>, count: usize) {
        if let Some(last) = rule.values.iter().max() {
            rule.code.run_to(*last, &mut self.registers, self.stores);
        }
        state.resize(count, Datum::Unknown);
        let values = &rule.values[rule.command.local_count()..];
        for (index, register) in rule.command.listed.iter().zip(values) {
            state[*index] = self.registers[*register].clone();
        }
    }

    /// After `take`, the command's values.
    pub fn values(&self, rule: &Compiled) -> Vec<Datum> {
        rule.values
            .iter()
            .map(|it| self.registers[*it].clone())
            .collect()
    }
}

/// A machine's rules, each compiled when it is first needed.
pub struct Rules<'a> {
    pub machine: &'a Machine,
    compiled: Vec<Option<Rc<Compiled>>>,
}

impl<'a> Rules<'a> {
    pub fn new(machine: &'a Machine) -> Self {
        let compiled = vec![None; machine.rules.len()];
        Self { machine, compiled }
    }

    pub fn get(
        &mut self,
        graph: &mut Graph,
        rule: usize,
        budget: &Budget,
    ) -> Attempt<Rc<Compiled>> {
        if let Some(compiled) = &self.compiled[rule] {
            return Ok(Rc::clone(compiled));
        }
        let command = Command::of(graph, self.machine, rule, budget)?;
        let compiled = Rc::new(Compiled::of(
            graph,
            command,
            self.machine.rules[rule].changes.is_none(),
            budget,
        )?);
        Ok(Rc::clone(self.compiled[rule].insert(compiled)))
    }
}
