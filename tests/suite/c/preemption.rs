//! The translator lets handlers run only after shared accesses. This compares it, on seeded
//! programs, with an interpreter that interrupts between any two steps.

use std::collections::{BTreeSet, HashSet};

use fastrand::Rng;
use flatcert_tests::{Sandbox, scaled};

const GLOBALS: usize = 3;

/// One line of C, with at most one access. Each function has a local `t`.
#[derive(Clone, Copy)]
enum Step {
    Load(usize),
    Store(usize, u8),
    StoreNext(usize),
    /// Unless `t` has this value, the next step is left out.
    OnlyIf(u8),
    AssertNot(u8),
    Primask(bool),
    Basepri(u8),
    /// Of the handlers that have a line.
    Line(bool),
}

/// The first is `main`, and the others are handlers.
struct Function {
    steps: Vec<Step>,
    priority: Option<u8>,
    has_line: bool,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct State {
    globals: [u8; GLOBALS],
    primask: bool,
    basepri: u8,
    is_enabled: bool,
    /// The running functions, each with its next step and its `t`.
    stack: Vec<(usize, usize, u8)>,
}

fn function(random: &mut Rng) -> Function {
    let mut steps = Vec::new();
    for _ in 0..random.usize(2..6) {
        let (global, value) = (random.usize(..GLOBALS), random.u8(..3));
        steps.extend(match random.u8(..11) {
            0..2 => vec![Step::Store(global, value)],
            2..4 => vec![Step::Load(global), Step::StoreNext(random.usize(..GLOBALS))],
            4 => vec![Step::Load(global), Step::OnlyIf(value), Step::Store(random.usize(..GLOBALS), 2)],
            5..7 => vec![Step::Load(global), Step::AssertNot(random.u8(1..3))],
            7 => vec![Step::Store(global, value), Step::Load(global), Step::AssertNot((value + 1) % 3)],
            8 => vec![Step::Primask(random.bool())],
            9 => vec![Step::Basepri(64 * value)],
            _ => vec![Step::Line(random.u8(..3) > 0)],
        });
    }
    Function {
        steps,
        priority: [None, Some(64), Some(128)][random.usize(..3)],
        has_line: random.u8(..4) == 0,
    }
}

/// The source, and the line of each function's first step.
fn source(functions: &[Function]) -> (String, Vec<usize>) {
    let mut lines = vec!["#include <assert.h>".to_owned(), "volatile unsigned char g0, g1, g2;".into()];
    let (mut firsts, mut options) = (Vec::new(), "--target arm-none-eabi".to_owned());
    for (number, function) in functions.iter().enumerate() {
        let head = if number == 0 { "int main".into() } else { format!("void f{number}") };
        lines.push(format!("{head}(void) {{ int t = 0;"));
        firsts.push(lines.len() + 1);
        lines.extend(function.steps.iter().map(|step| match *step {
            Step::Load(global) => format!("t = g{global};"),
            Step::Store(global, value) => format!("g{global} = {value};"),
            Step::StoreNext(global) => format!("g{global} = t == 2 ? 0 : t + 1;"),
            Step::OnlyIf(value) => format!("if (t == {value})"),
            Step::AssertNot(value) => format!("assert(t != {value});"),
            Step::Primask(true) => r#"__asm__ volatile("cpsid i");"#.into(),
            Step::Primask(false) => r#"__asm__ volatile("cpsie i");"#.into(),
            Step::Basepri(level) => format!(r#"__asm__ volatile("msr basepri, %0" : : "r"({level}));"#),
            Step::Line(true) => "*(volatile unsigned *)0xE000E100 = 1;".into(),
            Step::Line(false) => "*(volatile unsigned *)0xE000E180 = 1;".into(),
        }));
        lines.push("}".into());
        if number > 0 {
            options += &format!(" --interrupt f{number}");
            options.extend(function.priority.map(|it| format!(":{it}")));
            options.extend(function.has_line.then_some("@0"));
        }
    }
    lines.push(format!("// flatcert-options: {options}\n"));
    (lines.join("\n"), firsts)
}

fn may_strike(functions: &[Function], number: usize, state: &State) -> bool {
    let own = &functions[number];
    let preempts = |&(other, ..): &(usize, usize, u8)| {
        let priorities = own.priority.zip(functions[other].priority);
        other != number && priorities.is_none_or(|(own, other)| own < other)
    };
    let is_masked = state.basepri > 0 && own.priority.is_some_and(|it| it >= state.basepri);
    !state.primask && !is_masked && (state.is_enabled || !own.has_line) && state.stack[1..].iter().all(preempts)
}

/// The function and the step of each assertion that can fail.
fn failures(functions: &[Function]) -> BTreeSet<(usize, usize)> {
    let start = State { stack: vec![(0, 0, 0)], ..State::default() };
    let (mut pending, mut seen, mut failed) = (vec![start], HashSet::new(), BTreeSet::new());
    while let Some(mut state) = pending.pop() {
        if state.stack.is_empty() || !seen.insert(state.clone()) {
            continue;
        }
        for number in (1..functions.len()).filter(|it| may_strike(functions, *it, &state)) {
            let mut struck = state.clone();
            struck.stack.push((number, 0, 0));
            pending.push(struck);
        }
        let (number, mut at, mut t) = state.stack.pop().unwrap();
        if let Some(step) = functions[number].steps.get(at) {
            match *step {
                Step::Load(global) => t = state.globals[global],
                Step::Store(global, value) => state.globals[global] = value,
                Step::StoreNext(global) => state.globals[global] = (t + 1) % 3,
                Step::OnlyIf(value) => at += usize::from(t != value),
                Step::AssertNot(value) if t == value => {
                    failed.insert((number, at));
                    continue;
                }
                Step::AssertNot(_) => {}
                Step::Primask(is_set) => state.primask = is_set,
                Step::Basepri(level) => state.basepri = level,
                Step::Line(is_on) => state.is_enabled = is_on,
            }
            state.stack.push((number, at + 1, t));
        }
        pending.push(state);
    }
    failed
}

#[test]
fn the_same_assertions_fail_as_when_handlers_may_strike_anywhere() {
    let mut counts = [0; 2];
    for seed in 0..scaled(12) {
        let random = &mut Rng::with_seed(seed as u64);
        let functions = Vec::from_iter((0..random.usize(2..4)).map(|_| function(random)));
        let (text, firsts) = source(&functions);
        let failed = failures(&functions);
        let ran = Sandbox::with("a.c", &text).flatcert(&["audit", "a.c", "--timeout", "100"]);
        for (number, function) in functions.iter().enumerate() {
            let steps = function.steps.iter().enumerate();
            for (at, _) in steps.filter(|(_, it)| matches!(it, Step::AssertNot(_))) {
                let name = format!("a.c:{} assert ", firsts[number] + at);
                let row = ran.stdout.lines().find_map(|it| it.trim().strip_prefix(&name));
                let fails = failed.contains(&(number, at));
                let answers: &[&str] = if fails { &["reachable"] } else { &["unreachable", "never reached"] };
                let is_right = row.is_some_and(|it| answers.contains(&it.trim()));
                assert!(is_right, "seed {seed}, {name}\n{text}\n{}{}", ran.stdout, ran.stderr);
                counts[usize::from(fails)] += 1;
            }
        }
    }
    assert!(counts.iter().all(|it| *it >= 5), "{counts:?}");
}
