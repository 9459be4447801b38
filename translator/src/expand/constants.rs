//! Constant propagation, without regard to control flow: a register is a constant if all that
//! is ever assigned to it is that constant. Code behind a test that is then false is dropped.

use num_bigint::BigInt;

use crate::ir::flow::drop_dead_code;
use crate::ir::{Op, Operator, Program, Sort, Term, Value};

#[derive(Clone, PartialEq)]
enum Known {
    /// No assignment has been seen yet.
    Nothing,
    Constant(BigInt),
    Varying,
}

/// Dropping code drops assignments, so a further round may find more.
const ROUNDS: usize = 3;

pub fn propagate(program: &mut Program) {
    let size = |program: &Program| {
        let written = program.instructions().map(|it| it.op.written().len());
        written.sum::<usize>()
    };
    for _ in 0..ROUNDS {
        let (before, known) = (size(program), constants(program));
        for procedure in &mut program.procedures {
            for instruction in &mut procedure.code {
                instruction.op.map_terms(|term| folded(term, &known));
            }
            drop_dead_code(&mut procedure.code);
        }
        if size(program) == before {
            return;
        }
    }
}

fn folded(term: &Term, known: &[Known]) -> Term {
    term.substituted(&mut |leaf| match leaf {
        Operator::Register(register) if let Known::Constant(value) = &known[register.0] => {
            Some(Term::number(value.clone()))
        }
        _ => None,
    })
}

/// The least fixed point, by a worklist over the assignments.
fn constants(program: &Program) -> Vec<Known> {
    let mut known = vec![Known::Nothing; program.registers.len()];
    let mut assignments = Vec::new();
    let mut users = vec![Vec::new(); known.len()];
    for parameter in program.procedures.iter().flat_map(|it| &it.parameters) {
        known[parameter.0] = Known::Varying;
    }
    for instruction in program.instructions() {
        match &instruction.op {
            Op::Set(register, Value::Number(term))
                if matches!(program.registers[register.0].sort, Sort::Number(_)) =>
            {
                term.for_each_register(&mut |read| users[read.0].push(assignments.len()));
                assignments.push((*register, term));
            }
            other => other
                .written()
                .iter()
                .for_each(|it| known[it.0] = Known::Varying),
        }
    }
    let mut pending = Vec::from_iter((0..assignments.len()).rev());
    while let Some(index) = pending.pop() {
        let (register, term) = assignments[index];
        if known[register.0] == Known::Varying {
            continue;
        }
        let value = folded(term, &known);
        let (mut must_wait, mut varies) = (false, false);
        value.for_each_register(&mut |read| {
            must_wait |= known[read.0] == Known::Nothing;
            varies |= known[read.0] == Known::Varying;
        });
        let joined = match (value.as_number(), &known[register.0]) {
            (Some(number), Known::Nothing) => Known::Constant(number.clone()),
            (Some(number), Known::Constant(same)) if number == same => continue,
            (None, _) if must_wait && !varies => continue,
            _ => Known::Varying,
        };
        known[register.0] = joined;
        pending.extend(&users[register.0]);
    }
    known
}
