//! A small machine with a flag, a call or waivers, which the plain generator leaves out.

use std::collections::BTreeSet;

use fastrand::Rng;
use flatcert_tests::machines::{SmallMachine, State, Sum, Test, Update};

use super::claims::Subject;
use super::draw;
use super::tally::Kind;
use super::truth::Behaviour;

#[derive(Clone)]
pub struct Spelled {
    pub machine: SmallMachine,
    pub spelling: Spelling,
}

#[derive(Clone)]
pub enum Spelling {
    Horn,
    /// Horn clauses in which the last counter, which is 0 or 1, is a Bool.
    Flag,
    Calling(Call),
    Nts(Waivers),
}

/// The rule also needs a reachable state at the callee, whose first counter is its own plus `gap`.
#[derive(Clone, Copy)]
pub struct Call {
    pub rule: usize,
    pub callee: usize,
    pub gap: i64,
}

#[derive(Clone, Default)]
pub struct Waivers {
    pub dead_rules: Vec<usize>,
    pub stuck_locations: Vec<usize>,
}

impl Subject for Spelled {
    fn draw(rng: &mut Rng, kind: Kind) -> Option<Self> {
        let mut machine = draw::machine(rng);
        let spelling = match kind {
            Kind::Bools => {
                add_flag(&mut machine, rng);
                Spelling::Flag
            }
            Kind::Calls => {
                let inner =
                    (0..machine.rules.len()).filter(|it| machine.rules[*it].source.is_some());
                Spelling::Calling(Call {
                    rule: rng.choice(Vec::from_iter(inner)).unwrap(),
                    callee: rng.usize(..machine.locations),
                    gap: rng.i64(-1..=0),
                })
            }
            Kind::Waivers => Spelling::Nts(Waivers::default()),
            _ if rng.bool() => Spelling::Nts(Waivers::default()),
            _ => Spelling::Horn,
        };
        let mut subject = Self { machine, spelling };
        if kind == Kind::Waivers {
            subject.spelling = Spelling::Nts(subject.needed_waivers(&subject.search()));
        }
        Some(subject)
    }

    /// Changes a constant, or drops a waiver.
    fn nudge(&mut self, rng: &mut Rng) {
        match &mut self.spelling {
            Spelling::Calling(call) if rng.bool() => call.gap += 1,
            Spelling::Nts(waivers) if rng.bool() => match rng.bool() {
                true => _ = waivers.dead_rules.pop(),
                false => _ = waivers.stuck_locations.pop(),
            },
            _ => self.machine.nudge(rng),
        }
    }

    fn text(&self) -> String {
        let machine = &self.machine;
        match &self.spelling {
            Spelling::Horn => machine.horn(),
            Spelling::Flag => with_flag(machine),
            Spelling::Calling(call) => with_call(machine, *call),
            Spelling::Nts(waivers) => with_waivers(machine, waivers),
        }
    }

    fn explore(&self, most_states: usize) -> Option<Behaviour> {
        let mut found = self.search();
        found.passes = Some(self.passes(&found));
        // NTS has one more rule in front, from the entry, and one behind, into the error.
        if let Spelling::Nts(_) = self.spelling {
            let last = found.fails().then_some(self.machine.rules.len() + 1);
            let inner = found.fired.iter().map(|rule| rule + 1);
            found.fired = inner.chain([0]).chain(last).collect();
            found.steps.iter_mut().for_each(|(_, rule, _)| *rule += 1);
        }
        (found.states.len() <= most_states).then_some(found)
    }
}

impl Spelled {
    /// With the small machine's own numbers for the rules.
    fn search(&self) -> Behaviour {
        let machine = &self.machine;
        let mut found = Behaviour {
            scalars: machine.counters,
            ..Behaviour::default()
        };
        let mut steps = BTreeSet::new();
        let mut pending = vec![(None, vec![0; machine.counters])];
        // A call may be answered by a state that is found later.
        let mut waiting: Vec<State> = Vec::new();
        while let Some(state) = pending.pop() {
            let leaving = machine.rules.iter().enumerate();
            for (index, rule) in leaving.filter(|(_, rule)| rule.source == state.0) {
                if let Spelling::Calling(call) = self.spelling
                    && call.rule == index
                    && !found.states.iter().any(|(at, values)| {
                        *at == Some(call.callee) && values[0] == state.1[0] + call.gap
                    })
                {
                    waiting.push(state.clone());
                    continue;
                }
                for values in rule.successors(&state.1) {
                    let next = (rule.target, values);
                    found.fired.insert(index);
                    steps.extend(state.0.map(|_| (state.clone(), index, next.clone())));
                    if found.states.insert(next.clone()) && next.0.is_some() {
                        pending.push(next);
                        pending.append(&mut waiting);
                    }
                }
            }
        }
        found.steps.extend(steps);
        found
    }

