//! The machine as SVG, with its loops, its coverage and the runs marked.

use std::collections::BTreeSet;

use flatcert_formats::machine::{Machine, Model};

use super::Marks;
use super::flow::{Bundle, Sheet, Vertex, sheets};
use super::layout::{Connector, Curve, Point, lay_out};
use super::markup::{element, escaped, shortened};
use crate::explain::{Coverage, rule_line, rule_title};
use crate::logic::print::{counted, printable};

/// Of a letter of the boxes' monospaced font.
const LETTER_WIDTH: f64 = 7.9;
const BOX_HEIGHT: f64 = 30.0;
/// How far the arrow from a box to itself stands out.
const LOOP_REACH: f64 = 34.0;
const MARGIN: f64 = 10.0;
const LONGEST_NAME: usize = 26;
const LONGEST_LABEL: usize = 14;
/// A machine is drawn from left to right if its boxes would fit side by side in this width.
const PAGE_WIDTH: f64 = 1100.0;
/// What a box and its arrow take along the flow, without their text.
const PLACE_WIDTH: f64 = 92.0;

pub fn diagram(model: &Model, marks: &Marks) -> String {
    let machine = &model.machine;
    let is_marked = |rule| marks.run.contains(&rule) || marks.coverage[rule] == Coverage::Dead;
    let sheets = sheets(machine, is_marked);
    let names = machine.locations.iter().map(|it| it.name.as_str());
    let widths = names
        .chain(["entry", "error"])
        .map(|it| text_width(it) + PLACE_WIDTH);
    let sideways = widths.sum::<f64>() <= PAGE_WIDTH;
    let mut html = String::from(include_str!("legend.html"));
    html += "<div class=\"sheets\">\n";
    for (number, sheet) in sheets.iter().enumerate() {
        let mut drawing = Drawing {
            model,
            machine,
            marks,
            number,
            sideways,
            svg: String::new(),
            corners: [Point::splat(f64::MAX), Point::splat(f64::MIN)],
        };
        drawing.sheet(sheet);
        let mut caption = match sheets.len() {
            1 => String::new(),
            count => format!(
                "Sheet {} of {count}. A dashed box is on another sheet. ",
                number + 1
            ),
        };
        if sheet.bundles_left_out > 0 {
            caption += &format!("Left out: {}.", counted(sheet.bundles_left_out, "arrow"));
        }
        let (svg, caption) = (drawing.finish(), element("figcaption", &caption));
        html += &format!("<figure id=\"sheet-{number}\">{svg}{caption}</figure>\n");
    }
    html + "</div>\n"
}

struct Drawing<'a> {
    model: &'a Model,
    machine: &'a Machine,
    marks: &'a Marks,
    number: usize,
    sideways: bool,
    svg: String,
    /// The top left and the bottom right of all that is drawn.
    corners: [Point; 2],
}

