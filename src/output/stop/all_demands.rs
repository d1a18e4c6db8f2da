//! What `verify --all-demands` found, with a row for each demand.

use itertools::Itertools;

use crate::output::form::block::Block;
use crate::output::form::grid::Grid;
use crate::output::form::table::{Table, difference, or_dash, ratio};
use crate::study::{AllDemands, Verification};
use crate::text::{counted, figure, printable, significant};

/// The largest relative difference in cost among the routes to the optimum and those that object.
fn largest_difference(point: &Verification) -> Option<f64> {
    let objecting =
        point.equilibrium.routes.iter().filter(|route| point.objectors().contains(&*route.name));
    point.routes[1..]
        .iter()
        .chain(objecting)
        .filter_map(|route| route.cost_difference)
        .reduce(f64::max)
}

fn lines_in_use(point: &Verification) -> usize {
    point.routes[0].flows.iter().flatten().filter(|&&flow| flow > 0.0).count()
}

pub fn blocks(all: &AllDemands) -> Vec<Block> {
    let row = |(point, place): (&Verification, &String)| {
        let objectors = point.objectors().join(", ");
        vec![
            place.clone(),
            if point.agree { "agree".into() } else { format!("MISS: {objectors}") },
            figure(point.demand),
            lines_in_use(point).to_string(),
            or_dash(point.routes[0].social_cost.map(|cost| significant(cost, 8))),
            difference(largest_difference(point)),
            ratio(point.price_of_anarchy),
        ]
    };
    let titles = [
        "where",
        "result",
        "demand",
        "lines used",
        "optimum cost",
        "difference",
        "price of anarchy",
    ];
    // The first note on each route of the optimum that agrees, since most recur at every demand.
    let notes = all.points.iter().flat_map(|point| {
        let agreeing = point.routes.iter().filter(|route| route.agrees == Some(true));
        agreeing.filter_map(|route| Some((&route.name, point.demand, route.message.as_ref()?)))
    });
    let mut notes = notes.unique_by(|note| note.0).map(|(name, demand, note)| {
        printable(&format!("Note on {name} at {}: {note}", figure(demand))).into_owned()
    });
    let lines = all.points.first().map_or(0, |point| point.lines.len());
    let (name, demands) = (printable(&all.scenario), counted(all.points.len(), "demand"));
    vec![
        format!("{name}: {}, {demands}", counted(lines, "line")).into(),
        Table::new(2, titles, all.points.iter().zip(&all.places).map(row)).into(),
        notes.join("\n").into(),
        format!("Verdict: {}", printable(&all.verdict)).into(),
    ]
}

pub fn rows(grid: &mut Grid, all: &AllDemands) {
    let titles = [
        "demand",
        "where",
        "agree",
        "lines_used",
        "optimum_cost",
        "cost_difference",
        "price_of_anarchy",
        "verdict",
    ];
    grid.header(titles);
    for (point, place) in all.points.iter().zip(&all.places) {
        grid.number(point.demand).text(place).truth(point.agree).count(lines_in_use(point));
        grid.number(point.routes[0].social_cost).number(largest_difference(point));
        grid.number(point.price_of_anarchy).text(&point.verdict).end_row();
    }
}
