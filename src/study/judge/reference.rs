//! The known answer in one regime, against which flows are judged.

use crate::study::instance::{Answer, Kind, Transit};
use crate::study::route::{EQUILIBRIUM_GAP, Route, relative};
use crate::study::{Run, Status};
use crate::text::significant;
use crate::transit::characterisation::Regime;

/// The tolerance of the routes to the equilibrium, at a stop and on a network. Averaging converges only sublinearly.
const EQUILIBRIUM_TOLERANCES: (f64, f64) = (1e-4, 1e-2);
/// The relative error in a flow that the solver's tolerance on constraints could cause. Near
/// saturation, so small an error changes the wait by much more.
const FLOW_ERROR: f64 = 1e-8;
/// A miss is beyond doubt at this multiple of the tolerance.
pub const MARGIN: f64 = 2.0;
/// The relative gap at which flows are beyond doubt no equilibrium.
const CLEAR_GAP: f64 = 1e-5;

pub struct Reference<'a> {
    pub instance: &'a dyn Transit,
    pub answer: Answer,
    pub regime: Regime,
    /// The relative difference in cost that is allowed.
    pub tolerance: f64,
}

impl<'a> Reference<'a> {
    /// `tolerance` is that of the optimum; the equilibrium has its own.
    pub fn new(instance: &'a dyn Transit, regime: Regime, tolerance: f64) -> Self {
        let tolerance = match (regime, instance.kind()) {
            (Regime::Optimum, _) => tolerance,
            (_, Kind::Network) => EQUILIBRIUM_TOLERANCES.1,
            _ => EQUILIBRIUM_TOLERANCES.0,
        };
        Self { instance, answer: instance.answer(regime), regime, tolerance }
    }

    /// A network may have a cheaper optimum than the assignment found, and other equilibria.
    pub fn is_global(&self) -> bool {
        self.instance.kind() == Kind::Stop
    }

    /// Agreement is equal cost from flows that carry the demand, since flows need not be unique.
    pub fn judge(&self, mut route: Route) -> Route {
        let Self { instance, ref answer, tolerance, .. } = *self;
        let Some(flows) = &route.flows else { return route };
        route.flow_difference = instance.flow_difference(flows, &answer.line_flows);
        route.cost_difference =
            route.social_cost.map(|cost| relative(cost - answer.social_cost, answer.social_cost));
        let is_another = !self.is_global()
            && match self.regime {
                Regime::Optimum => route.social_cost < Some(answer.social_cost),
                Regime::Equilibrium => route.gap.is_some_and(|gap| gap <= EQUILIBRIUM_GAP),
            };
        let differs = route.cost_difference.filter(|&difference| difference > tolerance);
        let differs =
            differs.map(|by| format!("its social cost differs by {}", significant(by, 3)));
        let fault = match route.status {
            Status::Optimal => {
                instance.misfit(&route, tolerance).or(differs.clone().filter(|_| !is_another))
            }
            _ => Some(route.message.take().unwrap_or_else(|| "it did not converge".into())),
        };
        route.agrees = Some(fault.is_none());
        let another = differs
            .map(|differs| format!("{differs}, at an answer that the assignment did not find"));
        route.message = fault
            .or(another)
            .or_else(|| self.note_on_flows(route.flow_difference?))
            .or(route.message);
        route
    }

    /// For flows of the right cost that are `apart` from the answer.
    fn note_on_flows(&self, apart: f64) -> Option<String> {
        let allowed = match self.regime {
            // Cost is flat at the optimum, so an error of e in it allows about the root of e in flows.
            Regime::Optimum => self.tolerance.sqrt(),
            Regime::Equilibrium => self.tolerance,
        };
        let share = significant(apart, 3);
        (apart > allowed).then(|| match self.instance.has_rivals() {
            true => format!(
                "the costs are equal but the flows differ by {share} of the demand: they are not unique here"
            ),
            false => format!(
                "its cost is within the tolerance, though it puts {share} of the demand on other lines than the closed form does"
            ),
        })
    }

    /// As [`Self::judge`], with a remark if the flows are right but the objective is not their cost.
    pub fn judge_run(&self, name: &str, run: &Run, seconds: f64) -> Route {
        let mut route = self.judge(Route::of(name, run, seconds));
        let differs = |cost: f64| relative(run.objective - cost, cost) > self.tolerance.max(1e-6);
        if route.agrees == Some(true)
            && self.regime == Regime::Optimum
            && route.social_cost.is_some_and(differs)
        {
            let objective = significant(run.objective, 8);
            route.remark(format!(
                "its flows are optimal here, but its objective, {objective}, is not the social cost"
            ));
        }
        route
    }

    /// Whether a run's flows miss by more than the solver's accuracy could explain.
    pub fn is_far(&self, run: &Run) -> bool {
        let Self { instance, ref answer, regime, tolerance } = *self;
        let Some(flows) = instance.read(run).ok().filter(|_| answer.is_sound) else { return false };
        let allowed = MARGIN * tolerance + FLOW_ERROR;
        if run.imbalance > allowed || flows.iter().any(|&flow| flow < -allowed * instance.demand())
        {
            return true;
        }
        let eased = |by: f64| {
            let flows = flows.iter().map(|flow| flow.max(0.0) * (1.0 - by));
            instance.measure(&Vec::from_iter(flows), regime)
        };
        let measures = eased(FLOW_ERROR);
        let Some(cost) = measures.social_cost else { return true };
        match regime {
            Regime::Optimum => cost > answer.social_cost * (1.0 + allowed),
            Regime::Equilibrium => {
                // An error in flow changes the gap by about as much as it changes the cost.
                let lower = eased(2.0 * FLOW_ERROR).social_cost.unwrap_or(cost);
                let blur = (4.0 * relative(cost - lower, cost)).min(0.1);
                measures.gap.is_none_or(|gap| gap > CLEAR_GAP + blur)
            }
        }
    }
}