impl Drawing<'_> {
    fn sheet(&mut self, sheet: &Sheet) {
        let ends = sheet
            .bundles
            .iter()
            .flat_map(|bundle| [bundle.from, bundle.to]);
        let mut places: BTreeSet<Vertex> = ends.chain(sheet.locations.iter().copied()).collect();
        if places.is_empty() {
            places.insert(Vertex::Entry);
        }
        let places = Vec::from_iter(places);
        let index = |place: Vertex| places.partition_point(|it| *it < place);
        let (loops, bundles): (Vec<&Bundle>, Vec<&Bundle>) =
            sheet.bundles.iter().partition(|it| it.from == it.to);

        let sizes: Vec<Point> = places.iter().map(|it| self.size(*it)).collect();
        let mut rooms = vec![Point::zero(); places.len()];
        for bundle in &loops {
            rooms[index(bundle.from)] = self.loop_room(bundle);
        }
        let edge = |bundle: &&Bundle| Connector {
            from: index(bundle.from),
            to: index(bundle.to),
            label_length: self.label(bundle).chars().count(),
        };
        let edges: Vec<Connector> = bundles.iter().map(edge).collect();
        let (centres, curves) = lay_out(&sizes, &rooms, &edges, self.sideways);

        for (bundle, curve) in bundles.into_iter().zip(curves) {
            self.arrow(bundle, &curve);
        }
        for bundle in loops {
            let at = index(bundle.from);
            self.arrow(bundle, &self.loop_curve(bundle, centres[at], sizes[at]));
        }
        for (place, centre) in places.iter().zip(centres) {
            let touches = |bundle: &&Bundle| bundle.from == *place || bundle.to == *place;
            let is_on_run = sheet
                .bundles
                .iter()
                .filter(touches)
                .any(|it| self.is_on_run(it));
            self.place(*place, centre, is_on_run);
        }
    }

    fn is_on_run(&self, bundle: &Bundle) -> bool {
        bundle
            .rules
            .iter()
            .any(|rule| self.marks.run.contains(rule))
    }

    /// A dead rule shows even beside one that fires.
    fn coverage(&self, bundle: &Bundle) -> &'static str {
        let all = Vec::from_iter(bundle.rules.iter().map(|rule| self.marks.coverage[*rule]));
        match all.iter().max() {
            _ if self.is_on_run(bundle) => "run",
            _ if all.contains(&Coverage::Dead) => Coverage::Dead.word(),
            _ if all.contains(&Coverage::Open) => Coverage::Open.word(),
            most => most.map_or("", |it| it.word()),
        }
    }

    fn name(&self, place: Vertex) -> String {
        match place {
            Vertex::Entry => "entry".into(),
            Vertex::Location { index, .. } => printable(&self.machine.locations[index].name),
            Vertex::Error => "error".into(),
        }
    }

    fn size(&self, place: Vertex) -> Point {
        let width = text_width(&shortened(&self.name(place), LONGEST_NAME));
        Point::new(width.max(2.0 * LETTER_WIDTH) + 26.0, BOX_HEIGHT)
    }

    /// The label of the bundle's only rule, or else the lines of its rules.
    fn label(&self, bundle: &Bundle) -> String {
        if let [only] = bundle.rules[..]
            && self.model.outline.translation.is_none()
            && let Some(label) = &self.machine.rules[only].label
        {
            return shortened(&printable(label), LONGEST_LABEL);
        }
        let lines = bundle
            .rules
            .iter()
            .filter_map(|it| rule_line(self.model, *it));
        match &Vec::from_iter(BTreeSet::from_iter(lines))[..] {
            [first, _, _, .., last] => format!("{first}, …, {last}"),
            lines => Vec::from_iter(lines.iter().map(usize::to_string)).join(", "),
        }
    }

    /// What a box needs on each side for an arrow to itself.
    fn loop_room(&self, bundle: &Bundle) -> Point {
        match self.sideways {
            true => Point::new(0.0, LOOP_REACH + MARGIN),
            false => Point::new(LOOP_REACH + text_width(&self.label(bundle)), 0.0),
        }
    }

    /// Above the box if the flow goes sideways, and otherwise to its right.
    fn loop_curve(&self, bundle: &Bundle, centre: Point, size: Point) -> Curve {
        let at = |along: f64, out: f64| match self.sideways {
            true => Point::new(centre.x + along, centre.y - size.y / 2.0 - out),
            false => Point::new(centre.x + size.x / 2.0 + out, centre.y + along),
        };
        let label_reach = match self.sideways {
            true => LOOP_REACH,
            false => LOOP_REACH - 4.0 + text_width(&self.label(bundle)) / 2.0,
        };
        Curve {
            path: vec![
                (at(-8.0, 0.0), at(-24.0, LOOP_REACH)),
                (at(24.0, LOOP_REACH), at(8.0, 0.0)),
            ],
            label: at(0.0, label_reach),
        }
    }

    fn arrow(&mut self, bundle: &Bundle, curve: &Curve) {
        let mut path = String::new();
        for (place, (first, second)) in curve.path.iter().enumerate() {
            let [a, b] = [first, second].map(|it| format!("{:.0},{:.0}", it.x, it.y));
            path += &match place {
                0 => format!("M{a} C{b}"),
                1 => format!(" {a} {b}"),
                _ => format!(" S{a} {b}"),
            };
            self.cover(*second, Point::zero());
        }
        let on_loop = if bundle.is_on_loop { "loop " } else { "" };
        let kind = on_loop.to_owned() + self.coverage(bundle);
        let direction = if bundle.from > bundle.to {
            "back"
        } else {
            "forth"
        };
        let titles = bundle
            .rules
            .iter()
            .map(|it| escaped(&rule_title(self.model, *it)));
        let (title, label) = (Vec::from_iter(titles).join("\n"), self.label(bundle));
        let at = curve.label;
        self.cover(at, Point::new(text_width(&label), BOX_HEIGHT / 2.0));
        self.svg += &format!(
            "<a class=\"arrow {kind} {direction}\" href=\"#rule-{}\"><title>{title}</title>\
             <path class=\"band\" d=\"{path}\"/><path class=\"shaft\" d=\"{path}\"/>\
             <text x=\"{:.0}\" y=\"{:.0}\">{}</text></a>\n",
            bundle.rules[0],
            at.x,
            at.y,
            escaped(&label)
        );
    }

    fn place(&mut self, place: Vertex, centre: Point, is_on_run: bool) {
        let (kind, target) = match place {
            Vertex::Entry => ("terminal", "machine".into()),
            Vertex::Error => ("terminal error", "machine".into()),
            _ if let Some(sheet) = place.sheet().filter(|it| *it != self.number) => {
                ("elsewhere", format!("sheet-{sheet}"))
            }
            Vertex::Location { index, .. } => (
                "location",
                format!("line-{}", self.machine.locations[index].line),
            ),
        };
        let run = if is_on_run { " run" } else { "" };
        let stuck = match place {
            Vertex::Location { index, .. } if self.marks.stuck.contains(&index) => " stuck",
            _ => "",
        };
        let (name, size) = (self.name(place), self.size(place));
        let corner = centre.sub(size.scale(0.5));
        self.cover(centre, size);
        self.svg += &format!(
            "<a class=\"place {kind}{run}{stuck}\" href=\"#{target}\">{}\
             <rect x=\"{:.0}\" y=\"{:.0}\" width=\"{:.0}\" height=\"{BOX_HEIGHT}\" rx=\"6\"/>\
             <text x=\"{:.0}\" y=\"{:.0}\">{}</text></a>\n",
            element("title", &name),
            corner.x,
            corner.y,
            size.x,
            centre.x,
            centre.y,
            escaped(&shortened(&name, LONGEST_NAME)),
        );
    }

    fn cover(&mut self, centre: Point, size: Point) {
        let reach = size.scale(0.5).add(Point::splat(MARGIN));
        let ([low, high], from, to) = (self.corners, centre.sub(reach), centre.add(reach));
        self.corners = [
            Point::new(low.x.min(from.x), low.y.min(from.y)),
            Point::new(high.x.max(to.x), high.y.max(to.y)),
        ];
    }

    fn finish(self) -> String {
        let [Point { x, y }, high] = self.corners;
        let (width, height) = (high.x - x, high.y - y);
        format!(
            "<svg class=\"diagram\" width=\"{width:.0}\" height=\"{height:.0}\" \
             viewBox=\"{x:.0} {y:.0} {width:.0} {height:.0}\">\n{}</svg>",
            self.svg
        )
    }
}

fn text_width(text: &str) -> f64 {
    text.chars().count() as f64 * LETTER_WIDTH
}
