//! Statements.

use std::mem;

use lang_c::ast::*;
use lang_c::span::{Node, Span};

use super::Lowerer;
use super::code::Mode;
use super::expression::{Operand, Value};
use super::notes::{Hazard, Origin};
use super::objects::Lifetime;
use crate::error::{Pos, Result};
use crate::ir::{Action, Cond};
use crate::types::Shape;

type Tree = Node<Expression>;

impl<'a> Lowerer<'a> {
    pub(super) fn statement(&mut self, node: &'a Node<Statement>) -> Result<()> {
        let mark = self.effects.len();
        self.nested(node.span, |this| this.execute(node))?;
        // The entry's statements are operands of nothing.
        if self.frame.system == 0 && self.callers.len() == 1 && !self.frame.jumps.is_in_expression {
            self.effects.truncate(mark);
        }
        Ok(())
    }

    fn execute(&mut self, node: &'a Node<Statement>) -> Result<()> {
        let (span, pos) = (node.span, self.pos(node.span));
        match &node.node {
            Statement::Compound(items) => self.scoped(span, |this| this.items(items)),
            Statement::Expression(None) => Ok(()),
            Statement::Expression(Some(tree)) => self.evaluate(tree),
            Statement::If(it) => self.scoped(span, |this| this.if_statement(&it.node, pos)),
            Statement::While(it) => self.scoped(span, |this| {
                this.loop_statement(Some(&it.node.expression), None, &it.node.statement, span)
            }),
            Statement::DoWhile(it) => self.scoped(span, |this| this.do_statement(&it.node, span)),
            Statement::For(it) => self.scoped(span, |this| {
                let ForStatement {
                    initializer,
                    condition,
                    step,
                    statement,
                } = &it.node;
                match &initializer.node {
                    ForInitializer::Empty | ForInitializer::StaticAssert(_) => {}
                    ForInitializer::Expression(tree) => this.evaluate(tree)?,
                    ForInitializer::Declaration(it) => this.declaration(it)?,
                }
                this.loop_statement(condition.as_deref(), step.as_deref(), statement, span)
            }),
            Statement::Switch(it) => self.scoped(span, |this| this.switch(&it.node, span)),
            Statement::Labeled(it) => self.labelled(&it.node, span),
            Statement::Goto(label) => self.goto(label, span),
            Statement::Continue => self.leave(self.frame.jumps.next_round, pos),
            Statement::Break => self.leave(self.frame.jumps.after, pos),
            Statement::Return(value) => {
                self.frame.jumps.has_return = true;
                self.guarded(|this| this.give_result(value.as_deref(), pos))?;
                self.leave(Some(self.frame.jumps.exit), pos)
            }
            Statement::Asm(_) => {
                self.emit(pos, Action::Mark);
                let message = "assembly is not supported: put C with the same effect under `#ifdef __FLATCERT__`";
                self.guarded(|_| pos.refuse::<()>(message)).map(drop)
            }
        }
    }

    /// A branch or a loop's body is a block even without braces, which ends the lifetime of a
    /// compound literal (C17 6.8.4 and 6.8.5).
    fn body(&mut self, node: &'a Node<Statement>) -> Result<()> {
        match node.node {
            Statement::Expression(_) | Statement::Labeled(_) => {
                self.scoped(node.span, |this| this.statement(node))
            }
            _ => self.statement(node),
        }
    }

    fn items(&mut self, items: &'a [Node<BlockItem>]) -> Result<()> {
        items.iter().try_for_each(|item| match &item.node {
            BlockItem::Declaration(it) => self.declaration(it),
            BlockItem::StaticAssert(it) => self.static_assertion(&it.node),
            BlockItem::Statement(it) => self.statement(it),
        })
    }

    fn evaluate(&mut self, tree: &'a Tree) -> Result<()> {
        self.emit(self.pos(tree.span), Action::Mark);
        self.guarded(|this| this.operand(tree)).map(drop)
    }

    fn test(&mut self, tree: &'a Tree) -> Result<Cond> {
        self.emit(self.pos(tree.span), Action::Mark);
        Ok(self
            .guarded(|this| this.condition(tree))?
            .unwrap_or(Cond::TRUE))
    }

    pub(super) fn leave(&mut self, to: Option<usize>, pos: Pos) -> Result<()> {
        let Some(to) = to.filter(|_| self.mode == Mode::Run) else {
            return pos.refuse("there is nothing to leave here");
        };
        self.code.goto(to);
        self.code.enter_fresh(pos);
        Ok(())
    }

    fn give_result(&mut self, tree: Option<&'a Tree>, pos: Pos) -> Result<()> {
        self.emit(pos, Action::Mark);
        let Some(result) = self.frame.result.clone() else {
            return pos.refuse("there is nothing to leave here");
        };
        match tree {
            Some(tree) if result.ty.shape == Shape::Void => self.operand(tree).map(drop),
            Some(tree) => {
                let value = self.value(tree)?;
                self.store(&result, value, pos)
            }
            None => {
                result
                    .cells()
                    .for_each(|(_, cell)| self.forget(cell.object, Origin::Hidden, pos));
                Ok(())
            }
        }
    }

