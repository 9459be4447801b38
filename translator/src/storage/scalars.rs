//! If all of a program's arrays are tiny, each cell becomes a register.
//!
//! The model then needs no arrays, and a run of any length through a small ring has a short certificate.

use std::collections::HashMap;
use std::mem;

use crate::ir::{Instruction, Op, Operator, Program, RegisterId, Sort, Term, Value, Writer};

const MOST_CELLS: i128 = 16;

struct Splitter<'a> {
    writer: Writer<'a>,
    cells: &'a HashMap<RegisterId, Vec<RegisterId>>,
}

pub fn split_tiny_arrays(program: &mut Program) {
    let is_long = |instruction: &Instruction| match instruction.op {
        Op::Set(register, _) if matches!(program.registers[register.0].sort, Sort::Array(_)) => {
            program
                .lengths
                .get(&register)
                .is_none_or(|it| *it > MOST_CELLS)
        }
        _ => false,
    };
    if program.lengths.is_empty() || program.instructions().any(is_long) {
        return;
    }
    let mut cells = HashMap::new();
    for (array, length) in program
        .lengths
        .clone()
        .into_iter()
        .filter(|it| it.1 <= MOST_CELLS)
    {
        let whole = program.registers[array.0].clone();
        let Sort::Array(range) = whole.sort else {
            continue;
        };
        let cell = |index: i128| {
            let name = whole
                .name
                .as_ref()
                .map(|name| super::names::of_element(name, index));
            let register = program.new_register(name, Sort::Number(range), whole.pos);
            program.registers[register.0].is_global = true;
            register
        };
        cells.insert(array, (0..length).map(cell).collect());
    }
    for index in 0..program.procedures.len() {
        let code = mem::take(&mut program.procedures[index].code);
        let mut splitter = Splitter {
            writer: Writer::new(program),
            cells: &cells,
        };
        code.into_iter().for_each(|it| splitter.instruction(it));
        program.procedures[index].code = splitter.writer.code;
    }
}

impl Splitter<'_> {
    fn instruction(&mut self, Instruction { mut op, pos }: Instruction) {
        self.writer.pos = pos;
        match &op {
            Op::Set(array, Value::Number(term)) if let Some(cells) = self.cells.get(array) => {
                let term = match (term.operator(), term.operands()) {
                    (Operator::Store, [before, index, value]) => {
                        before.store(&self.kept(index), &self.kept(value))
                    }
                    _ => term.clone(),
                };
                // No cell changes before all are worked out.
                let values = Vec::from_iter(
                    (0..cells.len()).map(|at| self.kept(&term.read(&Term::number(at)))),
                );
                cells
                    .iter()
                    .zip(values)
                    .for_each(|(cell, value)| self.writer.set(*cell, value));
            }
            Op::Hint(hint) => {
                let start = self.writer.code.len();
                (hint.code.iter()).for_each(|it| self.instruction(it.clone()));
                let holds = self.term(&hint.holds);
                self.writer.hint(start, holds);
            }
            _ => {
                op.map_terms(|term| self.term(term));
                self.writer.emit(op);
            }
        }
    }

    fn kept(&mut self, term: &Term) -> Term {
        let term = self.term(term);
        self.writer.kept(term)
    }

    /// An index outside the array gives its first cell. The check of the bounds has failed by then.
    fn term(&mut self, term: &Term) -> Term {
        match (term.operator(), term.operands()) {
            (_, []) => term.clone(),
            (Operator::Read, [array, index])
                if let Some(cells) = array.as_register().and_then(|it| self.cells.get(&it)) =>
            {
                let index = self.kept(index);
                let case = |rest: Term, (at, cell): (usize, &RegisterId)| {
                    index
                        .equals(&Term::number(at))
                        .choose(&(*cell).into(), &rest)
                };
                cells.iter().enumerate().skip(1).fold(cells[0].into(), case)
            }
            (Operator::Read, [array, index])
                if let (Operator::Table(table), Some(index)) =
                    (array.operator(), index.as_number()) =>
            {
                let entry = usize::try_from(index)
                    .ok()
                    .and_then(|at| self.writer.program.tables[*table].get(at));
                Term::number(entry.cloned().unwrap_or_default())
            }
            (operator, operands) => Term::build(
                operator,
                &Vec::from_iter(operands.iter().map(|it| self.term(it))),
            ),
        }
    }
}
