//! Why each loop ends, or how it goes on for ever, in the model's own names.

use flatcert_check::Answer;
use flatcert_formats::certificate::claims::{Claim, Goal, Recurrence};
use flatcert_formats::graph::Expression;
use serde_json::{Value, json};

use super::loop_names::loop_place;
use super::universal::headed;
use super::{Certified, Paragraph, Section, location_title, rule_line};
use crate::driver::termination::{LoopAnswer, first_rule, loop_answers};
use crate::logic::print::{Names, Notation, infix_lines, smtlib};

/// What a certificate says of each loop.
pub struct Endings<'a> {
    certified: &'a Certified,
    /// A loop comes right after the one around it, and otherwise in the order of the text.
    pub loops: Vec<Ending>,
}

pub struct Ending {
    pub known: LoopAnswer,
    /// How many loops are around it.
    pub depth: usize,
    /// The head of an inner loop, in which the endless run stays.
    stays_in: Option<usize>,
}

impl Ending {
    pub fn word(&self) -> &'static str {
        self.known.answer.map_or("unknown", Answer::word)
    }
}

impl<'a> Endings<'a> {
    pub fn new(certified: &'a Certified) -> Self {
        let all = loop_answers(&certified.model, &certified.established).unwrap_or_default();
        let mut inner = vec![Vec::new(); all.len()];
        let mut pending = Vec::new();
        for (index, known) in all.iter().enumerate().rev() {
            match known.shape.parent {
                Some(parent) => inner[parent].push(index),
                None => pending.push((index, 0)),
            }
        }
        let mut loops = Vec::new();
        while let Some((index, depth)) = pending.pop() {
            let known = all[index].clone();
            let mut within = inner[index].iter().map(|inner| &all[*inner]);
            let stays_in = within.find(|it| it.fact.is_some() && it.fact == known.fact);
            loops.push(Ending {
                stays_in: stays_in.map(|it| it.shape.head),
                known,
                depth,
            });
            pending.extend(inner[index].iter().map(|inner| (*inner, depth + 1)));
        }
        Self { certified, loops }
    }

    /// The loops that have an answer. The runs into the endless ones are shown elsewhere.
    pub fn section(&self, most_lines: usize) -> Section {
        let paragraph = |ending: &Ending| Paragraph {
            title: format!("{}: {}", self.title(ending), ending.word()),
            line: Some(self.line(ending)),
            lines: self.lines(ending, most_lines, None),
        };
        let answered = self.loops.iter().filter(|it| it.known.answer.is_some());
        let about = "A rank falls in each round, and cannot fall for ever.";
        let paragraphs = answered.map(paragraph).collect();
        Section::new(["endings", "Whether loops end", about], paragraphs)
    }

    fn line(&self, ending: &Ending) -> usize {
        let model = &self.certified.model;
        model.machine.rules[first_rule(model, &ending.known.shape)].line
    }

    pub fn title(&self, ending: &Ending) -> String {
        format!(
            "loop at {}",
            loop_place(&self.certified.model, &ending.known.shape)
        )
    }

    /// The reason for the loop's answer, with so many rows of the way into an endless run.
    pub fn lines(&self, ending: &Ending, most_lines: usize, rows: Option<usize>) -> Vec<String> {
        let model = &self.certified.model;
        let head = ending.known.shape.head;
        let mut lines = Vec::new();
        if let Some(inner) = ending.stays_in {
            let inner = location_title(model, inner);
            lines.push(format!("A run stays in the inner loop at {inner}."));
        } else if let Some(fact) = ending.known.fact {
            let way = rows.map(|rows| self.certified.run_lines(fact, rows));
            lines.extend(way.into_iter().flatten());
            let mut set = self.recurrent_set(fact);
            // A round passes the heads of inner loops too, which is not to say that these are endless.
            if set.iter().any(|(at, _)| *at == head) {
                set.retain(|(at, _)| *at == head);
            }
            for (at, states) in set {
                let start = format!("It can go round for ever at {}", location_title(model, at));
                match &self.text(at, &states, most_lines)[..] {
                    [only] if only == "true" => lines.push(format!("{start}, from any state.")),
                    text => lines.extend(headed(&format!("{start}, while"), text)),
                }
            }
        } else if ending.known.answer.is_some() {
            let rank = self.rank(head);
            let texts = Vec::from_iter(rank.iter().map(|it| self.text(head, it, most_lines)));
            match &texts[..] {
                [] => lines.push("No run goes round it.".into()),
                [only] => lines.extend(headed("rank:", only)),
                several => {
                    lines.push("rank, in lexicographic order:".into());
                    for (number, text) in (1..).zip(several) {
                        lines.extend(headed(&format!("  {number}."), text));
                    }
                }
            }
        }
        lines
    }

