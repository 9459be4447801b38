//! A persistent map from variables to ranges.
//!
//! Each block has a state, and neighbours differ in few variables. Sharing the rest keeps
//! both memory and joins in proportion to the differences.

use std::rc::Rc;

use crate::ir::{Range, Var};

const BITS: u32 = 3;
const WIDTH: usize = 1 << BITS;

type Link = Option<Rc<Node>>;

#[derive(Clone)]
enum Node {
    Inner([Link; WIDTH]),
    Leaf(Range),
}

/// A trie of fixed height.
#[derive(Clone)]
pub struct SharedMap {
    root: Link,
    height: u32,
}

fn digit(var: Var, level: u32) -> usize {
    (var.0 >> (BITS * level)) % WIDTH
}

fn is_same(a: &Link, b: &Link) -> bool {
    a.as_ref().map(Rc::as_ptr) == b.as_ref().map(Rc::as_ptr)
}

impl SharedMap {
    pub fn new(variables: usize) -> Self {
        let height = variables.max(1).ilog2() / BITS + 1;
        Self { root: None, height }
    }

    pub fn get(&self, var: Var) -> Option<&Range> {
        let (mut node, mut level) = (self.root.as_deref()?, self.height);
        loop {
            match node {
                Node::Leaf(range) => return Some(range),
                Node::Inner(children) => {
                    level -= 1;
                    node = children[digit(var, level)].as_deref()?;
                }
            }
        }
    }

    pub fn set(&mut self, var: Var, range: Option<Range>) {
        if self.get(var) != range.as_ref() {
            set(&mut self.root, self.height, var, range);
        }
    }

    /// Combines the ranges that both maps have, and drops the others. `combine` must give
    /// a range back when it gets it twice. Returns whether anything changed.
    pub fn intersect(
        &mut self,
        other: &Self,
        combine: &dyn Fn(Var, &Range, &Range) -> Option<Range>,
    ) -> bool {
        let root = intersect(&self.root, &other.root, 0, combine);
        let has_changed = !is_same(&root, &self.root);
        self.root = root;
        has_changed
    }
}

fn set(link: &mut Link, height: u32, var: Var, range: Option<Range>) {
    let Some(level) = height.checked_sub(1) else {
        *link = range.map(|range| Rc::new(Node::Leaf(range)));
        return;
    };
    let node = link.get_or_insert_with(|| Rc::new(Node::Inner(Default::default())));
    if let Node::Inner(children) = Rc::make_mut(node) {
        set(&mut children[digit(var, level)], level, var, range);
        if children.iter().all(Option::is_none) {
            *link = None;
        }
    }
}

/// Gives `a` itself where nothing changes. `prefix` is the digits that lead here.
fn intersect(
    a: &Link,
    b: &Link,
    prefix: usize,
    combine: &dyn Fn(Var, &Range, &Range) -> Option<Range>,
) -> Link {
    match (a.as_deref()?, b.as_deref()?) {
        _ if is_same(a, b) => a.clone(),
        (Node::Leaf(old), Node::Leaf(other)) => match combine(Var(prefix), old, other)? {
            new if new == *old => a.clone(),
            new => Some(Rc::new(Node::Leaf(new))),
        },
        (Node::Inner(old), Node::Inner(other)) => {
            let child = |at: usize| intersect(&old[at], &other[at], prefix * WIDTH + at, combine);
            let new: [Link; WIDTH] = std::array::from_fn(child);
            match new.iter().zip(old).all(|(new, old)| is_same(new, old)) {
                true => a.clone(),
                false => new
                    .iter()
                    .any(Option::is_some)
                    .then(|| Rc::new(Node::Inner(new))),
            }
        }
        _ => None,
    }
}
