//! The valid clauses about arrays, bits and products. See `spec/axiom.md`.

use flatcert_formats::certificate::Axiom;
use flatcert_formats::graph::Expression::{self, Array, Bool, Int};
use flatcert_formats::graph::{Formula, Graph, Linear, Node, NodeId, Operation};
use flatcert_formats::limits::Work;
use num_bigint::BigInt;
use num_traits::{One, Signed, ToPrimitive};

use crate::error::{Result, reject};

type Clauses = Vec<Vec<Formula>>;

/// The clauses of an axiom, in the order in which a step numbers them.
pub fn axiom_clauses(
    kind: Axiom,
    operands: &[Expression],
    graph: &mut Graph,
    work: &mut Work,
) -> Result<Clauses> {
    use Operation::{BitAnd, Quotient, Read, Same};
    let first = operands.first().and_then(|first| application(first, graph));
    let (operation, parts) = first.unzip();
    let parts = parts.unwrap_or_default();
    let mut builder = Builder { graph, work };
    let clauses = match (kind, operands, operation, &parts[..]) {
        // The order of a product's factors is not fixed by its content, so they cannot be paired.
        (Axiom::Congruence, _, Some(Operation::Product), _) => None,
        (Axiom::Congruence, [Int(n), Int(other)], Some(operation), _) => {
            builder.congruence(n, other, &operation, &parts)?
        }
        (Axiom::Same, [Bool(n), Int(index)], Some(Same), [Array(a), Array(b)]) => {
            let [below, above] = builder.agreement(*a, *b, index)?;
            Some(vec![vec![!*n, below], vec![!*n, above]])
        }
        (Axiom::Differ, [Bool(n)], Some(Same), [Array(a), Array(b)]) => {
            let witness = builder.graph.diff(*a, *b);
            let [below, above] = builder.agreement(*a, *b, &witness)?;
            Some(vec![vec![*n, !below, !above]])
        }
        (Axiom::Slice, [Int(n), Int(low), Int(high)], Some(Read), [Array(table), Int(index)]) => {
            builder.slice(n, *table, index, low, high)?
        }
        (Axiom::BitBounds, [Int(n)], Some(BitAnd(width)), [Int(t), Int(u)]) => {
            Some(builder.bit_bounds(n, t, u, width)?)
        }
        (Axiom::Bits, [Int(n)], Some(BitAnd(width)), [Int(t), Int(u)]) => {
            Some(builder.bits(n, t, u, width)?)
        }
        (Axiom::Product, [Int(a), Int(b)], ..) => Some(builder.product(a, b)?),
        (Axiom::Quotient, [Int(n)], Some(Quotient), [Int(t), Int(u)]) => {
            Some(builder.quotient(n, t, u)?)
        }
        _ => None,
    };
    let Some(clauses) = clauses else {
        reject!("axiom.operands", "the operands do not fit {kind:?}");
    };
    Ok(clauses)
}

/// The operation and the operands of an expression that is one such node.
fn application(expression: &Expression, graph: &Graph) -> Option<(Operation, Vec<Expression>)> {
    let node = *expression.nodes().first()?;
    match &graph[node] {
        Node::Apply(operation, operands) if *expression == graph.expression(node) => {
            Some((operation.clone(), operands.clone()))
        }
        _ => None,
    }
}

struct Builder<'a> {
    graph: &'a mut Graph,
    work: &'a mut Work,
}

