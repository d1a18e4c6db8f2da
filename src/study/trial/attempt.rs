//! One solve of a formulation, and how much it shows.

use super::start::Start;
use crate::solver::Doubt;
use crate::study::route::{EQUILIBRIUM_GAP, Reference, Route, relative};
use crate::study::{Run, Status};
use crate::text::significant;
use crate::transit::characterisation::Regime;
use crate::transit::strategy;

/// The relative error in a flow that the solver's tolerance on constraints could cause. Near
/// saturation, so small an error changes the wait by much more.
const FLOW_ERROR: f64 = 1e-8;
/// A miss is beyond doubt at this multiple of the tolerance.
const MARGIN: f64 = 2.0;
/// The relative gap at which flows are beyond doubt no equilibrium.
const CLEAR_GAP: f64 = 1e-5;

pub struct Attempt {
    pub start: Start,
    pub run: Run,
    /// The run against the closed form.
    pub route: Route,
    /// Whether its flows miss by more than the solver's accuracy could explain.
    is_far: bool,
}

impl Attempt {
    pub fn new(start: Start, run: Run, route: Route, reference: &Reference) -> Self {
        let is_far = run.flows.as_ref().is_some_and(|flows| is_far(flows, reference));
        let route = reference.judge(route);
        let route = if route.agrees == Some(true) {
            reference.with_objective(route, run.objective)
        } else {
            route
        };
        Self { start, run, route, is_far }
    }

    /// The same point, known on other grounds to be an optimum of the formulation.
    pub fn as_optimum(&self, reference: &Reference) -> Self {
        let mut run = Run { claimed: Status::Optimal, doubt: None, ..self.run.clone() };
        // A claim to the equilibrium stays unmet while the gap is open.
        let is_open = run.gap.is_some_and(|gap| gap > EQUILIBRIUM_GAP);
        (run.status, run.message) = (if is_open { Status::Stalled } else { Status::Optimal }, None);
        let route = Route::of(&self.route.name, &run, self.route.seconds);
        Self::new(self.start, run, route, reference)
    }

    pub fn agrees(&self) -> bool {
        self.route.agrees == Some(true)
    }

    /// Why it does not agree.
    pub fn fault(&self) -> String {
        match self.run.gap.filter(|_| self.run.claimed == Status::Optimal && self.is_far) {
            Some(gap) => format!(
                "its flows are not an equilibrium: their gap is {} of the cost",
                significant(gap, 3)
            ),
            None => self.route.message.clone().unwrap_or_default(),
        }
    }

    /// Whether the solver reached a conclusion.
    pub fn is_finished(&self) -> bool {
        matches!(self.run.claimed, Status::Optimal | Status::Infeasible | Status::Unbounded)
    }

    pub fn is_feasible(&self) -> bool {
        self.run.claimed != Status::Infeasible && self.run.violated.is_empty()
    }

    /// Whether that conclusion is plainly not the closed form's. A pinned solve is of another model.
    pub fn is_wrong(&self) -> bool {
        let misses = self.run.claimed != Status::Optimal || self.is_far;
        self.start != Start::Pinned && self.is_finished() && !self.agrees() && misses
    }

    /// Whether no other start could lead to a better conclusion.
    pub fn is_global(&self) -> bool {
        match self.run.claimed {
            Status::Optimal => self.run.convex,
            _ => self.is_finished() && self.run.doubt != Some(Doubt::LocallyInfeasible),
        }
    }

    /// What the formulation makes of the outcome: less is better.
    pub fn score(&self) -> f64 {
        match self.run.claimed {
            Status::Infeasible => f64::INFINITY,
            Status::Unbounded if !matches!(self.start, Start::Tilted(_)) => f64::NEG_INFINITY,
            _ => self.run.minimised,
        }
    }
}

fn is_far(flows: &[f64], reference: &Reference) -> bool {
    let Reference { scenario, answer, tolerance, .. } = *reference;
    let (demand, allowed) = (scenario.demand(), MARGIN * tolerance + FLOW_ERROR);
    if relative(flows.iter().sum::<f64>() - demand, demand) > allowed
        || flows.iter().any(|&flow| flow < -allowed * demand)
    {
        return true;
    }
    let eased = |by: f64| flows.iter().map(|flow| flow.max(0.0) * (1.0 - by)).collect::<Vec<_>>();
    let Some(cost) = scenario.social_cost(&eased(FLOW_ERROR)) else { return true };
    match reference.regime {
        Regime::Optimum => cost > answer.social_cost * (1.0 + allowed),
        Regime::Equilibrium => {
            // An error in flow changes the gap by about as much as it changes the cost.
            let lower = scenario.social_cost(&eased(2.0 * FLOW_ERROR)).unwrap_or(cost);
            let blur = (4.0 * relative(cost - lower, cost)).min(0.1);
            strategy::relative_gap(scenario, &eased(FLOW_ERROR))
                .is_none_or(|gap| gap > CLEAR_GAP + blur)
        }
    }
}
