//! Builds the certificate's formulas in the model's graph, where equal content is one node.

use flatcert_formats::certificate::{Entry, Literal, Operand, Operator, Term};
use flatcert_formats::graph::{
    Expression, Formula, Graph, Linear, Node, NodeId, Operation, Role, Sort,
};
use flatcert_formats::limits::Work;
use num_traits::Zero;

use crate::allowance::words;
use crate::error::{Result, reject, require, within};

/// What each entry denotes. An integer entry denotes one node, times one.
pub struct Table(Vec<Expression>);

impl Table {
    pub fn import(entries: &[Entry], graph: &mut Graph, work: &mut Work) -> Result<Self> {
        let mut table = Self(Vec::new());
        for (index, entry) in entries.iter().enumerate() {
            let built = table.build(entry, graph, work);
            table.0.push(built.map_err(within("table entry", index))?);
        }
        Ok(table)
    }

    fn build(&self, entry: &Entry, graph: &mut Graph, work: &mut Work) -> Result<Expression> {
        work.spend(Node::COST)?;
        Ok(match entry {
            Entry::Variable(variable) => {
                let is_known = match variable.role {
                    Role::Index => variable.sort == Sort::Int,
                    Role::Bound => variable.sort == Sort::Int && variable.index == 0,
                    _ => true,
                };
                require(is_known, "table.bound", "there is no such index")?;
                let node = graph.variable(variable.role, variable.index, variable.sort);
                graph.expression(node)
            }
            Entry::Atom(term) => {
                let term = self.term(term, work)?;
                work.spend(term.atom_cost())?;
                Expression::Bool(graph.atom(term))
            }
            Entry::And(conjuncts) => {
                work.spend(conjuncts.len() as u64)?;
                Expression::Bool(graph.and(self.formulas(conjuncts)?))
            }
            Entry::Ite(condition, then, otherwise) => {
                let condition = self.formula(*condition)?;
                let (then, otherwise) = (self.term(then, work)?, self.term(otherwise, work)?);
                require(
                    condition.node != Formula::TRUE.node,
                    "table.ite",
                    "the condition is constant",
                )?;
                work.spend(then.words() + otherwise.words())?;
                Expression::Int(graph.ite(condition, then, otherwise))
            }
            Entry::Div(dividend, divisor) => {
                let dividend = self.term(dividend, work)?;
                require(!divisor.is_zero(), "table.divisor", "the divisor is zero")?;
                require(
                    dividend.as_number().is_none(),
                    "table.dividend",
                    "the dividend is constant",
                )?;
                work.spend(dividend.words() + words([divisor]))?;
                Expression::Int(graph.div(dividend, divisor))
            }
            Entry::Apply(operator, operands) => {
                let operands = self.operands(operands, work)?;
                let Some(result) = graph.apply(operation(operator), operands, work)? else {
                    reject!("table.operands", "the operands do not fit the operator");
                };
                require(
                    matches!(result.nodes()[..], [node] if graph.expression(node) == result)
                        || result.sort() != Sort::Int,
                    "table.node",
                    "the result is not a single node",
                )?;
                result
            }
        })
    }

    fn entry(&self, index: usize) -> Result<&Expression> {
        let Some(expression) = self.0.get(index) else {
            reject!("table.index", "entry {index} is not defined here");
        };
        Ok(expression)
    }

    /// The node that an entry denotes, or whose negation it denotes.
    pub fn node(&self, index: usize) -> Result<NodeId> {
        Ok(match self.entry(index)? {
            Expression::Int(term) => term.summands()[0].0,
            Expression::Bool(formula) => formula.node,
            Expression::Array(array) => *array,
        })
    }

    pub fn formula(&self, literal: Literal) -> Result<Formula> {
        let index = literal.0 / 2;
        let Expression::Bool(formula) = self.entry(index)? else {
            reject!("table.formula", "entry {index} is not a formula");
        };
        Ok(formula.negated_if(literal.0 % 2 == 1))
    }

    pub fn array(&self, index: usize) -> Result<NodeId> {
        let Expression::Array(array) = self.entry(index)? else {
            reject!("table.array", "entry {index} is not an array");
        };
        Ok(*array)
    }

    pub fn formulas(&self, literals: &[Literal]) -> Result<Vec<Formula>> {
        let formulas = literals.iter().map(|literal| self.formula(*literal));
        formulas.collect()
    }

    pub fn term(&self, term: &Term, work: &mut Work) -> Result<Linear> {
        // Collecting like summands may carry through the longest coefficient each time.
        let longest = words(term.summands.iter().map(|(_, coefficient)| coefficient));
        work.spend(longest / 64 * term.summands.len() as u64)?;
        let mut parts = Vec::with_capacity(term.summands.len());
        for (index, coefficient) in &term.summands {
            require(
                matches!(self.entry(*index)?, Expression::Int(_)),
                "table.term",
                format_args!("entry {index} is not a term"),
            )?;
            parts.push((self.node(*index)?, coefficient.clone()));
        }
        Ok(Linear::new(parts, term.constant.clone()))
    }

    pub fn operand(&self, operand: &Operand, work: &mut Work) -> Result<Expression> {
        Ok(match operand {
            Operand::Int(term) => Expression::Int(self.term(term, work)?),
            Operand::Bool(literal) => Expression::Bool(self.formula(*literal)?),
            Operand::Array(entry) => Expression::Array(self.array(*entry)?),
        })
    }

    pub fn operands(&self, operands: &[Operand], work: &mut Work) -> Result<Vec<Expression>> {
        let operands = operands.iter().map(|operand| self.operand(operand, work));
        operands.collect()
    }

    pub fn into_expressions(self) -> Vec<Expression> {
        self.0
    }
}

fn operation(operator: &Operator) -> Operation {
    match operator {
        Operator::Table(entries) => Operation::Table(entries[..].into()),
        Operator::Lambda => Operation::Lambda,
        Operator::Read => Operation::Read,
        Operator::Same => Operation::Same,
        Operator::Diff => Operation::Diff,
        Operator::BitAnd(width) => Operation::BitAnd(*width),
        Operator::Product => Operation::Product,
        Operator::Quotient => Operation::Quotient,
    }
}