    fn needed_waivers(&self, found: &Behaviour) -> Waivers {
        let rules = &self.machine.rules;
        let is_dead = |rule: &usize| rules[*rule].target.is_some() && !found.fired.contains(rule);
        Waivers {
            dead_rules: (0..rules.len()).filter(is_dead).collect(),
            stuck_locations: found.stuck().into_iter().collect(),
        }
    }

    fn passes(&self, found: &Behaviour) -> bool {
        let (needed, none) = (self.needed_waivers(found), Waivers::default());
        let (given, may_stop) = match &self.spelling {
            Spelling::Nts(waivers) => (waivers, false),
            _ => (&none, true),
        };
        let rules = &self.machine.rules;
        let is_visited = |at: Option<usize>| found.states.iter().any(|state| state.0 == at);
        let callee = match self.spelling {
            Spelling::Calling(call) if call.rule + 1 == rules.len() => Some(call.callee),
            _ => None,
        };
        let within = |needed: &[usize], given: &[usize]| needed.iter().all(|it| given.contains(it));
        !found.fails()
            && is_visited(rules[rules.len() - 1].source)
            && callee.is_none_or(|at| is_visited(Some(at)))
            && within(&needed.dead_rules, &given.dead_rules)
            && (may_stop || within(&needed.stuck_locations, &given.stuck_locations))
    }
}

/// Appends a counter that each rule keeps, chooses or sets by a test, and that some rules test.
fn add_flag(machine: &mut SmallMachine, rng: &mut Rng) {
    let flag = machine.counters;
    let sum = |summands: &[(usize, i64)], constant| Sum {
        summands: summands.to_vec(),
        constant,
    };
    for rule in &mut machine.rules {
        if rule.source.is_some() && rng.u8(..4) == 0 {
            rule.guard
                .push(Test::Zero(sum(&[(flag, 1)], rng.i64(-1..=0))));
        }
        if rule.target.is_some() {
            rule.updates.truncate(flag);
            rule.updates.push(match rng.u8(..3) {
                1 if rule.source.is_some() => Update::To(sum(&[(flag, 1)], 0)),
                2 if rule.source.is_some() => Update::If(
                    Test::AtMostZero(sum(&[(0, 1)], 0)),
                    sum(&[], 1),
                    sum(&[], 0),
                ),
                _ => Update::Within(sum(&[], 0), 1),
            });
        }
    }
    (machine.counters, machine.bystanders) = (flag + 1, 0);
}

fn with_flag(machine: &SmallMachine) -> String {
    let (flag, before) = (machine.counters - 1, machine.counters - 2);
    let bound = format!("(x{flag} Int) (y{flag} Int) )");
    let as_bools = format!("(a Bool) (b Bool)) (let ((x{flag} (ite a 1 0)) (y{flag} (ite b 1 0)))");
    let line = |line: &str| match line.contains(&bound) {
        true => line.replace(&bound, &as_bools) + ")\n",
        false => line.replace("Int) Bool)", "Bool) Bool)") + "\n",
    };
    let text: String = machine.horn().lines().map(line).collect();
    let text = text.replace(&format!("x{before} x{flag})"), &format!("x{before} a)"));
    text.replace(&format!("y{before} y{flag})"), &format!("y{before} b)"))
}

fn with_call(machine: &SmallMachine, Call { rule, callee, gap }: Call) -> String {
    let variables = 0..machine.counters + machine.bystanders;
    let bound: String = variables
        .clone()
        .map(|it| format!("(u{it} Int) "))
        .collect();
    let arguments: String = variables.map(|it| format!(" u{it}")).collect();
    let call = format!(") (at{callee}{arguments}) (= (+ u0 1) (+ x0 {}))", gap + 1);
    let mut lines = Vec::from_iter(machine.horn().lines().map(str::to_owned));
    let line = &mut lines[1 + machine.locations + rule];
    let (start, body) = line.split_once("(=> (and ").unwrap();
    let start = start.replace("(forall (", &format!("(forall ({bound}"));
    *line = format!("{start}(=> (and {}", body.replacen(')', &call, 1));
    lines.join("\n")
}

fn with_waivers(machine: &SmallMachine, waivers: &Waivers) -> String {
    let mut lines = Vec::from_iter(machine.nts().lines().map(str::to_owned));
    for rule in &waivers.dead_rules {
        lines[5 + rule] += " // flatcert-waive dead-rule: drawn so";
    }
    let stuck = waivers.stuck_locations.iter();
    lines.extend(stuck.map(|at| format!("// flatcert-waive stuck at{at}: drawn so")));
    lines.join("\n") + "\n"
}
