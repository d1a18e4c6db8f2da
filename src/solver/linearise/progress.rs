//! Whether the search is still getting anywhere, and the best that it has seen.

use crate::solver::ending::Iterate;
use crate::solver::newton::Optimality;
use crate::solver::outcome::Doubt;
use crate::solver::problem::Linearisation;

struct Parameters {
    /// Steps in a row without progress that count as a stall.
    patience: usize,
    /// An optimality error that may be good enough for a certificate.
    promising: f64,
    /// Promising points in a row after which a better one is not worth waiting for.
    promising_run: usize,
    /// After a step this short, or a promising one a thousand times as long, the next would change nothing.
    converged: f64,
    /// A step of this length moves a variable by about its own size.
    large_step: f64,
    /// One of this length is worth testing as a ray, as is every fourth of a run of large ones.
    ray_step: f64,
    /// A variable this many times its typical size, and still growing, is running off.
    far_out: f64,
}

const PARAMETERS: Parameters = Parameters {
    patience: 10,
    promising: 1e-7,
    promising_run: 15,
    converged: 1e-9,
    large_step: 0.3,
    ray_step: 100.0,
    far_out: 1e6,
};

#[derive(Default)]
pub struct Progress<'a> {
    /// Steps since the merit fell or the optimality error halved.
    idle: usize,
    least_error: Option<f64>,
    promising_run: usize,
    /// Large steps in a row.
    large_steps: usize,
    /// The scaled length of the last step that was taken.
    last_length: Option<f64>,
    /// How often a certificate was refused, and the points since it last was.
    refusals: (usize, usize),
    pub best: Option<Iterate<'a>>,
    /// The first point that was feasible.
    pub first_feasible: Option<Linearisation<'a>>,
    /// What was seen of a variable that runs off.
    pub doubt: Option<Doubt>,
}

impl<'a> Progress<'a> {
    pub fn note_point(
        &mut self,
        local: &Linearisation<'a>,
        duals: &[f64],
        Optimality { error, .. }: Optimality,
    ) {
        if error < 0.5 * self.least_error.unwrap_or(f64::INFINITY) {
            (self.least_error, self.idle) = (Some(error), 0);
        }
        self.promising_run = if error <= PARAMETERS.promising { self.promising_run + 1 } else { 0 };
        self.refusals.1 += 1;
        if self.first_feasible.is_none() && local.is_feasible() {
            self.first_feasible = Some(local.clone());
        }
        if self.best.as_ref().is_none_or(|best| Iterate::rank(local) < best.rank) {
            let grows = |&j: &usize| {
                self.best.as_ref().is_some_and(|best| local.point.x[j].abs() > best.x[j].abs())
            };
            let runaway =
                far_out(local, PARAMETERS.far_out).find(grows).filter(|_| local.is_feasible());
            let falls =
                -local.point.objective > PARAMETERS.far_out * local.scaled.scaling.objective;
            self.doubt =
                runaway.map(|j| if falls { Doubt::KeepsFalling } else { Doubt::RunsOff(j) });
            self.best = Some(Iterate::new(local, duals));
        }
    }

    /// Whether the merit fell, and how far the step went, if one was taken.
    pub fn note_step(&mut self, has_gained: bool, length: Option<f64>) {
        self.large_steps =
            if length >= Some(PARAMETERS.large_step) { self.large_steps + 1 } else { 0 };
        self.last_length = length;
        (self.idle, self.least_error) =
            if has_gained { (0, None) } else { (self.idle + 1, self.least_error) };
    }

    pub fn note_refusal(&mut self) {
        self.refusals = (self.refusals.0 + 1, 0);
    }

    /// Whether to ask for a certificate here. Each refusal lengthens the wait for the next time.
    pub fn is_worth_checking(&self, optimality: Optimality) -> bool {
        let is_promising = self.promising_run > 0;
        let converged = PARAMETERS.converged * if is_promising { 1e3 } else { 1.0 };
        let is_ready = optimality.is_exact
            || self.last_length.is_some_and(|length| length <= converged)
            || self.is_settled() && (is_promising || self.idle == 2);
        optimality.error.is_finite() && is_ready && 2 * self.refusals.1 > self.refusals.0
    }

    pub fn is_promising(&self) -> bool {
        self.promising_run > 0
    }

    /// Whether a much better point has become unlikely.
    pub fn is_settled(&self) -> bool {
        self.idle >= 2 || self.promising_run >= PARAMETERS.promising_run
    }

    pub fn has_stalled(&self) -> bool {
        self.idle >= PARAMETERS.patience
    }

    /// Whether a feasible point is plainly worse than an earlier one, as in a cycle.
    pub fn has_regressed(&self, local: &Linearisation) -> bool {
        let objective = local.point.objective - PARAMETERS.promising * local.objective_scale();
        local.is_feasible() && self.best.as_ref().is_some_and(|best| best.rank < (0.0, objective))
    }

    /// Whether the last step is worth testing as the start of a path to infinity.
    pub fn suggests_path(&self) -> bool {
        self.last_length >= Some(PARAMETERS.ray_step)
            || self.large_steps > 0 && self.large_steps.is_multiple_of(4)
    }

    /// Whether large steps have carried a variable far away before any point was feasible.
    pub fn is_running_away(&self, local: &Linearisation) -> bool {
        self.first_feasible.is_none()
            && self.large_steps > 0
            && far_out(local, PARAMETERS.far_out.sqrt()).next().is_some()
    }
}

/// The variables that are more than `factor` times their typical size.
fn far_out(local: &Linearisation, factor: f64) -> impl Iterator<Item = usize> {
    let typical = local.scaled.scaling.typical.iter().zip(&local.point.x).enumerate();
    typical.filter_map(move |(j, (typical, x))| (x.abs() > factor * (*typical)?).then_some(j))
}
