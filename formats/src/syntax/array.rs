//! The operators whose operands or results are arrays.

use super::builder::integer;
use super::{Builder, Operator};
use crate::graph::Expression::{self, Array, Bool, Int};
use crate::graph::{Linear, Role};
use crate::text::Unplaced;

impl Builder {
    pub fn array(&mut self, operator: Operator, on: &[&Expression]) -> Unplaced<Expression> {
        let (graph, work) = (&mut self.graph, &mut self.work);
        let mut nodes = on.iter().flat_map(|operand| operand.nodes());
        let is_open = nodes.any(|node| graph.mentions(node, Role::Bound));
        Ok(match (operator, on) {
            (Operator::Select, [Array(array), Int(index)]) => Int(graph.read(*array, index, work)?),
            (Operator::Lambda, [Int(body)]) => {
                work.spend(body.words())?;
                Array(graph.lambda(body.clone()))
            }
            _ if is_open => return Err(NESTED_ARRAY.into()),
            (Operator::Store, [Array(array), Int(index), Int(value)]) => {
                work.spend(2 * index.words() + value.words())?;
                Array(graph.store(*array, index, value.clone(), work)?)
            }
            (Operator::Ite, [Bool(test), Array(then), Array(otherwise)]) => {
                let bound = Linear::node(graph.bound());
                let then = graph.read(*then, &bound, work)?;
                let otherwise = graph.read(*otherwise, &bound, work)?;
                let body = graph.ite(*test, then, otherwise);
                Array(graph.lambda(body))
            }
            _ => {
                work.spend(on.iter().map(|it| it.words()).sum())?;
                let entries = on.iter().map(|it| integer(it).as_number().cloned());
                let entries: Option<_> = entries.collect();
                Array(graph.table(entries.ok_or("the entries of a table must be constant")?))
            }
        })
    }
}

const NESTED_ARRAY: &str = "an array may not depend on the index of an enclosing `[k : ...]`: \
                                write the cell that is wanted as a conditional";
