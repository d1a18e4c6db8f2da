//! The lines between two stops of a timetable.

use itertools::Itertools;

use super::{Gtfs, Imported, Made};
use crate::error::{Error, Result};
use crate::input::gtfs::{Service, corridor};
use crate::output::saved::scenario_file::{LineEntry, ScenarioFile};
use crate::study::Options;
use crate::text::quoted;
use crate::transit::Scenario;

impl Gtfs {
    /// The lines between two places. Each is some stop ids, stations, names or codes, which are joined.
    pub fn stop(&self, from: &[String], to: &[String], options: &Options) -> Result<Imported> {
        if from.is_empty() || to.is_empty() {
            return Err(Error::new(
                "a scenario needs both `--from` and `--to`",
                "add the other, or leave out `--capacity` to list the candidates",
            ));
        }
        let period = self.period;
        self.check_model()?;
        let (corridor, files) = self.reading(options, |feed| corridor(feed, from, to, period))?;
        let routes = || corridor.services.iter().map(|service| quoted(&service.name)).join(", ");
        let names = |service: &Service, route: &str| {
            [&service.name, &service.route_name, &service.route_id]
                .iter()
                .any(|name| *name == route)
        };
        if let Some(route) = self
            .capacities
            .iter()
            .map(|given| &given.0)
            .find(|route| !corridor.services.iter().any(|service| names(service, route)))
        {
            return Err(Error::new(
                format!("`--capacity` names the route {}, which does not run here", quoted(route)),
                format!("the routes are {}", routes()),
            ));
        }
        let shared = self.capacity;
        let entry = |service: &Service| {
            // A name wins over another route's id.
            let given = |name: &String| self.capacities.iter().rfind(|given| given.0 == *name);
            let by_id = || {
                given(&service.route_id).filter(|_| {
                    corridor.services.iter().all(|other| other.name != service.route_id)
                })
            };
            let capacity = given(&service.name)
                .or_else(by_id)
                .or(given(&service.route_name))
                .map(|given| given.1);
            LineEntry {
                name: service.name.clone(),
                travel_time: service.travel_time,
                frequency: service.frequency,
                capacity,
                ..LineEntry::default()
            }
        };
        let lines = corridor.services.iter().map(entry).collect_vec();
        let check = |line: &LineEntry| {
            let capacity = line.capacity.or(shared);
            self.line(&line.name, line.travel_time, line.frequency, capacity).unwrap_or_else(|| {
                let cause = format!(
                    "the route {} has no capacity, which a timetable does not hold",
                    quoted(&line.name)
                );
                Err(Error::new(
                    cause,
                    format!(
                        "give `--capacity K` for all routes, or `--capacity ROUTE=K` for each of {}",
                        routes()
                    ),
                ))
            })
        };
        let name = format!("{} to {}", corridor.from, corridor.to);
        Scenario::new(
            &name,
            self.demand.unwrap_or(0.0),
            lines.iter().map(check).collect::<Result<_>>()?,
        )?;

        let scenario = ScenarioFile {
            version: 1,
            name,
            demand: self.demand,
            model: self.model.name(),
            beta: self.beta,
            capacity: shared,
            lines,
        };
        let comments = vec![
            self.credit(),
            format!("Stops: from {} to {}", corridor.from, corridor.to),
            format!("Date and window: {period}"),
            "Capacity and demand are assumptions: a timetable holds neither.".into(),
        ];
        Ok(Imported { made: Made::Stop(scenario), comments, files })
    }
}
