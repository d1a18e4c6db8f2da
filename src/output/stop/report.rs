//! A stop's report, as one self-contained HTML page.

use itertools::Itertools;

use super::figures::{self, Figure};
use super::tables;
use crate::output::form::html::{FIGURE_WIDTH, page, paragraph, table};
use crate::output::form::markup::escaped;
use crate::output::form::table::ratio;
use crate::study::overview::Overview;
use crate::text::significant;
use crate::transit::Solution;

fn headline(solution: &Solution) -> String {
    let demand = significant(solution.demand, 6);
    let best = if solution.lower_bound.is_some() {
        "the social optimum"
    } else {
        "the cheapest assignment found"
    };
    if solution.price_of_anarchy == 1.0 {
        return format!(
            "At {demand} passengers per hour, selfish boarding costs no more than {best}."
        );
    }
    let share = significant(100.0 * (solution.price_of_anarchy - 1.0), 3);
    let minutes = significant(
        60.0 * (solution.equilibrium.social_cost - solution.optimum.social_cost) / solution.demand,
        3,
    );
    format!(
        "At {demand} passengers per hour, selfish boarding costs {share}% more than {best}, or {minutes} minutes a passenger."
    )
}

pub fn html(overview: &Overview) -> String {
    let Overview { scenario, sweep, solution, verification, .. } = overview;
    let demand = solution.demand;
    let heading = |title: &str| format!("<h2>{title}</h2>");
    let figure = |Figure { caption, chart, .. }| {
        let svg = chart.svg(FIGURE_WIDTH, None);
        format!("<figure>{svg}<figcaption>{}</figcaption></figure>", escaped(caption))
    };
    let figures = figures::all(overview).map(figure).join("\n");
    let [equilibrium, optimum] = tables::both_strategies(solution);
    let routes = |title: &str, routes| {
        format!(
            "<div class=\"routes\">{}</div>",
            table(&tables::routes(title, routes, &[], demand))
        )
    };
    let flaws = scenario
        .flaws()
        .map(|flaw| paragraph(&format!("Caution: {flaw}, so the optimum is not proven.")))
        .join("\n");
    let thresholds = "Each slower line starts to fill at its lower demand, and is as crowded as the faster ones at its upper. Both are in passengers per hour.";
    let body = [
        format!(
            "<p class=\"finding\">{} {}</p>",
            escaped(&headline(solution)),
            escaped(&tables::finding(sweep))
        ),
        flaws,
        heading("Scenario"),
        paragraph(&format!(
            "The demand is {} passengers per hour (pax/h).",
            significant(demand, 10)
        )),
        table(&tables::lines(scenario)),
        heading("Assignments"),
        paragraph(
            "At the equilibrium each passenger takes the quickest strategy. The optimum has the least total time, and the tolls, in minutes added to each line, would make it an equilibrium.",
        ),
        table(&tables::flows(solution)),
        table(&tables::costs(solution)),
        paragraph(&format!(
            "Price of anarchy: {}. Lower bound on the cost: {}.",
            ratio(solution.price_of_anarchy),
            tables::lower_bound(solution.lower_bound)
        )),
        paragraph(
            "A strategy is a set of lines: its passengers board the first of them that has room.",
        ),
        table(&equilibrium),
        table(&optimum),
        if solution.optimum.thresholds.is_empty() { String::new() } else { paragraph(thresholds) },
        table(&tables::thresholds(scenario, solution)),
        heading("Figures"),
        format!("<div class=\"figures\">\n{figures}\n</div>"),
        heading("Verification"),
        paragraph(&verification.verdict),
        routes("optimum", &verification.routes),
        table(&tables::checks(&verification.checks)),
        routes("equilibrium", &verification.equilibrium.routes),
    ];
    let credit = "Equation numbers are those of Orlando, Degano and Lotito, arXiv 2405.15631.";
    page(scenario.name(), "", body, credit)
}
