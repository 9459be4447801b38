//! What a reviewer signs: the verdict, the properties, and all that qualifies them.

use std::collections::BTreeMap;

use flatcert_check::Answer;
use flatcert_check::audit::{Audit, AuditVerdict, Finding, FindingKind, Property, Zone, allowance};
use flatcert_check::shell::{Warning, reservations, with_idle_waivers};
use flatcert_formats::limits::Work;
use flatcert_formats::machine::{Language, Model};

use super::comments::Comments;
use super::listing::code_of;
use super::markup::{element, escaped, line_link, sentence, table};
use super::{PinnedFile, Provenance};
use crate::explain::{Certified, Check};
use crate::logic::print::counted;

/// Of the findings that are neither proved nor ruled out.
pub const MOST_UNDECIDED: usize = 20;

pub const SIGNATURE: &str = "<p class=\"signature note\"><span>reviewed by</span><span>date</span>\
    <span>signature</span></p>\n";

/// The verdict as the title has it, and the class that colours it.
///
/// Only a passed audit rules out that a proof is vacuous, so nothing else is green.
pub fn standing(certified: &Certified, provenance: &Provenance) -> (String, &'static str) {
    let mut title = certified.answer.to_string();
    title.extend(certified.other_answer.map(|other| format!(", {other}")));
    let audit = certified.own_audit();
    title.extend(audit.map(|audit| format!(", audit {}", audit.verdict.word())));
    let is_vacuity = |it: &Finding| {
        matches!(
            it.kind,
            FindingKind::Vacuous | FindingKind::NoProperty | FindingKind::Blocked
        )
    };
    let may_be_vacuous = |it: &Audit| it.findings.iter().chain(&it.undecided).any(is_vacuity);
    let class = match audit {
        _ if certified.answer == Answer::Closure => "neutral",
        _ if certified.says(Answer::Reachable) || certified.answer == Answer::Nonterminating => {
            "bad"
        }
        // Whoever asks only whether runs end need not have written a property.
        Some(audit) if audit.verdict == AuditVerdict::Failed => match certified.answer {
            Answer::Terminating => "doubtful",
            _ => "bad",
        },
        Some(audit) if audit.verdict == AuditVerdict::Passed => {
            match may_be_vacuous(audit) || !provenance.alarms.is_empty() {
                true => "doubtful",
                false => "good",
            }
        }
        _ => "doubtful",
    };
    (title, class)
}

/// `linked` holds the facts whose runs the page shows.
pub fn signoff(
    certified: &Certified,
    provenance: &Provenance,
    warnings: &[Warning],
    linked: &[usize],
) -> String {
    let (outline, comments) = (&certified.model.outline, Comments::of(&certified.text()));
    let writer = Writer { certified, linked };
    let mut html = String::new();
    let mut warnings = warnings.to_vec();
    let opening = comments.opening();
    if outline.translation.is_none() && !opening.is_empty() {
        html += &format!("<blockquote>{}</blockquote>\n", lines(&opening));
    }
    if let Some(audit) = &certified.audit {
        let refined = certified.code_coverage().map(|it| it.refined(audit));
        html += &writer.properties(
            refined.as_ref().unwrap_or(audit),
            &comments,
            &provenance.pins,
        );
        html += &writer.findings(audit);
        if certified.version() > 1 {
            warnings = with_idle_waivers(audit, &warnings);
        }
    }
    let stated = reservations(outline).into_iter().map(|it| sentence(&it));
    html += &list("Waivers and assumptions", stated);
    let warning = |it: &Warning| writer.at_line(it.line, &sentence(&it.message));
    html += &list("Warnings", warnings.iter().map(warning));
    html + &pinned_files(&provenance.pins) + SIGNATURE
}

pub fn pinned_files(pins: &[PinnedFile]) -> String {
    let pins = pins.iter().map(|pin| {
        let (path, digest) = (element("code", &pin.path), element("code", &pin.digest));
        let state = match pin.is_unchanged {
            true => "<b class=\"good\">unchanged</b>",
            false => "<b class=\"bad\">changed or missing</b>",
        };
        format!("{path}: {state} <span class=\"note\">{digest}</span>")
    });
    list("Pinned files", pins)
}

struct Writer<'a> {
    certified: &'a Certified,
    linked: &'a [usize],
}

