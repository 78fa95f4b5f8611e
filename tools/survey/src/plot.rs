//! A plot as the template draws it. It is given in a unit square, and the page's style gives it its colours.

use serde::Serialize;

/// The size of the area within the axes.
const WIDTH: f64 = 520.0;
const HEIGHT: f64 = 200.0;

#[derive(Serialize)]
pub struct Plot {
    title: &'static str,
    /// What the horizontal axis measures.
    axis: &'static str,
    width: f64,
    height: f64,
    across: Vec<(f64, String)>,
    up: Vec<(f64, String)>,
    series: Vec<Series>,
}

#[derive(Serialize)]
struct Series {
    name: String,
    /// What gives it its colour.
    class: &'static str,
    is_area: bool,
    points: String,
}

/// Labels at places from 0 to 1.
type Ticks = Vec<(f64, String)>;

impl Plot {
    pub fn new(title: &'static str, axis: &'static str, across: Ticks, up: Ticks) -> Self {
        let across = across.into_iter().map(|(x, label)| ((x * WIDTH).round(), label)).collect();
        let up = up.into_iter().map(|(y, label)| (((1.0 - y) * HEIGHT).round(), label)).collect();
        Self { title, axis, width: WIDTH, height: HEIGHT, across, up, series: Vec::new() }
    }

    pub fn add_line(&mut self, name: &'static str, points: impl IntoIterator<Item = (f64, f64)>) {
        self.add(name.into(), name, false, points);
    }

    /// A line whose name is the user's text.
    pub fn add_named_line(&mut self, name: String, class: &'static str, points: impl IntoIterator<Item = (f64, f64)>) {
        self.add(name, class, false, points);
    }

    /// An area reaches down to the axis, and covers those that were added before it.
    pub fn add_area(&mut self, name: &'static str, points: Vec<(f64, f64)>) {
        let [left, right] = [points.first(), points.last()].map(|end| end.map(|&(x, _)| (x, 0.0)));
        self.add(name.into(), name, true, left.into_iter().chain(points).chain(right));
    }

    fn add(&mut self, name: String, class: &'static str, is_area: bool, points: impl IntoIterator<Item = (f64, f64)>) {
        let points = points.into_iter().map(|(x, y)| format!("{:.1},{:.1} ", x * WIDTH, (1.0 - y) * HEIGHT)).collect();
        self.series.push(Series { name, class, is_area, points });
    }
}

/// An axis in four equal parts.
pub fn quarters(label: impl Fn(f64) -> String) -> Ticks {
    (0..=4).map(|quarter| f64::from(quarter) / 4.0).map(|place| (place, label(place))).collect()
}
