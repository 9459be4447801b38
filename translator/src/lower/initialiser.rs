//! Initialisers, with designators and elided braces (C17 6.7.9).

use std::collections::HashSet;

use lang_c::ast::*;
use lang_c::span::{Node, Span};
use num_traits::ToPrimitive;

use super::Lowerer;
use super::code::Mode;
use super::expression::Operand;
use super::objects::Lifetime;
use crate::error::{Pos, Result};
use crate::ir::Expr;
use crate::types::{Shape, Type};

/// A part of the object, by the indices of the members and elements that lead to it.
#[derive(Clone)]
struct Slot {
    ty: Type,
    path: Vec<usize>,
}

pub enum Entry<'a> {
    Tree(&'a Node<Expression>),
    Byte(u8),
}

/// The values that an initialiser gives, in order. All other parts are zero.
#[derive(Default)]
pub struct Plan<'a> {
    pub entries: Vec<(Vec<usize>, Entry<'a>)>,
    /// The structs that are given one value as a whole.
    copied: HashSet<Vec<usize>>,
    /// The furthest path so far.
    furthest: Vec<usize>,
    /// The length of the outermost array.
    length: usize,
}

impl<'a> Plan<'a> {
    fn add(&mut self, path: Vec<usize>, entry: Entry<'a>) {
        self.reach(&path);
        self.entries.push((path, entry));
    }

    fn reach(&mut self, path: &[usize]) {
        self.length = self.length.max(path.first().map_or(0, |index| index + 1));
        if *path > *self.furthest {
            self.furthest = path.to_vec();
        }
    }

    /// A part that is initialised as a whole loses what it was given before.
    fn reset(&mut self, path: &[usize]) {
        if *path <= *self.furthest {
            self.entries.retain(|(own, _)| !own.starts_with(path));
        }
        self.reach(path);
    }

    /// The type, with the length that it has left to the initialiser.
    pub fn complete(&self, ty: Type) -> Type {
        match ty.shape {
            Shape::Array(element, None) if self.length > 0 => Type {
                shape: Shape::Array(element, Some(Expr::number(self.length))),
                ..ty
            },
            _ => ty,
        }
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn plan(
        &mut self,
        ty: &Type,
        initialiser: &'a Node<Initializer>,
    ) -> Result<Plan<'a>> {
        let (mut plan, whole) = (
            Plan::default(),
            Slot {
                ty: ty.clone(),
                path: Vec::new(),
            },
        );
        match &initialiser.node {
            Initializer::List(items) => self.braced(whole, items, &mut plan)?,
            Initializer::Expression(tree) if self.takes_string(&whole, tree, &mut plan)? => {}
            Initializer::Expression(tree) => plan.add(Vec::new(), Entry::Tree(tree)),
        }
        Ok(plan)
    }

    /// The part with this index, unless the slot has fewer.
    fn part(&self, slot: &Slot, index: usize, pos: Pos) -> Result<Option<Slot>> {
        let ty = match &slot.ty.shape {
            Shape::Array(element, length) => {
                let length = length
                    .as_ref()
                    .map(|it| it.constant().and_then(ToPrimitive::to_usize).unwrap_or(0));
                let is_open = length.is_none() && slot.path.is_empty();
                (is_open || length.is_some_and(|length| index < length))
                    .then(|| Type::clone(element))
            }
            Shape::Record(record) => self
                .record(*record, pos)?
                .fields
                .get(index)
                .map(|it| it.ty.clone()),
            _ => None,
        };
        Ok(ty.map(|ty| Slot {
            ty,
            path: [&slot.path[..], &[index]].concat(),
        }))
    }

    fn takes_string(&self, slot: &Slot, tree: &Node<Expression>, plan: &mut Plan) -> Result<bool> {
        let (Shape::Array(element, _), Expression::StringLiteral(parts)) =
            (&slot.ty.shape, &tree.node)
        else {
            return Ok(false);
        };
        if !element.is_alike(&self.abi.char().into()) {
            return Ok(false);
        }
        if parts
            .node
            .iter()
            .any(|it| crate::literal::is_build_time(it))
        {
            return self.pos(tree.span).refuse(super::literals::BUILD_TIME);
        }
        plan.reset(&slot.path);
        let bytes = self.string_bytes(&parts.node, tree.span)?;
        for (index, byte) in bytes.into_iter().chain([0]).enumerate() {
            if let Some(cell) = self.part(slot, index, self.pos(tree.span))? {
                plan.add(cell.path, Entry::Byte(byte));
            }
        }
        Ok(true)
    }

