//! What a batch does with a network.

use super::{NetworkCase, verify};
use crate::error::Result;
use crate::network;
use crate::study::batch::{Comparison, Plan, Record, Rejection};
use crate::study::case::Solved;

impl Plan {
    /// Passes on one record for each demand, or one for the trips as they stand.
    pub fn solve_network(&self, case: &NetworkCase, mut record: impl FnMut(Record)) {
        let as_they_stand = case.demands.is_empty().then_some(None);
        for demand in case.demands.iter().copied().map(Some).chain(as_they_stand) {
            record(Record::new(self.solve_at(case, demand).map_err(|error| Rejection {
                scenario: case.network.name().into(),
                demand: demand.filter(|demand| demand.is_finite()),
                error,
            })));
        }
    }

    fn solve_at(
        &self,
        case: &NetworkCase,
        demand: Option<f64>,
    ) -> Result<(Solved, Option<Comparison>)> {
        let network = case.at_demand(demand)?;
        let settings = self.options.for_network();
        if self.route_names().is_empty() {
            return Ok((Solved::Network(Box::new(network::solve(&network, &settings))), None));
        }
        let (verification, solution) = verify(&network, &self.options, &settings, self.verify)
            .map_err(|e| e.at(&case.place))?;
        let own = verification.equilibrium.routes.into_iter().filter(|route| {
            self.options.formulations.iter().any(|formulation| formulation.name() == route.name)
        });
        let routes = verification.routes.into_iter().chain(own).collect();
        Ok((Solved::Network(Box::new(solution)), Some((verification.agree, routes))))
    }
}
