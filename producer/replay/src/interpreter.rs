//! Runs the procedures once storage is chosen. Tests compare it with compiled programs.

use std::collections::HashMap;
use std::rc::Rc;

use flatcert_translator::stages::ir::{
    self, Callee, Failure, Label, Op, Operator, ProcedureId, Program, RegisterId, Sort, Term,
};
use flatcert_translator::stages::{self, Pos};
use flatcert_translator::{Error, Options, Sources, on_large_stack};
use num_bigint::BigInt;
use num_traits::{CheckedEuclid, Signed, Zero};

/// How a run ends.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    Returned,
    /// By `exit(0)`, or at an assumption.
    Stopped,
    /// The check's name, and its line.
    Failed(&'static str, u32),
    Refused(String),
    TooLong,
}

#[derive(Clone)]
enum Value {
    Number(BigInt),
    Array(Rc<Array>),
}

#[derive(Clone, Default)]
struct Array {
    stored: HashMap<BigInt, BigInt>,
    /// The body of a `Lambda` with the registers that it reads, for all other cells. Else they are 0.
    rest: Option<(Term, HashMap<RegisterId, Value>)>,
}

impl Value {
    fn number(self) -> BigInt {
        match self {
            Self::Number(number) => number,
            Self::Array(_) => BigInt::ZERO,
        }
    }

    fn array(self) -> Rc<Array> {
        match self {
            Self::Number(_) => Rc::default(),
            Self::Array(array) => array,
        }
    }
}

struct Evaluator<'a> {
    tables: &'a [Rc<Array>],
    register: &'a dyn Fn(RegisterId) -> Value,
    index: &'a BigInt,
}

impl Evaluator<'_> {
    fn number(&self, term: &Term) -> BigInt {
        self.value(term).number()
    }

    fn holds(&self, term: &Term) -> bool {
        !self.number(term).is_zero()
    }

    fn value(&self, term: &Term) -> Value {
        let operands = term.operands();
        let nth = |at: usize| self.number(&operands[at]);
        Value::Number(match term.operator() {
            Operator::Register(register) | Operator::Part(register, _) => {
                return (self.register)(*register);
            }
            Operator::Index => self.index.clone(),
            Operator::Sum(factors, constant) => {
                let products = factors
                    .iter()
                    .zip(operands)
                    .map(|(factor, it)| factor * self.number(it));
                products.sum::<BigInt>() + constant
            }
            Operator::Product => operands.iter().map(|it| self.number(it)).product(),
            Operator::Quotient => nth(0).checked_div_euclid(&nth(1)).unwrap_or_default(),
            Operator::Remainder => nth(0).checked_rem_euclid(&nth(1)).unwrap_or_else(|| nth(0)),
            Operator::Wrap(range) => range.wrap(&nth(0)),
            Operator::Bits(operator, width) => {
                let folded = Term::number(nth(0)).bits(*operator, &Term::number(nth(1)), *width);
                self.number(&folded)
            }
            Operator::Choice => {
                return self.value(&operands[if self.holds(&operands[0]) { 1 } else { 2 }]);
            }
            Operator::Truth(truth) => (*truth).into(),
            Operator::IsZero | Operator::Not => nth(0).is_zero().into(),
            Operator::AtMostZero => (!nth(0).is_positive()).into(),
            Operator::And => operands.iter().all(|it| self.holds(it)).into(),
            Operator::Table(table) => return Value::Array(self.tables[*table].clone()),
            Operator::Lambda => {
                let mut captured = HashMap::new();
                term.for_each_register(&mut |it| drop(captured.insert(it, (self.register)(it))));
                let rest = Some((operands[0].clone(), captured));
                return Value::Array(Rc::new(Array {
                    rest,
                    ..Array::default()
                }));
            }
            Operator::Read => self.read(&self.value(&operands[0]).array(), &nth(1)),
            Operator::Store => {
                let mut array = self.value(&operands[0]).array();
                Rc::make_mut(&mut array).stored.insert(nth(1), nth(2));
                return Value::Array(array);
            }
        })
    }

    fn read(&self, array: &Array, index: &BigInt) -> BigInt {
        match (array.stored.get(index), &array.rest) {
            (Some(cell), _) => cell.clone(),
            (None, None) => BigInt::ZERO,
            (None, Some((body, captured))) => {
                let register = &|it| captured[&it].clone();
                Evaluator {
                    register,
                    index,
                    ..*self
                }
                .number(body)
            }
        }
    }
}

struct Machine<'a> {
    program: &'a Program,
    tables: Vec<Rc<Array>>,
    labels: HashMap<Label, usize>,
    registers: Vec<Value>,
    /// For each procedure, the registers that a call of it must not lose.
    locals: Vec<Vec<RegisterId>>,
    is_checked: &'a dyn Fn(Failure, Pos) -> bool,
    steps_left: u64,
    addresses: u64,
}

/// Runs the program as it is translated, for at most so many steps.
pub fn interpret(
    main: &str,
    sources: &dyn Sources,
    options: &Options,
    steps: u64,
) -> Result<Ending, Vec<Error>> {
    on_large_stack(main, || {
        let mut ending = Ending::TooLong;
        stages::procedures(main, sources, options, |program, is_checked| {
            ending = run(program, is_checked, steps);
        })?;
        Ok(ending)
    })
}

