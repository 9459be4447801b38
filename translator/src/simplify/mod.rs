//! From the lowered program to one in linear arithmetic, without arrays, and with the same runs.
//!
//! The only exception is a long array, whose contents the result may guess.

mod analysis;
mod arrays;
mod flow;
mod intervals;
mod linear;
mod narrow;
mod operand;
mod propagation;
mod shared_map;
pub mod slice;

use std::collections::HashMap;
use std::mem;

use self::analysis::Analysis;
use self::intervals::State;
use self::linear::Linear;
use crate::error::Result;
use crate::ir::{Action, Block, Cond, Program, Range, Var};
use crate::{Check, Options};

/// What is known at a `Load`, by the variable that it loads into.
pub struct Loaded {
    indices: Range,
    values: Range,
}

/// Gives the names of the arrays that are modelled only in part.
pub fn simplify(program: &mut Program, options: &Options) -> Result<Vec<String>> {
    for system in &mut program.systems {
        flow::tidy(system, &program.variables);
    }
    slice::slice(program);
    let mut partial = Vec::new();
    if program
        .steps()
        .any(|step| matches!(step.action, Action::Load { .. }))
    {
        let loads = rewrite(program, false);
        slice::slice(program);
        partial = arrays::eliminate(program, &loads, options.exact_arrays);
    }
    rewrite(program, true);
    match program.steps().find_map(|step| step.action.refusal()) {
        Some(refusal) => Err(refusal.clone()),
        None => Ok(partial),
    }
}

/// Simplifies each step by the intervals that hold there, and drops what no run reaches.
fn rewrite(program: &mut Program, makes_linear: bool) -> HashMap<Var, Loaded> {
    let mut loads = HashMap::new();
    let shared = program.shared();
    let written = program.systems[1..]
        .iter()
        .flat_map(|it| it.steps())
        .flat_map(|it| it.action.written());
    let clobbered: Vec<_> = written.copied().filter(|var| shared[var.0]).collect();
    let mut linear = Linear::new(program.variables.len());
    for system in &mut program.systems {
        let states = Analysis::solve(system, State::any(&program.variables, &clobbered));
        for (block, state) in system.blocks.iter_mut().zip(states) {
            rewrite_block(
                block,
                state,
                &mut loads,
                makes_linear.then_some(&mut linear),
            );
        }
    }
    program.variables.append(&mut linear.variables);
    for system in &mut program.systems {
        flow::prune(system);
        flow::merge(system);
    }
    loads
}

fn rewrite_block(
    block: &mut Block,
    mut state: Option<State>,
    loads: &mut HashMap<Var, Loaded>,
    mut linear: Option<&mut Linear>,
) {
    let mut pos = block.pos;
    // A block that no run reaches is left as it is: the exits to it become false.
    if state.is_none() {
        return;
    }
    for mut step in mem::take(&mut block.steps) {
        let Some(before) = state else {
            break;
        };
        pos = step.pos;
        state = before.clone().after(&step.action);
        step.action
            .rewrite(&mut |it| before.narrow(it), &|it| before.narrow_cond(it));
        match &mut step.action {
            Action::Assume(Cond::Constant(true)) => continue,
            Action::Check(Cond::Constant(true), property) if property.check != Check::Assert => {
                continue;
            }
            Action::Assume(holds) | Action::Check(holds, _) if state.is_none() => {
                *holds = Cond::FALSE
            }
            Action::Load { into, array, index } => {
                let (indices, values) = (before.range(index), before.of(*array).clone());
                loads.insert(*into, Loaded { indices, values });
            }
            _ => {}
        }
        if let Some(linear) = &mut linear {
            linear.action(&before, &mut step.action);
            block.steps.extend(linear.definitions(pos));
        }
        block.steps.push(step);
    }
    let Some(state) = state else {
        return block.exits.clear();
    };
    for (test, _) in &mut block.exits {
        *test = match state.clone().assume(test) {
            Some(_) => state.narrow_cond(test),
            None => Cond::FALSE,
        };
        if let Some(linear) = &mut linear {
            *test = linear.cond(&state, test);
            block.steps.extend(linear.definitions(pos));
        }
    }
}
