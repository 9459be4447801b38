//! The operators whose operands or results are arrays.

use super::builder::integer;
use super::{Builder, Operator};
use crate::graph::{Expression, Role};
use crate::text::{At, Parsed, refuse};

impl Builder {
    pub(super) fn array(
        &mut self,
        operator: Operator,
        operands: &[&Expression],
        at: usize,
    ) -> Parsed<Expression> {
        use Expression::{Array, Bool, Int};
        let (graph, work) = (&mut self.graph, &mut self.meter.work);
        let mut nodes = operands.iter().flat_map(|operand| operand.nodes());
        let is_open = nodes.any(|node| graph.mentions(node, Role::Bound));
        Ok(match (operator, operands) {
            (Operator::Select, [Array(array), Int(index)]) => {
                Int(graph.read(*array, index, work).at(at)?)
            }
            (Operator::Lambda, [Int(body)]) => {
                work.spend(body.words()).at(at)?;
                Array(graph.lambda(body.clone()))
            }
            _ if is_open => return refuse(at, NESTED_ARRAY),
            (Operator::Store, [Array(array), Int(index), Int(value)]) => {
                work.spend(2 * index.words() + value.words()).at(at)?;
                Array(graph.store(*array, index, value.clone(), work).at(at)?)
            }
            (Operator::Ite, [Bool(test), Array(then), Array(otherwise)]) => {
                Array(graph.choose_array(*test, *then, *otherwise, work).at(at)?)
            }
            _ => {
                work.spend(operands.iter().map(|it| integer(it).words()).sum())
                    .at(at)?;
                let entries = operands.iter().map(|it| integer(it).as_number().cloned());
                match entries.collect() {
                    Some(entries) => Array(graph.table(entries)),
                    None => return refuse(at, "the entries of a table must be constant"),
                }
            }
        })
    }
}

const NESTED_ARRAY: &str = "an array may not depend on the index of an enclosing `[k : ...]`: \
                                write the cell that is wanted as a conditional";