    fn if_statement(&mut self, it: &'a IfStatement, pos: Pos) -> Result<()> {
        let test = self.test(&it.condition)?;
        let [then, otherwise, done] = [(); 3].map(|()| self.code.fresh());
        self.code.branch(test.clone(), then, otherwise);
        self.code.enter(then, pos);
        self.under(&test, |this| this.body(&it.then_statement))?;
        self.code.goto(done);
        self.code.enter(otherwise, pos);
        if let Some(statement) = &it.else_statement {
            self.under(&!&test, |this| this.body(statement))?;
        }
        self.code.flow_into(done, pos);
        Ok(())
    }

    /// Lowers a body with these targets for `break` and `continue`, and goes on at the second.
    fn loop_body(&mut self, body: &'a Node<Statement>, after: usize, pos: Pos) -> Result<()> {
        let next_round = self.code.fresh();
        let jumps = &mut self.frame.jumps;
        let outer = (
            jumps.after.replace(after),
            jumps.next_round.replace(next_round),
        );
        let outcome = self.body(body);
        (self.frame.jumps.after, self.frame.jumps.next_round) = outer;
        self.code.flow_into(next_round, pos);
        outcome
    }

    fn loop_head(&mut self, pos: Pos) -> usize {
        let head = self.code.fresh();
        self.code.flow_into(head, pos);
        self.emit(pos, Action::Mark);
        head
    }

    fn loop_statement(
        &mut self,
        test: Option<&'a Tree>,
        step: Option<&'a Tree>,
        body: &'a Node<Statement>,
        span: Span,
    ) -> Result<()> {
        let pos = self.pos(span);
        let (head, start) = (self.loop_head(pos), self.head());
        let test = test.map_or(Ok(Cond::TRUE), |tree| self.test(tree))?;
        if test == Cond::TRUE {
            self.may_stop();
        }
        let (inside, after) = (self.code.fresh(), self.code.fresh());
        self.code.branch(test.clone(), inside, after);
        self.code.enter(inside, pos);
        self.loop_body(body, after, pos)?;
        if let Some(tree) = step {
            self.without_literals(tree, |this| this.evaluate(tree))?;
        }
        if test != Cond::FALSE {
            self.end_round(start, span, Hazard::Spin((body.span.start, body.span.end)));
        }
        self.code.goto(head);
        self.code.enter(after, pos);
        Ok(())
    }

    fn do_statement(&mut self, it: &'a DoWhileStatement, span: Span) -> Result<()> {
        let (pos, body) = (self.pos(span), it.statement.span);
        let (head, start, after) = (self.loop_head(pos), self.head(), self.code.fresh());
        self.loop_body(&it.statement, after, pos)?;
        let test = self.without_literals(&it.expression, |this| this.test(&it.expression))?;
        if test == Cond::TRUE {
            self.may_stop();
        }
        let again = self.code.fresh();
        self.code.branch(test.clone(), again, after);
        self.code.enter(again, pos);
        if test != Cond::FALSE {
            self.end_round(start, span, Hazard::Spin((body.start, body.end)));
        }
        self.code.goto(head);
        self.code.enter(after, pos);
        Ok(())
    }

    /// A compound literal that follows a loop's body lives on into the next round, which was lowered without it.
    fn without_literals<T>(
        &mut self,
        tree: &Tree,
        run: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let count = self.scope().objects.len();
        let result = run(self)?;
        if self.scope().objects.len() > count {
            return self.pos(tree.span).refuse(
                "a compound literal is not supported here: declare a variable before the loop",
            );
        }
        Ok(result)
    }

    /// GNU's `({ ...; value; })`.
    pub(super) fn statement_expression(&mut self, node: &'a Node<Statement>) -> Result<Operand> {
        let (Statement::Compound(items), Some(_)) = (&node.node, self.frame.function) else {
            return self.pos(node.span).refuse("a statement cannot stand here");
        };
        let (before, last) = match items.split_last() {
            Some((
                Node {
                    node:
                        BlockItem::Statement(Node {
                            node: Statement::Expression(Some(tree)),
                            ..
                        }),
                    ..
                },
                before,
            )) => (before, Some(tree)),
            _ => (&items[..], None),
        };
        let was_inside = mem::replace(&mut self.frame.jumps.is_in_expression, true);
        let mark = self.effects.len();
        let outcome = self.scoped(node.span, |this| {
            this.items(before)?;
            let value = last.map_or(Ok(Value::Void), |tree| this.value(tree))?;
            this.kept(value, node.span)
        });
        self.frame.jumps.is_in_expression = was_inside;
        self.settle(mark);
        outcome
    }

    /// A copy that outlives the block.
    fn kept(&mut self, value: Value, span: Span) -> Result<Operand> {
        let pos = self.pos(span);
        let Value::Aggregate(_) = value else {
            return Ok(Operand::Value(self.frozen(value, pos)));
        };
        let object = self.object("block", span, &value.ty(), Lifetime::Temporary)?;
        let place = self.place_of(object);
        self.store(&place, value, pos)?;
        Ok(Operand::Place(place))
    }
}
