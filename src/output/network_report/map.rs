//! The network from above: load as width, and fullness or change as colour.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{amount, carried};
use crate::network::{Regime, Solution, Stop};
use crate::output::chart::{Canvas, MARGIN, document, text_width};
use crate::output::form::markup::escaped;
use crate::output::network::tables::legs;
use crate::text::shortened;

/// Each class's upper end, colour and name. They darken in order, so they also read in grey.
const FULLNESS: [(f64, &str, &str); 4] = [
    (0.5, "#9ecae1", "under 50% full"),
    (0.75, "#f0a030", "50 to 75%"),
    (0.9, "#d7421f", "75 to 90%"),
    (f64::INFINITY, "#67001f", "over 90%"),
];
const FEWER: (&str, &str) = ("#0072b2", "fewer at the optimum");
const MORE: (&str, &str) = ("#e69f00", "more at the optimum");
const TOP: f64 = 44.0;
const PADDING: f64 = 22.0;
/// A larger network shows only its busiest links, and no dots.
pub const MAX_LINKS: usize = 4_000;
const MAX_DOTS: usize = 600;

type Point = (f64, f64);

#[derive(Clone, Copy, PartialEq)]
pub enum View {
    Loads(Regime),
    Difference,
}

/// All the legs from one stop to another.
#[derive(Default)]
struct Link {
    ends: [usize; 2],
    /// By regime: the sum of their loads, and the highest load over capacity.
    loads: [f64; 2],
    fullness: [f64; 2],
}

pub struct Map<'a> {
    stops: &'a [Stop],
    regimes: Vec<Regime>,
    /// East and south of the north-west corner, in degrees of latitude.
    points: Vec<Option<Point>>,
    extent: Point,
    links: Vec<Link>,
    /// The stops with links, from the most boardings down.
    busiest: Vec<usize>,
    /// How many links lack coordinates, and how many are past the limit.
    pub unplaced: usize,
    pub omitted: usize,
}

impl View {
    pub fn name(self) -> &'static str {
        match self {
            Self::Loads(regime) => regime.name(),
            Self::Difference => "difference",
        }
    }

    fn title(self) -> String {
        match self {
            Self::Loads(regime) => format!("Loads at the {}", regime.name()),
            Self::Difference => "From the equilibrium to the optimum".into(),
        }
    }
}

impl Link {
    fn change(&self) -> f64 {
        self.loads[Regime::Optimum as usize] - self.loads[Regime::Equilibrium as usize]
    }

    fn most(&self) -> f64 {
        self.loads[0].max(self.loads[1])
    }
}

/// An equirectangular projection about the first stop, which also serves across the date line.
fn project(stops: &[Stop], wanted: &[usize]) -> Option<(Vec<Option<Point>>, Point)> {
    let origin = stops[*wanted.first()?].position?;
    let mut points = vec![None; stops.len()];
    for &stop in wanted {
        let position = stops[stop].position?;
        let east = (position.lon - origin.lon + 180.0).rem_euclid(360.0) - 180.0;
        points[stop] = Some((east * origin.lat.to_radians().cos(), origin.lat - position.lat));
    }
    let range =
        |along: fn(&Point) -> f64| points.iter().flatten().map(along).minmax().into_option();
    let ((west, east), (north, south)) = (range(|point| point.0)?, range(|point| point.1)?);
    points.iter_mut().flatten().for_each(|point| *point = (point.0 - west, point.1 - north));
    let extent = (east - west, south - north);
    (extent.0.max(extent.1) > 1e-9).then_some((points, extent))
}

impl<'a> Map<'a> {
    /// `None` if there are no flows, or no coordinates to draw them by.
    pub fn new(solution: &'a Solution) -> Option<Self> {
        let (network, regimes) = (&solution.network, carried(solution));
        let (stops, first) = (network.stops(), regimes.first()?.1);
        let (mut links, mut boardings) = (BTreeMap::<_, Link>::new(), vec![0.0; stops.len()]);
        for (line, leg) in legs(network) {
            let route = &network.lines()[line];
            let ends = [route.stops[leg], route.stops[leg + 1]];
            let link = links.entry(ends).or_insert_with(|| Link { ends, ..Link::default() });
            for (regime, found) in &regimes {
                let (regime, load) = (*regime as usize, found.lines[line].loads[leg]);
                link.loads[regime] += load;
                link.fullness[regime] = link.fullness[regime].max(load / route.line.saturation());
            }
            boardings[ends[0]] += first.lines[line].boardings[leg];
        }
        let is_placed = |link: &Link| link.ends.iter().all(|&stop| stops[stop].position.is_some());
        let (mut links, unplaced): (Vec<_>, Vec<_>) = links.into_values().partition(is_placed);
        links.sort_by(|a, b| b.most().total_cmp(&a.most()));
        let omitted = links.len().saturating_sub(MAX_LINKS);
        links.truncate(MAX_LINKS);
        let mut busiest = links.iter().flat_map(|link| link.ends).unique().collect_vec();
        busiest.sort_by(|&a, &b| f64::total_cmp(&boardings[b], &boardings[a]));
        let (points, extent) = project(stops, &busiest)?;
        let regimes = regimes.iter().map(|(regime, _)| *regime).collect();
        Some(Self {
            stops,
            regimes,
            points,
            extent,
            links,
            busiest,
            unplaced: unplaced.len(),
            omitted,
        })
    }

