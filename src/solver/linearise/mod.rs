//! Successive linearisation with a trust region, which takes any program.
//!
//! Subproblems over the linearised rows find which limits are active: a linear program, and a
//! convex quadratic one where that falls short. Newton's method on those limits gives the step, and
//! goes on alone for as long as they stay right (Byrd, Gould, Nocedal and Waltz, 2004; Morales,
//! Nocedal and Wu, 2012).

mod line_search;
mod merit;
mod opening;
mod penalty;
mod progress;
mod search;
mod sifting;
mod subproblem;
mod trust_region;

use super::certificate::Checker;
use super::diagnosis::{self, DeadEnd};
use super::ending::{Ending, Halt};
use super::newton::{Optimality, certify};
use super::outcome::{Doubt, Failure, StepKind};
use super::trace::Trace;
pub use search::Search;

/// Takes at most `steps` steps.
pub fn solve<'a>(
    mut search: Search<'a>,
    steps: usize,
    checker: &Checker,
    trace: &mut Trace,
) -> Result<Ending<'a>, Failure> {
    let (mut kind, mut refusal) = (StepKind::Start, None);
    for step in 0.. {
        let optimality = Optimality::new(search.local(), search.duals());
        trace.show(kind, search.local(), optimality.error, search.radius());
        search.note(optimality);
        let (local, duals, progress) = (search.local(), search.duals(), search.progress());
        let mut halt = match () {
            _ if local.problem().limits.expired() => Some(Halt::Time),
            _ if search.has_stalled() => Some(Halt::Stalled(progress.doubt)),
            _ => (step >= steps).then_some(Halt::Steps),
        };

        let is_checked =
            progress.is_worth_checking(optimality) || halt.is_some() && local.is_feasible();
        if is_checked && halt != Some(Halt::Time) {
            match Ending::of(certify(checker, local, duals), local, duals) {
                Ending::Halted(Halt::Stalled(doubt), _) => refusal = doubt,
                ending => return Ok(ending),
            }
        }
        if search.is_stuck() {
            match diagnosis::dead_end(checker, local, duals) {
                Some(DeadEnd::Global(proof)) => return Ok(Ending::Certified(proof)),
                Some(DeadEnd::Local) => halt = Some(Halt::Stalled(Some(Doubt::LocallyInfeasible))),
                None => {}
            }
        }
        if let Some(origin) =
            progress.first_feasible.as_ref().filter(|_| progress.suggests_path() || halt.is_some())
            && let Some(proof) = diagnosis::endless_fall(checker, origin, local, search.last_move())
        {
            return Ok(Ending::Certified(proof));
        }
        if let Some(halt) = halt {
            let halt = if halt == Halt::Stalled(None) { Halt::Stalled(refusal) } else { halt };
            return Ok(Ending::Halted(halt, progress.best.clone()));
        }
        kind = search.step(is_checked)?;
    }
    Ok(Ending::NOTHING)
}
