//! Marks the waits and assumptions of a lowered program, so that an audit can demand that runs
//! get past them.
//!
//! ```text
//! while (!ready) {}        Before(0); while (!ready) {} Behind(0);
//! assume(n < 5);           Before(1); assume(n < 5); Behind(1);
//! ```
//!
//! Any loop with a way out counts as a wait. Each inlined copy has marks of its own.

use std::collections::{BTreeSet, HashSet};
use std::ops::RangeInclusive;

use crate::error::Pos;
use crate::ir::{Action, Block, Cond, Landmark, Program, Role, Step, System, Variable};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Assumption,
    Loop,
    /// The loop that calls the entry again and again.
    Resumption,
}

/// What a pair of landmarks encloses.
pub struct Passage {
    pub kind: Kind,
    pub pos: Pos,
    /// Whether there is code behind it that runs must reach.
    pub is_demanded: bool,
    /// For a loop, the one in whose body it stands, be it in a function that is called there.
    pub parent: Option<usize>,
}

/// `assumptions` are the places of the user's own. A landmark's number is an index into the result.
pub fn place(program: &mut Program, assumptions: &HashSet<Pos>) -> Vec<Passage> {
    let mut passages = Vec::new();
    for (index, system) in program.systems.iter_mut().enumerate() {
        let mut placer = Placer {
            predecessors: live_predecessors(system),
            system,
            is_entry: index == 0,
            variables: &program.variables,
            passages: &mut passages,
            marks: Vec::new(),
        };
        placer.loops();
        placer.assumptions(assumptions);
        let mut marks = placer.marks;
        marks.sort();
        for (block, step, landmark) in marks.into_iter().rev() {
            let (pos, action) = (passages[landmark.number()].pos, Action::Landmark(landmark));
            (system.blocks[block].steps).insert(step, Step { pos, action });
        }
    }
    passages
}

struct Placer<'a> {
    system: &'a System,
    is_entry: bool,
    variables: &'a [Variable],
    predecessors: Vec<Vec<usize>>,
    passages: &'a mut Vec<Passage>,
    /// Each landmark, after the block and the step that it is to precede.
    marks: Vec<(usize, usize, Landmark)>,
}

