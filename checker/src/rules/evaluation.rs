//! The value of a rule in all rounds at once. `None` is unknown; outside repeats nothing is.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use flatcert_formats::certificate::{Affine, Value};
use flatcert_formats::graph::{Formula, Linear, Node, NodeId};
use num_bigint::BigInt;
use num_traits::{Euclid, Signed};

use super::Context;
use super::repeat::{Rounds, add_multiple, size};
use crate::allowance::{Allowance, Held, words};
use crate::error::Result;

/// Keeps what one step can use again from the steps before it.
#[derive(Default)]
pub struct Evaluator {
    /// The nodes under each formula met so far, children first.
    orders: HashMap<NodeId, Vec<NodeId>>,
    /// By node. All are `None` between steps.
    values: Vec<Option<Value>>,
}

impl Evaluator {
    /// `variables` holds the old values, the new values and the locals, in the order of `Role`.
    pub fn truth(
        &mut self,
        formula: Formula,
        variables: [&[Value]; 3],
        rounds: &Rounds,
        context: &mut Context,
    ) -> Result<Option<bool>> {
        let order = match self.orders.entry(formula.node) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(unknown) => unknown.insert(context.nodes_below(vec![formula.node], 0)?),
        };
        self.values.resize(context.graph.node_count(), None);
        let mut step = Step {
            values: &mut self.values,
            variables,
            rounds,
            allowance: context.allowance,
        };
        let mut held = Held::default();
        for node in order.iter() {
            let value = step.node(&context.graph[*node])?;
            if let Some(Value::Int(value)) = &value {
                held.add(value.slopes.len() + 1, size(value))?;
            }
            step.values[node.index()] = value;
        }
        let truth = step.formula(formula);
        for node in order {
            self.values[node.index()] = None;
        }
        Ok(truth)
    }
}

struct Step<'a> {
    values: &'a mut [Option<Value>],
    variables: [&'a [Value]; 3],
    rounds: &'a Rounds<'a>,
    allowance: &'a mut Allowance,
}

impl Step<'_> {
    fn node(&mut self, node: &Node) -> Result<Option<Value>> {
        self.allowance.operations.spend(2)?;
        Ok(match node {
            Node::True => Some(Value::Bool(true)),
            Node::Variable(variable) => {
                let values = self.variables.get(variable.role as usize);
                let value = values.and_then(|values| values.get(variable.index));
                if let Some(Value::Int(value)) = value {
                    self.allowance.sums(value.slopes.len() + 1, size(value))?;
                }
                value.cloned()
            }
            Node::Atom(term) => self.atom(term)?.map(Value::Bool),
            Node::And(conjuncts) => self.and(conjuncts)?.map(Value::Bool),
            Node::Ite(condition, then, otherwise) => match self.formula(*condition) {
                Some(true) => self.term(then)?.map(Value::Int),
                Some(false) => self.term(otherwise)?.map(Value::Int),
                None => None,
            },
            Node::Div(dividend, divisor) => self.div(dividend, divisor)?.map(Value::Int),
            Node::Apply(..) => None,
        })
    }

    fn formula(&self, formula: Formula) -> Option<bool> {
        match self.values[formula.node.index()] {
            Some(Value::Bool(truth)) => Some(truth != formula.negated),
            _ => None,
        }
    }

    fn term(&mut self, term: &Linear) -> Result<Option<Affine>> {
        let cost = 4 * (term.words() + self.rounds.depth() as u64);
        self.allowance.operations.spend(cost)?;
        let mut sum = self.rounds.constant(term.constant().clone());
        for (node, coefficient) in term.summands() {
            let Some(Value::Int(value)) = &self.values[node.index()] else {
                return Ok(None);
            };
            add_multiple(&mut sum, coefficient, value, self.allowance)?;
        }
        Ok(Some(sum))
    }

    fn atom(&mut self, term: &Linear) -> Result<Option<bool>> {
        let Some(value) = self.term(term)? else {
            return Ok(None);
        };
        let (least, greatest) = self.rounds.range(&value, self.allowance)?;
        Ok(match (least.is_positive(), greatest.is_positive()) {
            (false, false) => Some(true),
            (true, true) => Some(false),
            _ => None,
        })
    }

    fn and(&mut self, conjuncts: &[Formula]) -> Result<Option<bool>> {
        self.allowance.operations.spend(conjuncts.len() as u64)?;
        let mut truth = Some(true);
        for conjunct in conjuncts {
            match self.formula(*conjunct) {
                Some(true) => {}
                Some(false) => return Ok(Some(false)),
                None => truth = None,
            }
        }
        Ok(truth)
    }

    /// Supposes that every round changes the quotient as the first does, and tests the remainder.
    fn div(&mut self, dividend: &Linear, divisor: &BigInt) -> Result<Option<Affine>> {
        let Some(mut value) = self.term(dividend)? else {
            return Ok(None);
        };
        let divisions = 2 * (value.slopes.len() + 1);
        self.allowance
            .products(divisions, size(&value), words([divisor]))?;
        let constant = value.constant.div_euclid(divisor);
        let change = |slope: &BigInt| (&value.constant + slope).div_euclid(divisor) - &constant;
        let slopes = value.slopes.iter().map(change).collect();
        let quotient = Affine { constant, slopes };

        add_multiple(&mut value, &-divisor, &quotient, self.allowance)?;
        let (least, greatest) = self.rounds.range(&value, self.allowance)?;
        let is_remainder = !least.is_negative() && greatest < divisor.abs();
        Ok(is_remainder.then_some(quotient))
    }
}