impl Builder<'_> {
    fn at_most(&mut self, left: &Linear, right: &Linear) -> Result<Formula> {
        let term = left - right;
        self.work.spend(left.words() + right.words())?;
        self.work.spend(Node::COST + term.atom_cost())?;
        Ok(self.graph.atom(term))
    }

    /// The two atoms that make an equation.
    fn equation(&mut self, left: &Linear, right: &Linear) -> Result<[Formula; 2]> {
        Ok([self.at_most(left, right)?, self.at_most(right, left)?])
    }

    /// The equation read(a, index) = read(b, index).
    fn agreement(&mut self, a: NodeId, b: NodeId, index: &Linear) -> Result<[Formula; 2]> {
        self.work.spend(2 * (Node::COST + index.words()))?;
        let left = self.graph.read(a, index, self.work)?;
        let right = self.graph.read(b, index, self.work)?;
        self.equation(&left, &right)
    }

    fn congruence(
        &mut self,
        n: &Linear,
        other: &Linear,
        operation: &Operation,
        operands: &[Expression],
    ) -> Result<Option<Clauses>> {
        let fits = |(its, _): &(Operation, _)| its == operation;
        let Some((_, others)) = application(&Int(other.clone()), self.graph).filter(fits) else {
            return Ok(None);
        };
        let mut clause = Vec::new();
        for pair in operands.iter().zip(&others) {
            match pair {
                (Int(x), Int(y)) => clause.extend(self.equation(x, y)?.map(|atom| !atom)),
                (Array(x), Array(y)) => clause.push(!self.graph.same_array(*x, *y)),
                _ => return Ok(None),
            }
        }
        clause.push(self.at_most(n, other)?);
        Ok(Some(vec![clause]))
    }

    /// A slice that sticks out of the table has no end on that side, and holds a 0.
    fn slice(
        &mut self,
        n: &Linear,
        table: NodeId,
        index: &Linear,
        low: &Linear,
        high: &Linear,
    ) -> Result<Option<Clauses>> {
        let (Node::Apply(Operation::Table(entries), _), Some(start), Some(end)) =
            (&self.graph[table], low.as_number(), high.as_number())
        else {
            return Ok(None);
        };
        if start >= end {
            return Ok(None);
        }
        let length = BigInt::from(entries.len());
        let (is_open_below, is_open_above) = (start.is_negative(), *end > length);
        let place = |bound: &BigInt| bound.min(&length).to_usize().unwrap_or(0);
        let entries = &entries[place(start)..place(end)];
        let words: u64 = entries.iter().map(|entry| entry.bits() / 64 + 1).sum();
        self.work.spend(words / 32)?;
        let zero = BigInt::ZERO;
        let values = entries
            .iter()
            .chain((is_open_below || is_open_above).then_some(&zero));
        let [least, greatest] = [values.clone().min(), values.max()]
            .map(|extreme| Linear::number(extreme.cloned().unwrap_or_default()));

        let mut outside = Vec::new();
        if !is_open_below {
            outside.push(!self.at_most(low, index)?);
        }
        if !is_open_above {
            outside.push(!self.at_most(index, &(high - &Linear::number(1)))?);
        }
        let bounds = [self.at_most(&least, n)?, self.at_most(n, &greatest)?];
        let clause = |bound| [&outside[..], &[bound]].concat();
        Ok(Some(bounds.map(clause).into()))
    }

    fn bit_bounds(&mut self, n: &Linear, t: &Linear, u: &Linear, width: u32) -> Result<Clauses> {
        let modulus = BigInt::one() << width;
        let swapped = self.graph.bit_and(u, t, width, self.work)?;
        let t = t - &(&self.shifted(t, width)? * &modulus);
        let u = u - &(&self.shifted(u, width)? * &modulus);
        let bit_or = &(&t + &u) - n;
        Ok(vec![
            vec![self.at_most(&Linear::default(), n)?],
            vec![self.at_most(n, &t)?],
            vec![self.at_most(n, &u)?],
            vec![self.at_most(&bit_or, &Linear::number(modulus - 1))?],
            vec![self.at_most(n, &swapped)?],
        ])
    }

    fn bits(&mut self, n: &Linear, t: &Linear, u: &Linear, width: u32) -> Result<Clauses> {
        let mut columns = Vec::new();
        for position in 0..width {
            let both = [self.bit(t, position)?, self.bit(u, position)?];
            self.work.spend(2 * Node::COST)?;
            let both = self.graph.and(both);
            let digit = self.graph.ite(both, Linear::number(1), Linear::default());
            columns.push((BigInt::one() << position, digit));
        }
        let sum = Linear::combination(columns.iter().map(|(weight, digit)| (weight, digit)));
        Ok(self.equation(n, &sum)?.map(|atom| vec![atom]).into())
    }

    /// Whether div(term, 2^position) is odd.
    fn bit(&mut self, term: &Linear, position: u32) -> Result<Formula> {
        let even = &self.shifted(term, position + 1)? * &BigInt::from(2);
        let shifted = self.shifted(term, position)?;
        self.at_most(&(&even + &Linear::number(1)), &shifted)
    }

    /// div(term, 2^places).
    fn shifted(&mut self, term: &Linear, places: u32) -> Result<Linear> {
        let cost = term.words().saturating_mul(u64::from(places) / 64 + 1);
        self.work.spend(Node::COST + cost)?;
        Ok(match places {
            0 => term.clone(),
            _ => self.graph.div(term.clone(), &(BigInt::one() << places)),
        })
    }

    fn product(&mut self, a: &Linear, b: &Linear) -> Result<Clauses> {
        let (zero, product) = (Linear::default(), self.graph.times(a, b, self.work)?);
        Ok(vec![vec![
            !self.at_most(&zero, a)?,
            !self.at_most(&zero, b)?,
            self.at_most(&zero, &product)?,
        ]])
    }

    fn quotient(&mut self, n: &Linear, t: &Linear, u: &Linear) -> Result<Clauses> {
        let (zero, one) = (Linear::default(), Linear::number(1));
        let remainder = t - &self.graph.times(u, n, self.work)?;
        let mut clauses = Vec::new();
        for magnitude in [u, &-u] {
            let other_sign = !self.at_most(&one, magnitude)?;
            let largest = magnitude - &one;
            clauses.push(vec![other_sign, self.at_most(&zero, &remainder)?]);
            clauses.push(vec![other_sign, self.at_most(&remainder, &largest)?]);
        }
        let [below, above] = self.equation(u, &zero)?;
        let by_zero = self.equation(n, &zero)?;
        clauses.extend(by_zero.map(|atom| vec![!below, !above, atom]));
        Ok(clauses)
    }
}