impl Placer<'_> {
    /// A loop's body is the blocks from its head to the last one that leads back to it.
    fn loops(&mut self) {
        // The loops around the current block: each one's number and its last block.
        let mut around: Vec<(usize, usize)> = Vec::new();
        for (head, block) in self.system.blocks.iter().enumerate() {
            let sources = self.predecessors[head].iter().copied();
            let Some(last) = sources.filter(|source| *source >= head).max() else {
                continue;
            };
            around.retain(|(_, end)| *end >= head);
            let (kind, behind) = match is_resumption(block) {
                true => (Kind::Resumption, BTreeSet::new()),
                false => (Kind::Loop, self.ways_out(head..=last)),
            };
            let passage = Passage {
                kind,
                pos: block.pos,
                is_demanded: behind.iter().any(|it| self.has_code(*it, 0)),
                parent: around.last().map(|(number, _)| *number),
            };
            let number = self.add(passage, (head, 0), behind.into_iter().map(|it| (it, 0)));
            around.extend((kind == Kind::Loop).then_some((number, last)));
        }
    }

    /// The blocks by which a run leaves the loop for the code after it, not to fail or hang.
    fn ways_out(&self, body: RangeInclusive<usize>) -> BTreeSet<usize> {
        let blocks = &self.system.blocks;
        let head = *body.start();
        if let Some(after) = self.end_of_plain_wait(&body) {
            return [after].into();
        }
        let inside = self.leading_to(vec![head], &body);
        let targets = body.clone().flat_map(|block| successors(&blocks[block]));
        let outside = targets.filter(|target| !body.contains(target));
        let leaving = self.leading_to(outside.collect(), &body);
        let targets = inside.iter().flat_map(|block| successors(&blocks[*block]));
        let is_way_out = |it: &usize| !inside.contains(it) && leaving.contains(it);
        targets.filter(is_way_out).collect()
    }

    /// In `while (!ready) { if (++tries > 9) return; }` nothing changes what the loop waits for,
    /// so leaving by the `return` does not count.
    fn end_of_plain_wait(&self, body: &RangeInclusive<usize>) -> Option<usize> {
        let blocks = &self.system.blocks;
        let mut exits = blocks[*body.start()].exits.iter();
        let (test, after) = exits.find(|(test, to)| to > body.end() && *test != Cond::FALSE)?;
        let mut tested = Vec::new();
        test.vars(&mut |var| tested.push(var));
        let mut steps = blocks[body.clone()].iter().flat_map(|block| &block.steps);
        let changes = |step: &Step| {
            matches!(step.action, Action::Call { .. })
                || step.action.written().iter().any(|it| tested.contains(it))
        };
        (!steps.any(changes)).then_some(*after)
    }

    /// These blocks, and those of the body that lead to them.
    fn leading_to(&self, mut pending: Vec<usize>, body: &RangeInclusive<usize>) -> HashSet<usize> {
        let mut found = HashSet::new();
        while let Some(block) = pending.pop() {
            if found.insert(block) {
                let sources = self.predecessors[block].iter();
                pending.extend(sources.filter(|source| body.contains(source)));
            }
        }
        found
    }

    fn assumptions(&mut self, places: &HashSet<Pos>) {
        for (index, block) in self.system.blocks.iter().enumerate() {
            for (at, step) in block.steps.iter().enumerate() {
                let behind = match &step.action {
                    // `if (a) assume(0);` cuts one branch on purpose, and runs go on by the other.
                    Action::Assume(Cond::Constant(false)) => {
                        self.next_join(index).map(|it| (it, 0))
                    }
                    Action::Assume(Cond::Constant(true)) => continue,
                    Action::Assume(_) => Some((index, at + 1)),
                    _ => continue,
                };
                if places.contains(&step.pos) {
                    let passage = Passage {
                        kind: Kind::Assumption,
                        pos: step.pos,
                        is_demanded: self.has_code(index, at + 1),
                        parent: None,
                    };
                    self.add(passage, (index, at), behind);
                }
            }
        }
    }

    /// The first block that another path leads to as well, if the code goes straight there.
    fn next_join(&self, start: usize) -> Option<usize> {
        let mut ahead = self.straight_from(start).skip(1);
        ahead.find(|block| !self.predecessors[*block].is_empty())
    }

    /// This block and those that follow without a branch, up to the first step backwards.
    fn straight_from(&self, start: usize) -> impl Iterator<Item = usize> {
        let mut is_past_last = false;
        std::iter::successors(Some(start), move |block| {
            let exits = self.system.blocks[*block].exits.iter();
            let mut exits = exits.filter(|(test, _)| *test != Cond::FALSE);
            let next = exits
                .next()
                .filter(|_| exits.next().is_none() && !is_past_last)?
                .1;
            is_past_last = next <= *block;
            Some(next)
        })
    }

    /// Whether more follows than the end of the run, or a failure that is meant not to be reached.
    fn has_code(&self, start: usize, first_step: usize) -> bool {
        for index in self.straight_from(start) {
            let block = &self.system.blocks[index];
            if is_resumption(block) {
                return false;
            }
            let skipped = if index == start { first_step } else { 0 };
            for step in &block.steps[skipped..] {
                match &step.action {
                    Action::Mark => {}
                    Action::Assign(var, _) if self.variables[var.0].role != Role::Named => {}
                    Action::Check(Cond::Constant(false), _) => return false,
                    _ => return true,
                }
            }
            let returns_to_caller = !self.is_entry && index + 1 == self.system.blocks.len();
            if returns_to_caller || successors(block).count() > 1 {
                return true;
            }
        }
        false
    }

    fn add(
        &mut self,
        passage: Passage,
        (block, step): (usize, usize),
        behind: impl IntoIterator<Item = (usize, usize)>,
    ) -> usize {
        let number = self.passages.len();
        self.marks.push((block, step, Landmark::Before(number)));
        for (block, step) in behind.into_iter().filter(|_| passage.is_demanded) {
            self.marks.push((block, step, Landmark::Behind(number)));
        }
        self.passages.push(passage);
        number
    }
}

fn is_resumption(block: &Block) -> bool {
    let is_nowhere = |step: &Step| matches!(step.action, Action::Mark) && step.pos.line == 0;
    block.steps.first().is_some_and(is_nowhere)
}

fn successors(block: &Block) -> impl Iterator<Item = usize> {
    let goes_on = !block.steps.iter().any(|step| step.action.ends_run());
    let exits = block.exits.iter();
    let open = exits.filter(move |(test, _)| goes_on && *test != Cond::FALSE);
    open.map(|(_, target)| *target)
}

/// For each block, the blocks that lead to it on some path from the start.
fn live_predecessors(system: &System) -> Vec<Vec<usize>> {
    let mut predecessors = vec![Vec::new(); system.blocks.len()];
    let mut pending = vec![0];
    while let Some(block) = pending.pop() {
        for target in successors(&system.blocks[block]) {
            if target != 0 && predecessors[target].is_empty() {
                pending.push(target);
            }
            predecessors[target].push(block);
        }
    }
    predecessors
}
