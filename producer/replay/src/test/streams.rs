//! For each source of inputs, a C function that gives them one at a time.
//!
//! The sources are kept apart, so the order in which a compiler evaluates operands does not matter.

use std::collections::BTreeMap;

use flatcert_translator::stages::ir::Origin;
use flatcert_translator::stages::quote;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed};

use super::preemption::Points;
use super::trace::{Amount, Event, Source, Trace, events};

const MOST_EVENTS: usize = 1 << 21;

/// Statements, by the source that they belong to.
type Statements = BTreeMap<Source, Vec<String>>;

#[derive(Default)]
struct Writer {
    /// The loops that are open, outermost first.
    open: Vec<usize>,
    deepest: usize,
    events: usize,
    points: Points,
}

/// Each function's name and text.
pub fn functions(
    trace: &Trace,
    points: Points,
) -> Result<BTreeMap<Source, (String, String)>, String> {
    let mut writer = Writer {
        points,
        ..Writer::default()
    };
    let mut all = writer.statements(trace)?;
    all.retain(|it, _| it.context.is_none() || writer.points.struck.contains(it));
    // A local is made arbitrary where its scope starts, and again where it is declared.
    let uninitialised = Origin::Uninitialised.description();
    for (_, statements) in all.iter_mut().filter(|(it, _)| it.origin == uninitialised) {
        if statements.len() == 2 {
            statements.remove(0);
        }
    }
    let function = |(number, (source, statements)): (usize, (Source, Vec<String>))| {
        let is_counter = |name: &String| statements.iter().any(|line| line.contains(name.as_str()));
        let counters = (0..writer.deepest)
            .map(|depth| format!(", round{depth}"))
            .filter(|it| is_counter(&it[2..].into()));
        let (name, counters) = (
            format!("flatcert_input_{number}"),
            counters.collect::<String>(),
        );
        let body: String = statements
            .iter()
            .map(|line| format!("        {line}\n"))
            .collect();
        let (origin, line) = (&source.origin, source.place.1);
        let mut text = format!(
            "/* {origin}, on line {line} */\nstatic unsigned long long {name}(void)\n{{\n    static unsigned long long at{counters};\n    \
             switch (at) {{\n    case 0:\n{body}    }}\n    return flatcert_used_up();\n}}\n"
        );
        if let Some(context) = source.context {
            let place = quote(&format!("{}:{line}", source.place.0));
            text += &format!("FLATCERT_POINT({name}, {context}, {place})\n");
        }
        (source, (name, text))
    };
    Ok(all.into_iter().enumerate().map(function).collect())
}

/// C computes these modulo 2⁶⁴, which is all that an input has.
fn literal(value: &BigInt) -> String {
    let size = value.abs().mod_floor(&(BigInt::one() << 64));
    let suffix = if size.bits() < 32 { "" } else { "ull" };
    format!(
        "{}{size}{suffix}",
        if value.is_negative() { "-" } else { "" }
    )
}

impl Writer {
    fn amount(&self, amount: &Amount) -> String {
        let multiples = amount.slopes.iter().filter_map(|(number, slope)| {
            let depth = self.open.iter().rposition(|open| open == number)?;
            Some(format!(" + {} * round{depth}", literal(slope)))
        });
        literal(&amount.constant) + &multiples.collect::<String>()
    }

    fn statements(&mut self, trace: &Trace) -> Result<Statements, String> {
        let mut all = Statements::new();
        for event in events(trace) {
            self.events += 1;
            match event {
                _ if self.events > MOST_EVENTS => {
                    return Err("the run has too many inputs for a test".into());
                }
                Event::Input(source, amount) => {
                    let value = amount.as_ref().map_or("0".into(), |it| self.amount(it));
                    all.entry(source.clone())
                        .or_default()
                        .push(format!("FLATCERT_GIVE({value});"));
                }
                Event::Moment(note) => {
                    for (point, number) in self.points.follow(note) {
                        let own = all.entry(point).or_default();
                        own.push(format!("FLATCERT_GIVE({number});"));
                    }
                }
                Event::Loop { count, .. } if count.constant.bits() > 64 => {
                    return Err(
                        "the run repeats a loop more than 2^64 times, so no test could finish it"
                            .into(),
                    );
                }
                Event::Loop {
                    number,
                    count,
                    body,
                } => {
                    let (round, count) = (format!("round{}", self.open.len()), self.amount(count));
                    self.open.push(*number);
                    self.deepest = self.deepest.max(self.open.len());
                    for (source, inner) in self.statements(body)? {
                        let own = all.entry(source).or_default();
                        own.push(format!(
                            "for ({round} = 0; {round} < {count}; {round}++) {{"
                        ));
                        own.extend(inner.into_iter().map(|line| format!("    {line}")));
                        own.push("}".into());
                    }
                    self.open.pop();
                }
                Event::Both(..) => {}
            }
        }
        Ok(all)
    }
}
