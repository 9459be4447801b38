//! Positions for boxes and arrows, from the `layout` crate. No text of the model goes through it.

use layout::core::base::Orientation;
use layout::core::format::{ClipHandle, RenderBackend};
pub use layout::core::geometry::Point;
use layout::core::geometry::Position;
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;

/// The crate makes room for a label as if each letter were this wide and high.
const LETTER: usize = 8;
const GAP: Point = Point { x: 28.0, y: 30.0 };

/// Between two different boxes.
pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub label_length: usize,
}

/// Runs from the earlier box to the later one, whichever way its edge points.
#[derive(Clone, Default)]
pub struct Curve {
    /// The start and its control point, then each further control point and its point.
    pub path: Vec<(Point, Point)>,
    pub label: Option<Point>,
}

/// The centre of each box and the curve of each edge. Earlier boxes come first along the flow.
///
/// Each box has a size, and some room on either side that others keep out of.
pub fn lay_out(
    sizes: &[Point],
    rooms: &[Point],
    edges: &[Edge],
    sideways: bool,
) -> (Vec<Point>, Vec<Curve>) {
    let orientation = match sideways {
        true => Orientation::LeftToRight,
        false => Orientation::TopToBottom,
    };
    let look = StyleAttr {
        font_size: LETTER,
        ..StyleAttr::simple()
    };
    let mut graph = VisualGraph::new(orientation);
    let add = |(size, room): (&Point, &Point)| {
        let halo = GAP.add(room.scale(2.0));
        let mut element = Element::create(ShapeKind::new_box(""), look.clone(), orientation, *size);
        element.pos = Position::new(Point::zero(), *size, Point::zero(), halo);
        graph.add_node(element)
    };
    let handles: Vec<_> = sizes.iter().zip(rooms).map(add).collect();

    // The crate's search for cycles takes exponential time. It has nothing to search if it
    // does not validate, and gets each edge before any that leaves the edge's target.
    graph.dag.set_validate(false);
    let mut order: Vec<usize> = (0..edges.len()).collect();
    order.sort_by_key(|it| edges[*it].from.min(edges[*it].to));
    for index in &order {
        let Edge {
            from,
            to,
            label_length,
        } = edges[*index];
        let mut arrow = Arrow::simple(&"0".repeat(label_length));
        arrow.look = look.clone();
        graph.add_edge(arrow, handles[from.min(to)], handles[from.max(to)]);
    }
    let mut recorder = Recorder::default();
    graph.do_it(false, false, false, &mut recorder);

    let mut curves = vec![Curve::default(); edges.len()];
    let mut labels = recorder.labels.into_iter();
    for (index, path) in order.into_iter().zip(recorder.paths) {
        let label = labels.next();
        curves[index] = Curve { path, label };
    }
    let centres = handles.iter().map(|it| graph.pos(*it).center());
    (centres.collect(), curves)
}

/// Keeps the paths and the places of their labels, both in the order of the edges.
#[derive(Default)]
struct Recorder {
    paths: Vec<Vec<(Point, Point)>>,
    labels: Vec<Point>,
}

impl RenderBackend for Recorder {
    fn draw_text(&mut self, at: Point, text: &str, _: &StyleAttr) {
        if !text.is_empty() {
            self.labels.push(at);
        }
    }

    fn draw_arrow(
        &mut self,
        path: &[(Point, Point)],
        _: bool,
        _: (bool, bool),
        _: &StyleAttr,
        _: Option<String>,
        _: &str,
    ) {
        self.paths.push(path.to_vec());
    }

    fn draw_rect(
        &mut self,
        _: Point,
        _: Point,
        _: &StyleAttr,
        _: Option<String>,
        _: Option<ClipHandle>,
    ) {
    }

    fn draw_line(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn draw_circle(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn create_clip(&mut self, _: Point, _: Point, _: usize) -> ClipHandle {
        0
    }
}
