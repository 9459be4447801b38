//! The translator lets handlers run only after shared accesses. This compares it, on seeded
//! programs, with an interpreter that interrupts between any two steps.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use fastrand::Rng;
use flatcert_translator::stages::ir::{Op, Operator, Origin, Program, RegisterId, Term, Value};
use flatcert_translator::{on_large_stack, stages};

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
            4 => vec![
                Step::Load(global),
                Step::OnlyIf(value),
                Step::Store(random.usize(..GLOBALS), 2),
            ],
            5..7 => vec![Step::Load(global), Step::AssertNot(random.u8(1..3))],
            7 => vec![
                Step::Store(global, value),
                Step::Load(global),
                Step::AssertNot((value + 1) % 3),
            ],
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

/// The source, its options, and the line of each function's first step.
fn source(functions: &[Function]) -> (String, String, Vec<usize>) {
    let mut lines = vec![
        "#include <assert.h>".to_owned(),
        "volatile unsigned char g0, g1, g2;".into(),
    ];
    let (mut firsts, mut options) = (Vec::new(), "--target arm-none-eabi".to_owned());
    for (number, function) in functions.iter().enumerate() {
        let head = if number == 0 {
            "int main".into()
        } else {
            format!("void f{number}")
        };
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
            Step::Basepri(level) => {
                format!(r#"__asm__ volatile("msr basepri, %0" : : "r"({level}));"#)
            }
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
    (lines.join("\n"), options, firsts)
}

fn may_strike(functions: &[Function], number: usize, state: &State) -> bool {
    let own = &functions[number];
    let preempts = |&(other, ..): &(usize, usize, u8)| {
        let priorities = own.priority.zip(functions[other].priority);
        other != number && priorities.is_none_or(|(own, other)| own < other)
    };
    let is_masked = state.basepri > 0 && own.priority.is_some_and(|it| it >= state.basepri);
    !state.primask
        && !is_masked
        && (state.is_enabled || !own.has_line)
        && state.stack[1..].iter().all(preempts)
}

/// The function and the step of each assertion that can fail.
fn failures(functions: &[Function]) -> BTreeSet<(usize, usize)> {
    let start = State {
        stack: vec![(0, 0, 0)],
        ..State::default()
    };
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

/// The lines on which some run of the translation fails, by a search of all its states.
fn failing_lines(program: &Program) -> BTreeSet<usize> {
    let code = &program.procedures[0].code;
    let (mut labels, mut last_reads) = (HashMap::new(), HashMap::new());
    for (at, instruction) in code.iter().enumerate() {
        if let Op::Label(label) = instruction.op {
            labels.insert(label, at);
        }
        last_reads.extend(instruction.op.read().into_iter().map(|it| (it, at)));
    }
    // The number of interrupts to come stays as it is, so that the states are finitely many.
    let mut budget = None;
    let (mut seen, mut failed) = (HashSet::new(), BTreeSet::new());
    let mut pending = vec![(0, BTreeMap::<RegisterId, Term>::new())];
    while let Some((at, mut values)) = pending.pop() {
        let Some(instruction) = code.get(at) else {
            continue;
        };
        let value = |term: &Term| {
            term.substituted(&mut |leaf| match leaf {
                Operator::Register(register) => Some(values[register].clone()),
                _ => None,
            })
        };
        let holds = |term: &Term| value(term).as_truth().unwrap();
        let mut next = at + 1;
        match &instruction.op {
            Op::Jump(condition, label) if holds(condition) => next = labels[label],
            Op::Check(_, condition) if !holds(condition) => {
                failed.insert(instruction.pos.line as usize);
                continue;
            }
            Op::Set(register, Value::Number(term)) if budget != Some(*register) => {
                let value = value(term);
                values.insert(*register, value);
            }
            Op::Input(register, Origin::Interrupt(_)) => {
                // Only the handlers loop, and they assign each local before they read it.
                values.retain(|it, _| {
                    program.registers[it.0].is_global || last_reads.get(it) > Some(&at)
                });
                if !seen.insert((at, values.clone())) {
                    continue;
                }
                values.insert(*register, Term::number(1));
                pending.push((next, values.clone()));
                values.insert(*register, Term::number(0));
            }
            Op::Input(register, origin) => {
                if *origin == Origin::Choice("the number of interrupts") {
                    budget = Some(*register);
                }
                values.insert(*register, Term::number(1));
            }
            Op::Call(_) | Op::Assume(_) => panic!("{instruction:?}"),
            _ => {}
        }
        pending.push((next, values));
    }
    failed
}

#[test]
fn the_same_assertions_fail_as_when_handlers_may_strike_anywhere() {
    let (mut assertions, mut failing) = (0, 0);
    for seed in 0..40 {
        let random = &mut Rng::with_seed(seed);
        let functions = Vec::from_iter((0..random.usize(2..4)).map(|_| function(random)));
        let (text, options, firsts) = source(&functions);
        let sources = HashMap::from([("a.c".to_owned(), text.clone())]);
        let mut found = BTreeSet::new();
        let search = || {
            stages::procedures("a.c", &sources, &options.parse().unwrap(), |it, _| {
                found = failing_lines(it)
            })
        };
        on_large_stack("a.c", search).unwrap();
        let expected = failures(&functions)
            .into_iter()
            .map(|(number, at)| firsts[number] + at);
        assert_eq!(found, expected.collect(), "seed {seed}, {options}\n{text}");
        assertions += text.matches("assert(").count();
        failing += found.len();
    }
    assert!(
        failing >= 20 && assertions - failing >= 20,
        "{failing} of {assertions}"
    );
}