/// Every input is 0, but for the addresses of objects, which lie far apart.
fn run(program: &Program, is_checked: &dyn Fn(Failure, Pos) -> bool, steps: u64) -> Ending {
    let table = |cells: &Vec<BigInt>| {
        let stored = cells
            .iter()
            .enumerate()
            .map(|(at, cell)| (at.into(), cell.clone()))
            .collect();
        Rc::new(Array { stored, rest: None })
    };
    let (mut labels, mut locals) = (HashMap::new(), Vec::new());
    for procedure in &program.procedures {
        for (at, instruction) in procedure.code.iter().enumerate() {
            if let Op::Label(label) = instruction.op {
                labels.insert(label, at);
            }
        }
        let written = procedure
            .code
            .iter()
            .flat_map(|it| it.op.written())
            .chain(&procedure.parameters);
        locals.push(
            written
                .filter(|it| !program.registers[it.0].is_global)
                .copied()
                .collect(),
        );
    }
    let mut machine = Machine {
        program,
        tables: program.tables.iter().map(table).collect(),
        labels,
        registers: vec![Value::Number(BigInt::ZERO); program.registers.len()],
        locals,
        is_checked,
        steps_left: steps,
        addresses: 0,
    };
    machine
        .execute(ProcedureId::START)
        .err()
        .unwrap_or(Ending::Returned)
}

impl Machine<'_> {
    fn value(&self, term: &Term) -> Value {
        let evaluator = Evaluator {
            tables: &self.tables,
            register: &|it| self.registers[it.0].clone(),
            index: &BigInt::ZERO,
        };
        evaluator.value(term)
    }

    fn holds(&self, condition: &Term) -> bool {
        !self.value(condition).number().is_zero()
    }

    fn execute(&mut self, procedure: ProcedureId) -> Result<(), Ending> {
        let mut next = 0;
        while let Some(instruction) = self.program.procedures[procedure.0].code.get(next) {
            self.steps_left = self.steps_left.checked_sub(1).ok_or(Ending::TooLong)?;
            next += 1;
            match &instruction.op {
                Op::Jump(condition, label) if self.holds(condition) => next = self.labels[label],
                Op::Set(register, ir::Value::Number(term)) => self.assign(*register, term),
                Op::Input(register, _) => self.registers[register.0] = self.input(*register),
                Op::Check(failure, holds) if !self.holds(holds) => {
                    return Err(match failure {
                        _ if !(self.is_checked)(*failure, instruction.pos) => Ending::Stopped,
                        Failure::Check(check) => Ending::Failed(check.word(), instruction.pos.line),
                        Failure::Unforeseen => Ending::Failed("unforeseen", instruction.pos.line),
                    });
                }
                Op::Assume(holds) if !self.holds(holds) => return Err(Ending::Stopped),
                Op::Refuse(message) => return Err(Ending::Refused(message.to_string())),
                Op::Call(call) => self.call(call)?,
                _ => {}
            }
        }
        Ok(())
    }

    fn input(&mut self, register: RegisterId) -> Value {
        let register = &self.program.registers[register.0];
        let is_address = register
            .name
            .as_ref()
            .is_some_and(|it| it.contains("(address"));
        match register.sort {
            Sort::Array(_) => Value::Array(Rc::default()),
            _ if is_address => {
                self.addresses += 1;
                let scale = if self.program.pointer_bytes == 2 {
                    4
                } else {
                    4096
                };
                Value::Number(((32 * self.addresses + 1) * scale).into())
            }
            _ => Value::Number(BigInt::ZERO),
        }
    }

    /// A store into the register's own array is made in place.
    fn assign(&mut self, register: RegisterId, term: &Term) {
        if let (Operator::Store, [array, index, value]) = (term.operator(), term.operands())
            && array.as_register() == Some(register)
        {
            let (index, value) = (self.value(index).number(), self.value(value).number());
            if let Value::Array(array) = &mut self.registers[register.0] {
                Rc::make_mut(array).stored.insert(index, value);
                return;
            }
        }
        self.registers[register.0] = self.value(term);
    }

    fn call(&mut self, call: &ir::Call) -> Result<(), Ending> {
        let Callee::Direct(id) = call.callee else {
            return Err(Ending::Refused("a call is not resolved".into()));
        };
        let callee = &self.program.procedures[id.0];
        let values = |machine: &Self, all: &[RegisterId]| {
            Vec::from_iter(all.iter().map(|it| machine.registers[it.0].clone()))
        };
        let saved = values(self, &self.locals[id.0]);
        let arguments = call.arguments.iter().filter_map(|argument| match argument {
            ir::Value::Number(term) => Some(self.value(term)),
            ir::Value::Pointer(_) => None,
        });
        for (parameter, value) in callee.parameters.iter().zip(Vec::from_iter(arguments)) {
            self.registers[parameter.0] = value;
        }
        self.execute(id)?;
        let results = values(self, &callee.results);
        let restored = self.locals[id.0].iter().zip(saved);
        for (register, value) in restored.chain(call.results.iter().zip(results)) {
            self.registers[register.0] = value;
        }
        Ok(())
    }
}
