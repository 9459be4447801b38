//! Statements.

use super::Parser;
use super::tree::{
    Assembly, AssemblyOperand, CBMC_HINT, Expr, ExprKind, Label, Statement, StatementKind,
};
use crate::error::{Pos, Result};

impl Parser<'_> {
    /// The statements between braces, and the place of the closing one.
    pub(super) fn block(&mut self) -> Result<(Vec<Statement>, Pos)> {
        self.expect("{")?;
        self.scoped(|parser| {
            let mut statements = Vec::new();
            while !parser.at("}") {
                statements.push(parser.statement()?);
            }
            let end = parser.pos();
            parser.next += 1;
            Ok((statements, end))
        })
    }

    /// Also a declaration.
    fn statement(&mut self) -> Result<Statement> {
        while self.eat("__extension__") {}
        let pos = self.pos();
        let kind = Box::new(self.nested(Self::statement_kind)?);
        Ok(Statement { kind, pos })
    }

    fn statement_kind(&mut self) -> Result<StatementKind> {
        let labels = self.labels()?;
        if !labels.is_empty() {
            let empty = Statement {
                kind: Box::new(StatementKind::Empty),
                pos: self.pos(),
            };
            let labelled = if self.at("}") {
                empty
            } else {
                self.statement()?
            };
            return Ok(StatementKind::Labelled(labels, labelled));
        }
        let word = self.peek(0);
        Ok(match word {
            "{" => StatementKind::Block(self.block()?.0),
            "if" | "switch" | "while" | "do" | "for" => {
                self.next += 1;
                self.scoped(|parser| parser.compound(word))?
            }
            "goto" | "break" | "continue" | "return" => {
                self.next += 1;
                let jump = self.jump(word)?;
                self.expect(";")?;
                jump
            }
            _ if self.eat(";") => StatementKind::Empty,
            _ if self.eat("__label__") => StatementKind::LocalLabels(self.list(";", Self::name)?),
            _ if self.at_assembly() => StatementKind::Assembly(self.assembly()?),
            _ if self.at_type(0) || self.at_attribute(0) || word == "_Static_assert" => {
                StatementKind::Declaration(self.declaration()?)
            }
            _ => {
                let value = self.expression()?;
                self.expect(";")?;
                StatementKind::Expr(value)
            }
        })
    }

    fn labels(&mut self) -> Result<Vec<Label>> {
        let mut labels = Vec::new();
        loop {
            labels.push(if self.eat("default") {
                Label::Default
            } else if self.eat("case") {
                let first = self.conditional()?;
                let last = self.eat("...").then(|| self.conditional()).transpose()?;
                Label::Case(first, last)
            } else if self.at_name(0) && self.peek(1) == ":" {
                Label::Named(self.name()?)
            } else {
                return Ok(labels);
            });
            self.expect(":")?;
        }
    }

    fn compound(&mut self, word: &str) -> Result<StatementKind> {
        Ok(match word {
            "if" => {
                let (condition, then) = (self.controlling()?, self.statement()?);
                let otherwise = self.eat("else").then(|| self.statement()).transpose()?;
                StatementKind::If(condition, then, otherwise)
            }
            "switch" => StatementKind::Switch(self.controlling()?, self.statement()?),
            "while" => StatementKind::While(self.controlling()?, self.loop_body()?),
            "do" => {
                let body = self.loop_body()?;
                self.expect("while")?;
                let condition = self.controlling()?;
                self.expect(";")?;
                StatementKind::DoWhile(body, condition)
            }
            _ => {
                self.expect("(")?;
                StatementKind::For {
                    start: self.statement()?,
                    condition: self.expression_before(";")?,
                    step: self.expression_before(")")?,
                    body: self.loop_body()?,
                }
            }
        })
    }

    /// CBMC's invariants before the body become its first statements. Its other clauses change no run.
    fn loop_body(&mut self) -> Result<Statement> {
        let mut statements = Vec::new();
        loop {
            let pos = self.pos();
            if self.eat("__CPROVER_assigns") || self.eat("__CPROVER_decreases") {
                self.skip_parentheses()?;
            } else if self.at(CBMC_HINT) {
                let callee = Expr::new(ExprKind::Name(self.name()?), pos);
                let call = Expr::new(ExprKind::Call(callee, vec![self.controlling()?]), pos);
                let kind = Box::new(StatementKind::Expr(call));
                statements.push(Statement { kind, pos });
            } else if statements.is_empty() {
                return self.statement();
            } else {
                statements.push(self.statement()?);
                let kind = Box::new(StatementKind::Block(statements));
                return Ok(Statement { kind, pos });
            }
        }
    }

    fn controlling(&mut self) -> Result<Expr> {
        self.expect("(")?;
        let value = self.expression()?;
        self.expect(")")?;
        Ok(value)
    }

    fn expression_before(&mut self, close: &str) -> Result<Option<Expr>> {
        let value = (!self.at(close)).then(|| self.expression()).transpose()?;
        self.expect(close)?;
        Ok(value)
    }

    fn jump(&mut self, word: &str) -> Result<StatementKind> {
        Ok(match word {
            "break" => StatementKind::Break,
            "continue" => StatementKind::Continue,
            "return" if self.at(";") => StatementKind::Return(None),
            "return" => StatementKind::Return(Some(self.expression()?)),
            _ if self.eat("*") => {
                let reason = "a computed `goto` is not supported: use a `switch`";
                let pos = self.expression()?.pos;
                StatementKind::Expr(Expr::new(ExprKind::Unsupported(reason), pos))
            }
            _ => StatementKind::Goto(self.name()?),
        })
    }

    pub(super) fn at_assembly(&self) -> bool {
        matches!(self.peek(0), "asm" | "__asm" | "__asm__")
    }

    pub(super) fn assembly(&mut self) -> Result<Assembly> {
        self.next += 1;
        self.specifiers()?;
        let may_jump = self.eat("goto");
        self.expect("(")?;
        let assembly = Assembly {
            template: self.assignment()?,
            outputs: self.assembly_part(Self::assembly_operand)?,
            inputs: self.assembly_part(Self::assembly_operand)?,
            clobbers: self.assembly_part(Self::assignment)?,
            may_jump,
        };
        self.assembly_part(Self::name)?;
        self.expect(")")?;
        self.expect(";")?;
        Ok(assembly)
    }

    fn assembly_part<T>(&mut self, item: fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        let mut goes_on = self.eat(":") && !self.at(":") && !self.at(")");
        while goes_on {
            items.push(item(self)?);
            goes_on = self.eat(",");
        }
        Ok(items)
    }

    fn assembly_operand(&mut self) -> Result<AssemblyOperand> {
        let mut name = None;
        if self.eat("[") {
            name = Some(self.name()?);
            self.expect("]")?;
        }
        // `"r"(value)` has the form of a call.
        let operand = self.assignment()?;
        match *operand.kind {
            ExprKind::Call(constraint, mut values) if values.len() == 1 => Ok(AssemblyOperand {
                name,
                constraint,
                value: values.remove(0),
            }),
            _ => (operand.pos).refuse("expected a constraint and its operand in parentheses"),
        }
    }
}
