//! Positions for boxes and arrows, from the `layout` crate. No text of the model goes through it.

use std::collections::HashMap;
use std::panic;

use layout::core::base::Orientation;
use layout::core::format::{ClipHandle, RenderBackend};
pub use layout::core::geometry::Point;
use layout::core::geometry::Position;
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;

/// The crate makes room for a label as if each letter were this wide and high.
const LETTERS: [usize; 3] = [8, 9, 11];
const GAP: Point = Point { x: 28.0, y: 30.0 };

/// Between two different boxes.
pub struct Connector {
    pub from: usize,
    pub to: usize,
    pub label_length: usize,
}

/// Runs from the earlier box to the later one, whichever way its edge points.
#[derive(Clone)]
pub struct Curve {
    /// The start and its control point, then each further control point and its point.
    pub path: Vec<(Point, Point)>,
    pub label: Point,
}

/// The centre of each box and the curve of each edge. Earlier boxes come first along the flow.
///
/// Each box has a size, and some room on either side that others keep out of.
pub fn lay_out(
    sizes: &[Point],
    rooms: &[Point],
    edges: &[Connector],
    sideways: bool,
) -> (Vec<Point>, Vec<Curve>) {
    let attempt = |letter, is_aligned| arrange(sizes, rooms, edges, sideways, letter, is_aligned);
    // About one graph in a hundred fails an assertion of the crate, after its boxes are aligned.
    // Other measures nearly always help. Only the command calls this, with no other thread.
    let hook = panic::take_hook();
    panic::set_hook(Box::new(|_| {}));
    let mut letters = LETTERS.into_iter();
    let aligned = letters.find_map(|letter| panic::catch_unwind(|| attempt(letter, true)).ok());
    panic::set_hook(hook);
    aligned.unwrap_or_else(|| attempt(LETTERS[0], false))
}

fn arrange(
    sizes: &[Point],
    rooms: &[Point],
    edges: &[Connector],
    sideways: bool,
    letter: usize,
    is_aligned: bool,
) -> (Vec<Point>, Vec<Curve>) {
    let orientation = match sideways {
        true => Orientation::LeftToRight,
        false => Orientation::TopToBottom,
    };
    let look = StyleAttr {
        font_size: letter,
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
        let Connector {
            from,
            to,
            label_length,
        } = edges[*index];
        let mut arrow = Arrow::simple(&placeholder(*index, label_length));
        arrow.look = look.clone();
        graph.add_edge(arrow, handles[from.min(to)], handles[from.max(to)]);
    }
    let mut recorder = Recorder::default();
    graph.do_it(false, false, !is_aligned, &mut recorder);

    let mut curves = Vec::new();
    for (index, path) in order.into_iter().zip(recorder.paths) {
        let text = placeholder(index, edges[index].label_length);
        let label = recorder.labels[&text];
        curves.push((index, Curve { path, label }));
    }
    curves.sort_by_key(|(index, _)| *index);
    let curves = curves.into_iter().map(|(_, curve)| curve).collect();
    let centres = handles.iter().map(|it| graph.pos(*it).center());
    (centres.collect(), curves)
}

/// A text that takes the label's room. It tells its edge, since labels are drawn in no order.
fn placeholder(edge: usize, length: usize) -> String {
    let letter = ('A'..).nth(edge).expect("a sheet has few edges");
    std::iter::repeat_n(letter, length.max(1)).collect()
}

/// Keeps the paths, in the order of the edges, and the place of each label.
#[derive(Default)]
struct Recorder {
    paths: Vec<Vec<(Point, Point)>>,
    labels: HashMap<String, Point>,
}

impl RenderBackend for Recorder {
    fn draw_text(&mut self, at: Point, text: &str, _: &StyleAttr) {
        self.labels.insert(text.into(), at);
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn random_graphs_are_laid_out_with_each_label_on_its_own_curve() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let count = random.usize(2..16);
            let width = |_| Point::new(random.u8(2..10) as f64 * 7.9 + 26.0, 30.0);
            let sizes: Vec<Point> = (0..count).map(width).collect();
            let mut edges = Vec::new();
            for (from, to) in (0..count * count).map(|it| (it / count, it % count)) {
                if from != to && random.usize(..count) == 0 {
                    let label_length = random.usize(1..7);
                    edges.push(Connector {
                        from,
                        to,
                        label_length,
                    });
                }
            }
            let rooms = vec![Point::zero(); count];
            let (_, curves) = lay_out(&sizes, &rooms, &edges, random.bool());
            assert_eq!(curves.len(), edges.len());
            for Curve { path, label } in curves {
                // The curve bends at the label's far edge.
                let mut offsets = path.iter().map(|(_, point)| point.sub(label));
                assert!(offsets.any(|it| (it.x * it.y).abs() < 0.01 && it.length() < 40.0));
            }
        }
    }
}