    pub fn views(&self) -> Vec<View> {
        let loads = self.regimes.iter().copied().map(View::Loads);
        loads.chain((self.regimes.len() == 2).then_some(View::Difference)).collect()
    }

    pub fn svg(&self, view: View, width: f64) -> String {
        let (room, tallest) = (width - 2.0 * PADDING, (1.4 * width).min(820.0));
        let scale = (room / self.extent.0).min(tallest / self.extent.1);
        let (left, bottom) = (
            0.5 * (width - scale * self.extent.0),
            TOP + PADDING + scale * self.extent.1 + PADDING,
        );
        let place = |stop: usize| {
            let (east, south) = self.points[stop].unwrap_or_default();
            (left + scale * east, TOP + PADDING + scale * south)
        };
        // Both regimes share a scale. A change too small to matter is not blown up to fill it.
        let heaviest = self.links.iter().map(Link::most).fold(1e-9, f64::max);
        let largest = match view {
            View::Loads(_) => heaviest,
            View::Difference => {
                self.links.iter().map(|link| link.change().abs()).fold(0.01 * heaviest, f64::max)
            }
        };
        let thickest = (width / 70.0).min(width / 5.0 / (self.links.len() as f64).sqrt()).max(4.0);
        let mut canvas = Canvas::new([MARGIN, TOP, width - MARGIN, bottom]);
        canvas.title(&view.title());
        self.draw_links(&mut canvas, view, thickest / largest, &place);
        self.draw_stops(&mut canvas, &place);
        let height = draw_legend(&mut canvas, view, thickest, largest);
        document(&view.title(), (width, height), &canvas.svg)
    }

    /// Each direction lies to the right of its travel. The fullest, or the most changed, lie on top.
    fn draw_links(
        &self,
        canvas: &mut Canvas,
        view: View,
        scale: f64,
        place: &dyn Fn(usize) -> Point,
    ) {
        let look = |link: &Link| match view {
            View::Loads(regime) => {
                let (load, fullness) =
                    (link.loads[regime as usize], link.fullness[regime as usize]);
                let class =
                    FULLNESS.iter().find(|class| fullness < class.0).unwrap_or(&FULLNESS[0]);
                (
                    fullness,
                    load,
                    class.1,
                    format!("{} pax/h, up to {:.0}% full", amount(load), 100.0 * fullness),
                )
            }
            View::Difference => {
                let (size, (colour, name)) =
                    (link.change().abs(), if link.change() < 0.0 { FEWER } else { MORE });
                let colour = if size * scale < 0.3 { "#ccc" } else { colour };
                (size, size, colour, format!("{size:.0} pax/h {name}"))
            }
        };
        let looks = self.links.iter().map(|link| (look(link), link.ends));
        canvas.svg += "<g stroke-linecap=\"round\">\n";
        for ((_, flow, colour, words), ends) in looks.sorted_by(|a, b| a.0.0.total_cmp(&b.0.0)) {
            let ([(x0, y0), (x1, y1)], thickness) = (ends.map(place), (flow * scale).max(0.9));
            let shift = (0.5 * thickness + 0.3) / (x1 - x0).hypot(y1 - y0).max(1e-9);
            let (x, y) = (x0 - shift * (y1 - y0), y0 + shift * (x1 - x0));
            let [from, to] = ends.map(|stop| escaped(&shortened(self.stops[stop].label(), 40)));
            canvas.svg += &format!(
                "<path d=\"M{x:.1} {y:.1}l{:.1} {:.1}\" stroke=\"{colour}\" stroke-width=\"{thickness:.1}\"><title>{from} to {to}: {words}</title></path>\n",
                x1 - x0,
                y1 - y0
            );
        }
        canvas.svg += "</g>\n";
    }

