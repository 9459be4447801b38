//! Abstract states: for each tracked variable, the code of a number, or that it is unknown.

use std::rc::Rc;

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, NodeId, Sort};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use crate::base::Int;

pub type Code = u32;
pub const UNKNOWN: Code = Code::MAX;
pub type State = Rc<[Code]>;

/// Gives each number a code. A Bool is 0 or 1.
#[derive(Default)]
pub struct Numbers {
    numbers: Vec<Int>,
    codes: FxHashMap<Int, Code>,
    pinned: FxHashMap<(NodeId, Code), Formula>,
}

impl Numbers {
    pub fn code(&mut self, number: Int) -> Code {
        *self.codes.entry(number).or_insert_with_key(|number| {
            self.numbers.push(number.clone());
            self.numbers.len() as Code - 1
        })
    }

    /// `None` unless the expression is constant.
    pub fn of(&mut self, value: &Expression) -> Option<Code> {
        Some(self.code(match value {
            Expression::Int(term) => term.as_number()?.into(),
            Expression::Bool(Formula::TRUE) => Int::ONE,
            Expression::Bool(Formula::FALSE) => Int::ZERO,
            _ => return None,
        }))
    }

    pub fn number(&self, code: Code) -> &Int {
        &self.numbers[code as usize]
    }

    pub fn constant(&self, sort: Sort, code: Code) -> Expression {
        match sort {
            Sort::Bool => Expression::Bool(Formula::constant(!self.number(code).is_zero())),
            _ => Expression::Int(Linear::number(BigInt::from(self.number(code)))),
        }
    }

    /// Says that the expression has this value.
    pub fn has(&self, graph: &mut Graph, value: &Expression, code: Code) -> Formula {
        let number = self.number(code);
        match value {
            Expression::Int(term) => graph.equal(term, &Linear::number(BigInt::from(number))),
            Expression::Bool(formula) => formula.negated_if(number.is_zero()),
            Expression::Array(_) => Formula::TRUE,
        }
    }

    /// The same of a variable.
    pub fn pinned(&mut self, graph: &mut Graph, variable: NodeId, code: Code) -> Formula {
        if let Some(known) = self.pinned.get(&(variable, code)) {
            return *known;
        }
        let formula = self.has(graph, &graph.expression(variable), code);
        self.pinned.insert((variable, code), formula);
        formula
    }
}