    /// Formulas are SMT-LIB in the model's names.
    pub fn json(&self, ending: &Ending) -> Value {
        let (model, known) = (&self.certified.model, &ending.known);
        let term = |at: usize, it: &Expression| {
            smtlib(
                &model.graph,
                &Names::of_location(Notation::SmtLib, &model.machine, at),
                it,
            )
        };
        let rank = self.rank(known.shape.head);
        let rank = Vec::from_iter(rank.iter().map(|it| term(known.shape.head, it)));
        let set = known.fact.map(|fact| {
            let part = |(at, states): (usize, Expression)| {
                json!({ "location": model.machine.locations[at].name, "formula": term(at, &states) })
            };
            Value::from_iter(self.recurrent_set(fact).into_iter().map(part))
        });
        let run = known.fact.and_then(|fact| self.certified.run_to(fact));
        json!({
            "location": model.machine.locations[known.shape.head].name,
            "line": rule_line(model, first_rule(model, &known.shape)),
            "depth": ending.depth,
            "verdict": ending.word(),
            "rank": (known.answer == Some(Answer::Terminating)).then_some(rank),
            "recurrent_set": set,
            "run": run.map(|run| run.json()),
        })
    }

    /// The components of the rank at a loop's head that are not constant.
    fn rank(&self, head: usize) -> Vec<Expression> {
        let mut claims = self.certified.claims.claims.iter();
        let rank = claims.find_map(|claim| match claim {
            Claim::Terminates { ranks, .. } => ranks.iter().find(|it| it.location == head),
            _ => None,
        });
        let terms = rank.into_iter().flat_map(|rank| &rank.terms);
        let terms = terms.filter(|term| !term.summands.is_empty());
        let meanings = self.certified.meanings();
        terms.map(|it| Expression::Int(meanings.term(it))).collect()
    }

    /// The set at the heads of loops.
    fn recurrent_set(&self, start: usize) -> Vec<(usize, Expression)> {
        let mut claims = self.certified.claims.claims.iter().rev();
        let set = claims.find_map(|claim| match claim {
            Claim::Diverges { fact, set } if *fact == start => Some(set),
            _ => None,
        });
        let mut arrivals = self.certified.arrivals();
        let set = set.or(arrivals.find_map(|(run, arrival)| match arrival.goal {
            Goal::Set(set) if run == start => Some(set),
            _ => None,
        }));
        let is_head = |at: &usize| self.loops.iter().any(|it| it.known.shape.head == *at);
        let meanings = self.certified.meanings();
        let states = |it: &Recurrence| Expression::Bool(meanings.formula(it.states));
        let parts = set
            .into_iter()
            .flatten()
            .map(|it| (it.at.location, states(it)));
        parts.filter(|(at, _)| is_head(at)).collect()
    }

    fn text(&self, location: usize, expression: &Expression, most_lines: usize) -> Vec<String> {
        let model = &self.certified.model;
        let names = Names::of_location(Notation::Infix, &model.machine, location);
        infix_lines(&model.graph, &names, expression, most_lines)
    }
}