    /// Points spread along the links, which tell how much of them a name would hide.
    fn along_links(&self, place: &dyn Fn(usize) -> Point) -> Vec<Point> {
        let spread = |link: &Link| {
            let [(x0, y0), (x1, y1)] = link.ends.map(place);
            let steps = ((x1 - x0).hypot(y1 - y0) / 8.0).ceil();
            let shares = (1..steps as usize).map(move |step| step as f64 / steps);
            shares.map(move |share| (x0 + share * (x1 - x0), y0 + share * (y1 - y0)))
        };
        self.links.iter().flat_map(spread).collect()
    }

    /// The busiest stops are named, each on the side where it hides least, while there is room.
    fn draw_stops(&self, canvas: &mut Canvas, place: &dyn Fn(usize) -> Point) {
        let [left, top, right, bottom] = canvas.area;
        let points = self.busiest.iter().map(|&stop| place(stop)).collect_vec();
        let radius = ((right - left) / 18.0 / (points.len() as f64).sqrt()).min(3.5);
        for (x, y) in points.iter().filter(|_| points.len() <= MAX_DOTS && radius > 1.5) {
            canvas.svg += &format!(
                "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius:.1}\" fill=\"#fff\" stroke=\"#444\" stroke-width=\".7\"/>\n"
            );
        }
        let overlap =
            |a: &[f64; 4], b: &[f64; 4]| a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];
        let along_links = self.along_links(place);
        let mut taken: Vec<[f64; 4]> = Vec::new();
        let named =
            self.busiest.iter().zip(&points).unique_by(|(stop, _)| self.stops[**stop].label());
        for (&stop, &(x, y)) in named.take(MAX_DOTS) {
            let name = shortened(self.stops[stop].label(), 22);
            let length = text_width(&name) * 11.0 / 13.0;
            let hidden = |frame: &[f64; 4], points: &[Point]| {
                points
                    .iter()
                    .filter(|&&(x, y)| overlap(frame, &[x - 3.0, y - 3.0, x + 3.0, y + 3.0]))
                    .count()
            };
            let sides = [
                (x + 11.0, y, 0.0, "start"),
                (x - 11.0, y, 1.0, "end"),
                (x, y - 17.0, 0.5, "middle"),
                (x, y + 17.0, 0.5, "middle"),
            ];
            let framed = sides.map(|(x, y, before, anchor)| {
                (
                    [x - before * length, y - 7.0, x + (1.0 - before) * length, y + 7.0],
                    (x, y + 4.0),
                    anchor,
                )
            });
            let free = framed.into_iter().filter(|(frame, ..)| {
                frame[0] >= left
                    && frame[2] <= right
                    && frame[1] >= top - 8.0
                    && frame[3] <= bottom + 4.0
                    && !taken.iter().any(|other| overlap(frame, other))
            });
            // Only the very busiest may hide other stops.
            let allowed = if taken.len() < 3 { usize::MAX } else { 0 };
            let best = free
                .min_by_key(|(frame, ..)| (hidden(frame, &points), hidden(frame, &along_links)));
            if let Some(([x0, y0, x1, y1], at, anchor)) =
                best.filter(|(frame, ..)| hidden(frame, &points) <= allowed)
            {
                let halo = r##"font-size="11" stroke="#fff" stroke-width="3" stroke-linejoin="round" paint-order="stroke" pointer-events="none""##;
                canvas.text(at, &format!("text-anchor=\"{anchor}\" {halo}"), &name);
                taken.push([x0 - 4.0, y0 - 3.0, x1 + 4.0, y1 + 3.0]);
            }
            if taken.len() as f64 >= (right - left) / 18.0 {
                break;
            }
        }
    }
}

/// Returns the height of the whole figure.
fn draw_legend(canvas: &mut Canvas, view: View, thickest: f64, largest: f64) -> f64 {
    let colours = match view {
        View::Loads(_) => FULLNESS.map(|class| (class.1, class.2)).to_vec(),
        View::Difference => vec![FEWER, MORE],
    };
    let colours = colours.into_iter().map(|(colour, name)| (colour, 6.0, name.to_owned()));
    let decade = 10f64.powf(largest.log10().floor());
    let round = decade * (largest / decade).floor();
    let sample =
        ("#777", thickest * round / largest, format!("{} passengers per hour", amount(round)));
    canvas.key(canvas.area[3] + 18.0, colours.chain([sample]))
}