impl Writer<'_> {
    fn properties(&self, audit: &Audit, comments: &Comments, pins: &[PinnedFile]) -> String {
        let model = &self.certified.model;
        let (zone, work) = (Zone::of(model), &mut allowance());
        let mut doubts = BTreeMap::new();
        for (findings, doubt) in [
            (&audit.undecided, "may be vacuous"),
            (&audit.findings, "vacuous"),
        ] {
            let vacuous = findings.iter().filter(|it| it.kind == FindingKind::Vacuous);
            doubts.extend(vacuous.map(|finding| (finding.place, doubt)));
        }
        let (mut rows, checks) = (String::new(), Check::all_open(model));
        for (index, property) in audit.properties.iter().enumerate() {
            // The loops come after the properties of the text.
            let written = model.outline.properties.get(index);
            let tests = written.map(|it| tests(model, &zone, &it.rules, work));
            let tests = tests.into_iter().flatten();
            let lines_about = tests.map(|rule| model.machine.rules[rule].line);
            let (name, comment) = match model.outline.translation {
                Some(_) => (
                    escaped(&property.name),
                    element(
                        "code",
                        checks
                            .get(index)
                            .and_then(|it| code_of(&it.place, pins))
                            .unwrap_or_default(),
                    ),
                ),
                None => (
                    line_link(&property.name, property.line),
                    lines(&comments.on(lines_about.chain([property.line]))),
                ),
            };
            let verdict = self.verdict(property, doubts.get(&index).copied());
            rows += &format!("<tr><th>{name}</th><td>{verdict}</td><td>{comment}</td></tr>\n");
        }
        if rows.is_empty() {
            return rows;
        }
        let headings = match model.outline.translation {
            Some(_) => ["check", "verdict", "code"],
            None => ["property", "verdict", "the model's comments"],
        };
        table("properties", headings, &rows)
    }

    fn verdict(&self, property: &Property, doubt: Option<&str>) -> String {
        if property.is_never_reached {
            return "<b class=\"doubtful\">never reached</b>".into();
        }
        let class = match (property.answer, doubt) {
            (Some(Answer::Reachable | Answer::Nonterminating), _) => "bad",
            (Some(_), None) if self.certified.version() > 1 => "good",
            _ => "doubtful",
        };
        let doubt = doubt.map_or(String::new(), |doubt| format!(", {doubt}"));
        let (word, run) = (property.word(), self.run_link(property.fact));
        format!("<b class=\"{class}\">{word}{doubt}</b>{run}")
    }

    fn findings(&self, audit: &Audit) -> String {
        let model = &self.certified.model;
        let item = |finding: &Finding, class: &str| {
            let text = finding_html(finding, class) + &self.run_link(finding.fact);
            self.at_line(Some(finding.line), &text)
        };
        let is_code = model.outline.translation.is_some();
        let is_listed = |it: &&Finding| !(is_code && it.kind == FindingKind::DeadRule);
        let mut html = list(
            "Findings",
            audit
                .findings
                .iter()
                .filter(is_listed)
                .map(|it| item(it, "bad")),
        );
        let coverage = self.certified.code_coverage().map(|it| it.summary());
        html += &list(
            "Code that runs",
            coverage.iter().flatten().map(|it| escaped(it)),
        );

        if self.certified.version() == 1 {
            return html + NOT_AUDITED;
        }
        let undecided = Vec::from_iter(audit.undecided.iter().filter(|it| it.excuse.is_none()));
        let mut items = Vec::from_iter(
            undecided
                .iter()
                .take(MOST_UNDECIDED)
                .map(|it| item(it, "doubtful")),
        );
        let more = undecided.len() - items.len();
        items.extend((more > 0).then(|| counted(more, "more finding")));
        html += &list("Neither proved nor ruled out", items.into_iter());
        let (fired, all) = (audit.fired, audit.transitions);
        html + &element(
            "p",
            &format!("Transitions shown to fire: {fired} of {all}."),
        )
    }

    fn at_line(&self, line: Option<usize>, html: &str) -> String {
        match line.filter(|_| self.certified.model.outline.translation.is_none()) {
            Some(line) => format!("{}: {html}", line_link(&format!("line {line}"), line)),
            None => html.into(),
        }
    }

    fn run_link(&self, fact: Option<usize>) -> String {
        let fact = fact.filter(|fact| self.linked.contains(fact));
        fact.map_or(String::new(), |fact| {
            format!(" (<a href=\"#run-{fact}\">run</a>)")
        })
    }
}

/// The rules at which an author would comment on a property: those into its error state,
/// and those that decide that a run fails.
fn tests(model: &Model, zone: &Zone, failing: &[usize], work: &mut Work) -> Vec<usize> {
    let rules = &model.machine.rules;
    let mut tests = zone.entrances(failing, work).unwrap_or_default();
    if model.language == Language::Nts {
        let error_states = failing.iter().filter_map(|rule| rules[*rule].source);
        tests.extend(error_states.flat_map(|at| &zone.incoming[at]));
    }
    tests.retain(|rule| rules[*rule].source.is_some());
    tests
}

const NOT_AUDITED: &str = "<p>This is a verdict, and no audit. It does not say that runs come to \
    where the properties are tested. <code>flatcert audit</code> establishes that.</p>\n";

pub fn list(heading: &str, items: impl Iterator<Item = String>) -> String {
    match String::from_iter(items.map(|item| format!("<li>{item}</li>\n"))) {
        items if items.is_empty() => items,
        items => format!("{}\n<ul>\n{items}</ul>\n", element("h3", heading)),
    }
}

fn lines(text: &str) -> String {
    Vec::from_iter(text.lines().map(escaped)).join("<br>")
}

/// The class colours the finding's kind, unless it is waived.
pub fn finding_html(finding: &Finding, class: &str) -> String {
    let (kind, message) = (finding.kind.word(), sentence(&finding.message));
    let (class, excuse) = match &finding.excuse {
        Some(excuse) => ("doubtful", format!(". Waived: {}", escaped(excuse))),
        None => (class, String::new()),
    };
    format!("<b class=\"{class}\">{kind}</b>: {message}{excuse}")
}
