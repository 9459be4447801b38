//! Turns expressions into straight-line code.

use std::rc::Rc;

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Node, NodeId, Role};
use rustc_hash::FxHashMap;

use super::Datum;
use super::array::{Array, Source};
use super::code::{Code, Instruction, Literal, Register, Sum};
use crate::base::Int;
use crate::logic::{Application, Equality, GraphExt, children, cone};

pub struct Compiler<'a> {
    graph: &'a Graph,
    code: Code,
    registers: FxHashMap<NodeId, Register>,
    /// Inside a lambda, the index is a parameter like any other.
    is_in_lambda: bool,
}

/// How the body of a lambda makes an array of other arrays.
enum Shape<'a> {
    Filled,
    Like(NodeId),
    Store {
        index: Linear,
        value: &'a Linear,
        rest: &'a Linear,
    },
    Choice(Formula, [&'a Linear; 2]),
    Other,
}

impl<'a> Compiler<'a> {
    pub fn new(graph: &'a Graph, parameters: &[NodeId]) -> Self {
        Self {
            graph,
            code: Code {
                parameter_count: parameters.len(),
                instructions: Vec::new(),
            },
            registers: parameters.iter().copied().zip(0..).collect(),
            is_in_lambda: false,
        }
    }

    pub fn finish(self) -> Code {
        self.code
    }

    pub fn formula(&mut self, formula: Formula) -> Register {
        self.expression(&Expression::Bool(formula))
    }

    pub fn expression(&mut self, expression: &Expression) -> Register {
        for node in cone(self.graph, expression.nodes(), |it| {
            !self.registers.contains_key(&it)
        }) {
            if self.is_in_lambda || !self.has_index(node) {
                let register = self.node(node);
                self.registers.insert(node, register);
            }
        }
        match expression {
            Expression::Int(term) => self.term(term),
            Expression::Bool(formula) => self.add(Instruction::And(vec![self.literal(*formula)])),
            Expression::Array(array) => self.registers[array],
        }
    }

    fn has_index(&self, node: NodeId) -> bool {
        self.graph.mentions(node, Role::Bound)
    }

    fn add(&mut self, instruction: Instruction) -> Register {
        self.code.instructions.push(instruction);
        self.code.len() - 1
    }

    fn literal(&self, formula: Formula) -> Literal {
        (self.registers[&formula.node], formula.negated)
    }

    fn sum(&self, term: &Linear) -> Sum {
        let summands = term
            .summands()
            .iter()
            .map(|(node, factor)| (self.registers[node], factor.into()));
        Sum {
            constant: term.constant().into(),
            summands: summands.collect(),
        }
    }

    fn term(&mut self, term: &Linear) -> Register {
        match term.as_node() {
            Some(node) => self.registers[&node],
            None => self.add(Instruction::Sum(self.sum(term))),
        }
    }

    fn node(&mut self, node: NodeId) -> Register {
        let content = &self.graph[node];
        let instruction = match (content, Application::of(content)) {
            (Node::True, _) => Instruction::And(Vec::new()),
            (Node::Atom(term), _) => Instruction::IsAtMostZero(self.sum(term)),
            (Node::And(parts), _) => {
                Instruction::And(parts.iter().map(|it| self.literal(*it)).collect())
            }
            (Node::Ite(condition, then, otherwise), _) => Instruction::Choose(
                self.literal(*condition),
                [then, otherwise].map(|it| self.term(it)),
            ),
            (Node::Div(dividend, divisor), _) => Instruction::Quotient(
                [dividend, &Linear::number(divisor.clone())].map(|it| self.term(it)),
            ),
            (_, Some(Application::Quotient(operands))) => {
                Instruction::Quotient(operands.map(|it| self.term(it)))
            }
            (_, Some(Application::BitAnd(operands, width))) => {
                Instruction::BitAnd(operands.map(|it| self.term(it)), width)
            }
            (_, Some(Application::Product)) => Instruction::Product(
                self.graph
                    .factors(node)
                    .iter()
                    .map(|it| self.registers[it])
                    .collect(),
            ),
            (_, Some(Application::Read(array, index))) => {
                Instruction::Read([self.registers[&array], self.term(index)])
            }
            (_, Some(Application::Table(entries))) => {
                Instruction::Constant(Datum::Array(Array::new(Source::Table(entries.to_vec()))))
            }
            (_, Some(Application::Lambda(body))) => {
                return self.array(body, &mut FxHashMap::default());
            }
            _ => Instruction::Constant(Datum::Unknown),
        };
        self.add(instruction)
    }

    /// The array whose cell the term is. `known` has those of the choices in it.
    fn array(
        &mut self,
        mut body: &'a Linear,
        known: &mut FxHashMap<&'a Linear, Register>,
    ) -> Register {
        let (whole, mut stores) = (body, Vec::new());
        let mut array = loop {
            if let Some(array) = known.get(body) {
                break *array;
            }
            let instruction = match self.shape(body) {
                Shape::Like(array) => break self.registers[&array],
                Shape::Store { index, value, rest } => {
                    stores.push([self.term(&index), self.term(value)]);
                    body = rest;
                    continue;
                }
                Shape::Filled => Instruction::Fill(self.term(body)),
                Shape::Choice(condition, both) => Instruction::Choose(
                    self.literal(condition),
                    both.map(|it| self.array(it, known)),
                ),
                Shape::Other => self.lambda(body),
            };
            break self.add(instruction);
        };
        for [index, value] in stores.into_iter().rev() {
            array = self.add(Instruction::Store([array, index, value]));
        }
        known.insert(whole, array);
        array
    }

    fn shape(&self, body: &'a Linear) -> Shape<'a> {
        let graph = self.graph;
        let is_fixed = |term: &Linear| !term.nodes().any(|it| self.has_index(it));
        let is_index = |node: NodeId| graph.has_role(node, Role::Bound);
        let content = body.as_node().map(|it| &graph[it]);
        match (content, content.and_then(Application::of)) {
            _ if is_fixed(body) => Shape::Filled,
            (_, Some(Application::Read(array, index))) if index.as_node().is_some_and(is_index) => {
                Shape::Like(array)
            }
            (Some(Node::Ite(condition, then, otherwise)), _) if !self.has_index(condition.node) => {
                Shape::Choice(*condition, [then, otherwise])
            }
            (Some(Node::Ite(condition, value, rest)), _) if is_fixed(value) => {
                let conjuncts = graph.conjuncts(*condition);
                match (
                    conjuncts.len(),
                    Equality::among(graph, &conjuncts, &is_index)
                        .first()
                        .map(|it| it.value(graph)),
                ) {
                    (2, Some(Expression::Int(index))) if is_fixed(&index) => {
                        Shape::Store { index, value, rest }
                    }
                    _ => Shape::Other,
                }
            }
            _ => Shape::Other,
        }
    }

    fn lambda(&self, body: &Linear) -> Instruction {
        let inside = cone(self.graph, body.nodes(), |it| self.has_index(it));
        let used = inside
            .iter()
            .flat_map(|it| children(&self.graph[*it]))
            .chain(body.nodes());
        let mut captured = Vec::from_iter(used.filter(|it| !self.has_index(*it)));
        captured.sort_unstable();
        captured.dedup();
        // The index is older than all that mentions it.
        let mut inner = Compiler::new(self.graph, &[&inside[..1], &captured].concat());
        inner.is_in_lambda = true;
        let cell = inner.expression(&Expression::Int(body.clone()));
        inner.add(Instruction::Sum(Sum {
            constant: Int::ZERO,
            summands: vec![(cell, Int::ONE)],
        }));
        Instruction::Lambda(
            Rc::new(inner.finish()),
            captured.iter().map(|it| self.registers[it]).collect(),
        )
    }
}
