//! Tidies the control flow.

use std::mem;

use super::propagation::{Known, propagate};
use crate::ir::{Action, Block, Cond, Landmark, Step, System, Variable};

pub fn tidy(system: &mut System, variables: &[Variable]) {
    const ROUNDS: usize = 3;
    for _ in 0..ROUNDS {
        prune(system);
        merge(system);
        thread(system, variables);
    }
    prune(system);
    merge(system);
    system
        .blocks
        .iter_mut()
        .for_each(|block| drop(propagate(block, variables)));
    prune(system);
}

/// Drops false exits and unreachable blocks, and steps over empty ones.
pub fn prune(system: &mut System) {
    let count = system.blocks.len();
    // An assertion that cannot fail is still tested here, which an audit must see.
    for index in 0..count {
        let dead = system.blocks[index]
            .exits
            .iter()
            .filter(|it| it.0 == Cond::FALSE);
        let tested: Vec<_> = dead.filter_map(|it| system.doom(it.1)).collect();
        let steps = tested.into_iter().map(|(pos, property)| Step {
            pos,
            action: Action::Check(Cond::TRUE, property),
        });
        system.blocks[index].steps.extend(steps);
    }
    let mut beyond: Vec<_> = (0..count).collect();
    for (index, block) in system.blocks.iter_mut().enumerate().rev() {
        block.exits.retain(|it| it.0 != Cond::FALSE);
        if block.steps.iter().any(|step| step.action.ends_run()) {
            block.exits.clear();
        }
        if let ([], [(Cond::Constant(true), next)]) = (&block.steps[..], &block.exits[..]) {
            beyond[index] = if *next > index { beyond[*next] } else { *next };
        }
    }
    let mut is_reached = vec![false; count];
    let mut pending = vec![0, count - 1];
    while let Some(index) = pending.pop() {
        if !mem::replace(&mut is_reached[index], true) {
            for (_, target) in &mut system.blocks[index].exits {
                *target = beyond[*target];
                pending.push(*target);
            }
        }
    }
    keep(system, &is_reached);
}

fn keep(system: &mut System, is_kept: &[bool]) {
    let numbers = is_kept.iter().scan(0, |next, &is_kept| {
        Some(mem::replace(next, *next + usize::from(is_kept)))
    });
    let numbers: Vec<_> = numbers.collect();
    let mut is_kept = is_kept.iter();
    system.blocks.retain(|_| is_kept.next() == Some(&true));
    for (_, target) in system.blocks.iter_mut().flat_map(|block| &mut block.exits) {
        *target = numbers[*target];
    }
}

/// Appends each block to the one before it, if that is the only way into it and always leads there.
pub fn merge(system: &mut System) {
    let (predecessors, last) = (system.predecessors(), system.blocks.len() - 1);
    let mut is_kept = vec![true; last + 1];
    for index in 0..last {
        while let [(Cond::Constant(true), next)] = system.blocks[index].exits[..]
            && index < next
            && next < last
            && predecessors[next].len() == 1
        {
            let Block { steps, exits, .. } = mem::take(&mut system.blocks[next]);
            system.blocks[index].steps.extend(steps);
            system.blocks[index].exits = exits;
            is_kept[next] = false;
        }
    }
    keep(system, &is_kept);
}

/// Jump threading: a block that sets a flag takes over the short block that branches on it.
fn thread(system: &mut System, variables: &[Variable]) {
    const SHORT: usize = 8;
    let predecessors = system.predecessors();
    for index in 0..system.blocks.len() {
        let mut known: Known = propagate(&mut system.blocks[index], variables);
        let [(Cond::Constant(true), next)] = system.blocks[index].exits[..] else {
            continue;
        };
        let join = &system.blocks[next];
        let is_head = predecessors[next].iter().any(|&source| source >= next);
        let only_assigns = || {
            join.steps.iter().all(|it| {
                matches!(
                    it.action,
                    Action::Mark | Action::Landmark(Landmark::Behind(_)) | Action::Assign(..)
                )
            })
        };
        if is_head || join.exits.len() != 2 || join.steps.len() > SHORT || !only_assigns() {
            continue;
        }
        let mut copy = join.clone();
        known.run(&mut copy, variables);
        if copy.exits != join.exits {
            system.blocks[index].steps.append(&mut copy.steps);
            system.blocks[index].exits = copy.exits;
        }
    }
}