    fn braced(
        &mut self,
        whole: Slot,
        items: &'a [Node<InitializerListItem>],
        plan: &mut Plan<'a>,
    ) -> Result<()> {
        plan.reset(&whole.path);
        if let [only] = items
            && only.node.designation.is_empty()
            && let Initializer::Expression(tree) = &only.node.initializer.node
        {
            if self.takes_string(&whole, tree, plan)? {
                return Ok(());
            }
            if !matches!(whole.ty.shape, Shape::Array(..) | Shape::Record(_)) {
                plan.add(whole.path, Entry::Tree(tree));
                return Ok(());
            }
        }
        // The aggregates that are open, each with the index of its next part.
        let mut open = vec![(whole.clone(), 0)];
        for item in items {
            let pos = self.pos(item.span);
            if !item.node.designation.is_empty() {
                open = self.designate(&whole, &item.node.designation)?;
            }
            loop {
                let Some((outer, index)) = open.pop() else {
                    return pos.refuse("there are too many initialisers");
                };
                let Some(slot) = self.part(&outer, index, pos)? else {
                    continue;
                };
                if (0..slot.path.len()).any(|end| plan.copied.contains(&slot.path[..end])) {
                    return pos.refuse("compilers differ on a part of a struct that is already initialised as a whole: assign it afterwards");
                }
                let is_union =
                    matches!(outer.ty.shape, Shape::Record(it) if self.record(it, pos)?.is_union);
                open.push((outer, if is_union { usize::MAX } else { index + 1 }));
                match &item.node.initializer.node {
                    Initializer::List(items) => self.braced(slot, items, plan)?,
                    Initializer::Expression(tree) if self.takes_string(&slot, tree, plan)? => {}
                    Initializer::Expression(tree) if self.takes_whole(&slot, tree)? => {
                        if matches!(slot.ty.shape, Shape::Record(_)) {
                            plan.copied.insert(slot.path.clone());
                        }
                        plan.add(slot.path, Entry::Tree(tree))
                    }
                    Initializer::Expression(_) if self.part(&slot, 0, pos)?.is_none() => {
                        return pos.refuse("this initialises a member that has no parts");
                    }
                    Initializer::Expression(_) => {
                        open.push((slot, 0));
                        continue;
                    }
                }
                break;
            }
        }
        Ok(())
    }

    fn takes_whole(&mut self, slot: &Slot, tree: &'a Node<Expression>) -> Result<bool> {
        Ok(match &slot.ty.shape {
            Shape::Array(..) => false,
            // It may have parts, and so take several values.
            Shape::Unsupported(refusal) if refusal.message != super::specifiers::FLOAT => {
                return Err(refusal.as_ref().clone());
            }
            Shape::Record(_) => self.type_of(tree)?.shape == slot.ty.shape,
            _ => true,
        })
    }

    fn designate(
        &mut self,
        whole: &Slot,
        designators: &'a [Node<Designator>],
    ) -> Result<Vec<(Slot, usize)>> {
        let (mut open, mut slot) = (Vec::<(Slot, usize)>::new(), whole.clone());
        for designator in designators {
            let pos = self.pos(designator.span);
            let indices = match (&designator.node, &slot.ty.shape) {
                (Designator::Member(name), _) => self.field_path(&slot.ty, &name.node.name),
                (Designator::Index(index), Shape::Array(..)) => {
                    self.constant(index)?.0.to_u32().map(|it| vec![it as usize])
                }
                (Designator::Range(_), _) => {
                    return pos.refuse("a range of indices is not supported: list them");
                }
                _ => None,
            };
            let missing = || pos.refusal("there is no such member or element");
            for index in indices.ok_or_else(missing)? {
                // What encloses the designated part goes on after it.
                if let Some((outer, next)) = open.last_mut() {
                    let is_union = matches!(outer.ty.shape, Shape::Record(it) if self.record(it, pos)?.is_union);
                    *next = if is_union { usize::MAX } else { *next + 1 };
                }
                let inner = self.part(&slot, index, pos)?.ok_or_else(missing)?;
                open.push((std::mem::replace(&mut slot, inner), index));
            }
        }
        Ok(open)
    }

    pub(super) fn compound_literal(
        &mut self,
        literal: &'a CompoundLiteral,
        span: Span,
    ) -> Result<Operand> {
        let (ty, pos) = (self.type_name(&literal.type_name)?, self.pos(span));
        let mut plan = Plan::default();
        self.braced(
            Slot {
                ty: ty.clone(),
                path: Vec::new(),
            },
            &literal.initializer_list,
            &mut plan,
        )?;
        let ty = plan.complete(ty);
        let object = match self.mode {
            Mode::Constant => {
                let object = self.object("literal", span, &ty, Lifetime::Static)?;
                self.initialise_static(object, |this| this.carry_out(object, &plan, pos))?;
                object
            }
            _ => {
                let object = self.local(None, span, &ty)?;
                self.initialise(object, &plan, pos)?;
                object
            }
        };
        Ok(Operand::Place(self.place_of(object)))
    }
}
