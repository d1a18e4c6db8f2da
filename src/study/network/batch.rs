//! What a batch does with a network.

use super::NetworkCase;
use crate::error::Result;
use crate::network;
use crate::study::batch::{Comparison, Plan, Record, Rejection};
use crate::study::case::Solved;
use crate::study::verify::network::verify;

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
        if self.route_names().is_empty() {
            return Ok((
                Solved::Network(Box::new(network::solve(&network, &self.options.for_network()))),
                None,
            ));
        }
        let (verification, solution) =
            verify(&network, &self.options, self.verify).map_err(|error| error.at(&case.place))?;
        Ok((Solved::Network(Box::new(solution)), Some(verification.into_routes(&self.options))))
    }
}
