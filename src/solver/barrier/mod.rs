//! A primal-dual barrier method.
//!
//! Each step costs about one factorisation, however many limits turn active, so it suits large
//! programs. It only seeks an optimum: its last point goes on to Newton's method on the active limits.

mod equations;
mod filter;
mod form;
mod line_search;
mod mehrotra;
mod state;

use super::algebra::max_norm;
use super::certificate::Checker;
use super::ending::Ending;
use super::newton::{certify, polish};
use super::outcome::StepKind;
use super::problem::Linearisation;
use super::trace::Trace;
use form::Form;
use state::State;

struct Parameters {
    steps: usize,
    /// A certificate is sought each time that the error passes one of these.
    checkpoints: [f64; 3],
    /// Steps without a halving of the error that count as a stall: before the first checkpoint, and after.
    patience: (usize, usize),
    /// After it, a fall of the objective by this fraction is progress too, since a steep start makes every error look small.
    fall: f64,
    /// The first of those for a linear program, which has no slow phase unless there is no optimum.
    linear_patience: usize,
    /// A variable beyond this is running off.
    diverged: f64,
}

const PARAMETERS: Parameters = Parameters {
    steps: 600,
    checkpoints: [1e-8, 1e-11, 1e-14],
    patience: (400, 10),
    fall: 1e-6,
    linear_patience: 30,
    diverged: 1e20,
};

/// A way to take the steps. Each function gives `None` where it fails.
trait Method<'f>: Sized {
    fn start(state: &mut State<'f>) -> Option<Self>;
    fn error(&self, state: &State) -> f64;
    /// One step towards an error of `target`.
    fn step(&mut self, state: &mut State<'f>, target: f64) -> Option<()>;
}

pub fn solve<'a>(start: &Linearisation<'a>, checker: &Checker, trace: &mut Trace) -> Ending<'a> {
    let state = State::new(Form::new(&start.scaled, &start.point), &start.point.x);
    let ending = state.and_then(|state| {
        match start.scaled.tape.is_linear() && !state.form.sides.is_empty() {
            true => run::<mehrotra::PredictorCorrector>(
                state,
                PARAMETERS.linear_patience,
                start,
                checker,
                trace,
            ),
            false => run::<line_search::FilterSearch>(
                state,
                PARAMETERS.patience.0,
                start,
                checker,
                trace,
            ),
        }
    });
    ending.unwrap_or(Ending::NOTHING)
}

fn run<'f, 'a, M: Method<'f>>(
    mut state: State<'f>,
    patience: usize,
    start: &Linearisation<'a>,
    checker: &Checker,
    trace: &mut Trace,
) -> Option<Ending<'a>> {
    let mut method = M::start(&mut state)?;
    let (mut checkpoints, mut kind) = (PARAMETERS.checkpoints.as_slice(), StepKind::Start);
    // The least error so far, and the steps since it was halved.
    let (mut least_error, mut idle, mut last_objective) = (f64::INFINITY, 0, f64::INFINITY);
    for step in 0.. {
        let error = method.error(&state);
        trace.show_point(
            std::mem::replace(&mut kind, StepKind::Barrier),
            &start.scaled,
            &state.primal.point,
            [error, f64::INFINITY],
        );
        let objective = state.primal.point.objective;
        let is_falling = error <= PARAMETERS.checkpoints[0]
            && last_objective - objective > PARAMETERS.fall * objective.abs();
        (least_error, idle) = if error < 0.5 * least_error || is_falling {
            (error.min(least_error), 0)
        } else {
            (least_error, idle + 1)
        };
        last_objective = objective;
        if error <= checkpoints[0] {
            checkpoints = &checkpoints[checkpoints.partition_point(|&next| error <= next)..];
            let ending = finish(&state, start, checker, trace);
            if ending.as_ref().is_some_and(Ending::is_final) || checkpoints.is_empty() {
                return ending;
            }
        }
        let patience =
            if least_error <= PARAMETERS.checkpoints[0] { PARAMETERS.patience.1 } else { patience };
        let is_over = step == PARAMETERS.steps
            || idle >= patience
            || max_norm(&state.primal.point.x) > PARAMETERS.diverged;
        if is_over
            || start.problem().limits.expired()
            || method.step(&mut state, checkpoints[0]).is_none()
        {
            break;
        }
    }
    finish(&state, start, checker, trace)
}

/// Seeks a certificate on the active limits, and failing that at the point as it is.
fn finish<'a>(
    state: &State,
    start: &Linearisation<'a>,
    checker: &Checker,
    trace: &mut Trace,
) -> Option<Ending<'a>> {
    let x = state.primal.point.x.iter().zip(&state.form.bounds).map(|(&x, bounds)| bounds.clamp(x));
    let (local, duals) =
        (start.at(start.scaled.point(x.collect()).ok()?), state.form.duals(&state.multipliers));
    if !state.form.sides.is_empty() {
        let bound_duals: Vec<f64> =
            state.bound_duals().iter().map(|dual| dual / state.form.objective_weight).collect();
        let ending =
            Ending::of(polish(checker, &local, (&duals, &bound_duals), trace), &local, &duals);
        if ending.is_final() {
            return Some(ending);
        }
    }
    Some(Ending::of(certify(checker, &local, &duals), &local, &duals))
}
