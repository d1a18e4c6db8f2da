//! The claims that a formulation's flows are the optimum, or the equilibrium.
//!
//! Two starts must agree with the known answer. [`Trial::finding`] goes on from there, to tell a
//! wrong formulation from a solve that went astray.

use super::reference::Reference;
use super::solves::{Attempt, FEW_STARTS, MANY_STARTS, Solves};
use super::start::{Point, Start};
use super::{Care, Finding, Support};
use crate::error::Result;
use crate::study::instance::Transit;
use crate::study::route::{EQUILIBRIUM_GAP, Route};
use crate::study::{Formulation, Options, Run, Status};
use crate::text::significant;

/// The tilt as a share of the objective: well above what the solver resolves, while its square,
/// by which it moves the cost of a smooth optimum, is far below any tolerance.
const TILT: f64 = 1e-5;

pub struct Trial<'a> {
    solves: Solves<'a>,
    reference: Reference<'a>,
}

impl<'a> Trial<'a> {
    /// Solves the formulation from its own start.
    pub fn new(
        formulation: &Formulation,
        instance: &'a dyn Transit,
        options: &'a Options,
    ) -> Result<Self> {
        let mut solves = Solves::new(formulation, instance, options)?;
        let reference =
            Reference::new(instance, formulation.claim(options).regime(), options.tolerance);
        solves.scale = reference.answer.social_cost;
        solves.target = Point::of_flows(instance.flows(), &instance.answer_flows(reference.regime));
        Ok(Self { solves, reference })
    }

    pub fn work(&self) -> usize {
        self.solves.work()
    }

    fn first(&self) -> &Attempt {
        self.solves.first()
    }

    fn route_of(&self, attempt: &Attempt) -> Route {
        self.reference.judge_run(self.solves.name(), &attempt.run, attempt.seconds)
    }

    fn agrees(&self, attempt: &Attempt) -> bool {
        self.route_of(attempt).agrees == Some(true)
    }

    /// Whether its conclusion is plainly not the known answer. A pinned solve is of another model.
    fn is_wrong(&self, attempt: &Attempt) -> bool {
        attempt.start != Start::Pinned
            && attempt.is_finished()
            && !self.agrees(attempt)
            && (attempt.run.claimed != Status::Optimal || self.reference.is_far(&attempt.run))
    }

    /// Why it does not agree.
    fn fault(&self, attempt: &Attempt) -> String {
        match attempt.run.gap.filter(|_| {
            attempt.run.claimed == Status::Optimal && self.reference.is_far(&attempt.run)
        }) {
            Some(gap) => format!(
                "its flows are not an equilibrium: their gap is {} of the cost",
                significant(gap, 3)
            ),
            None => self.route_of(attempt).message.unwrap_or_default(),
        }
    }

    /// The solve from the formulation's own start, and no more.
    pub fn into_first(self) -> (Route, Run) {
        (self.route_of(self.first()), self.first().run.clone())
    }

    /// At a stop, the first solve must be right. A network has local optima, so there any two may be.
    pub fn into_route(mut self) -> (Route, Run) {
        if self.reference.is_global() {
            return (self.two_starts(), self.first().run.clone());
        }
        let finding = self.finding(Care::Full);
        let shown = self.earned().next().filter(|_| matches!(finding, Finding::Holds(_)));
        let shown = shown.or(self.suspect()).unwrap_or(self.first());
        let mut route = self.route_of(shown);
        match finding {
            Finding::Fails(wrong) => route = wrong,
            Finding::Undecided(reason) => {
                (route.agrees, route.is_undecided, route.message) =
                    (Some(false), true, Some(reason))
            }
            Finding::Holds(_) if shown.start == Start::Own => {}
            Finding::Holds(_) => route.remark(match self.first().run.social_cost {
                Some(cost) if self.first().run.claimed == Status::Optimal => {
                    format!(
                        "from its own start it reached a local optimum of {}, and from others this",
                        significant(cost, 9)
                    )
                }
                _ => format!(
                    "from its own start it ended {}, and from others here",
                    self.first().run.status
                ),
            }),
        }
        (route, shown.run.clone())
    }

    /// The solves that agree, from starts that do not know the answer.
    fn earned(&self) -> impl Iterator<Item = &Attempt> {
        self.solves
            .attempts
            .iter()
            .filter(|attempt| !attempt.start.is_informed() && self.agrees(attempt))
    }

    /// The second start under a tilt, if that says anything about the formulation as it stands.
    fn tilted(&self) -> Option<Attempt> {
        let (cost, demand) = (self.reference.answer.social_cost, self.reference.instance.demand());
        let objective = self.first().score().abs();
        let size = if objective > 1e-7 * cost { objective.min(cost) } else { cost };
        let can_tilt = self.agrees(self.first()) && demand > 0.0;
        let mut attempt =
            can_tilt.then(|| self.solves.solve_again(Start::Tilted(TILT * size / demand)))??;
        if self.agrees(&attempt) {
            return Some(attempt);
        }
        // A feasible point that is as good as an optimum is one, however its solve ended.
        let is_optimum = attempt.is_feasible() && !self.solves.prefers(self.first(), &attempt);
        let run = &mut attempt.run;
        // A claim to the equilibrium stays unmet while the gap is open.
        let is_open = run.gap.is_some_and(|gap| gap > EQUILIBRIUM_GAP);
        (run.claimed, run.doubt, run.message) = (Status::Optimal, None, None);
        run.status = if is_open { Status::Stalled } else { Status::Optimal };
        (is_optimum && self.is_wrong(&attempt)).then_some(attempt)
    }

    /// As [`Solves::try_another`], but the first is tilted where it can be.
    fn try_another(&mut self, most: usize) -> bool {
        let is_first = self.solves.others == 0 && !self.solves.is_out_of_time();
        let Some(tilted) = is_first.then(|| self.tilted()).flatten() else {
            return self.solves.try_another(most);
        };
        self.solves.attempts.push(tilted);
        self.solves.others += 1;
        true
    }

    /// The first solve if a second agrees too, or else the one that does not.
    fn two_starts(&mut self) -> Route {
        if !self.agrees(self.first()) {
            return self.route_of(self.first());
        }
        let second = loop {
            let found = self.solves.attempts[1..].iter().find(|attempt| self.is_decisive(attempt));
            if let Some(second) = found {
                break second;
            } else if !self.try_another(FEW_STARTS) {
                return self.unconfirmed();
            }
        };
        match self.agrees(second) {
            true => self.route_of(self.first()),
            false => Route { message: Some(self.contradiction(second)), ..self.route_of(second) },
        }
    }

    /// A solve that stalls, or stops at a local minimum of a gap, only calls for another start.
    fn is_decisive(&self, attempt: &Attempt) -> bool {
        let is_excused =
            attempt.run.status != Status::Optimal && self.solves.prefers(self.first(), attempt);
        self.agrees(attempt) || self.is_wrong(attempt) && !is_excused
    }

    fn unconfirmed(&self) -> Route {
        let last = self.solves.attempts[1..].last();
        let reason =
            last.map_or("the model is undefined at the others".into(), |last| self.fault(last));
        Route {
            status: last
                .map(|last| last.run.status)
                .filter(|&status| status != Status::Optimal)
                .unwrap_or(Status::Stalled),
            agrees: Some(false),
            message: Some(format!(
                "it agrees from its own start, but no other confirms that: {reason}"
            )),
            ..self.route_of(self.first())
        }
    }

    /// What it means that `other` is wrong where the first solve is right.
    fn contradiction(&self, other: &Attempt) -> String {
        let meaning = match () {
            _ if self.solves.prefers(self.first(), other) => "at a local optimum",
            _ if self.solves.prefers(other, self.first()) => "with a better objective",
            _ => "with the same objective, so the formulation does not decide the flows",
        };
        format!("it agrees from its own start, but from another {}, {meaning}", self.fault(other))
    }

    /// The best of the wrong solves, unless the formulation prefers some other point that was found.
    fn suspect(&self) -> Option<&Attempt> {
        self.solves.best_of(|attempt| self.is_wrong(attempt))
    }

    /// Whether the formulation is right here, wrong, or cannot be judged.
    pub fn finding(&mut self, care: Care) -> Finding<Route> {
        let holds =
            Finding::Holds(Support { is_global: self.first().is_global(), ..Support::default() });
        if self.two_starts().agrees == Some(true) {
            return holds;
        } else if care == Care::FirstSight {
            if self.suspect().is_some_and(|suspect| !suspect.is_global())
                && !self.reference.is_global()
            {
                self.solves.try_start(Start::Near);
            }
            return self.suspect().map_or(Finding::Undecided(String::new()), |wrong| {
                Finding::Fails(self.route_of(wrong))
            });
        }
        // `verify` would have gone on with a solve that was cut short, and might then agree.
        let limit = self.solves.options.step_limit.unwrap_or(usize::MAX);
        let was_cut = self.solves.attempts.iter().any(|attempt| attempt.run.iterations >= limit);
        loop {
            let starts = match (self.suspect().map(Attempt::is_global), self.earned().count()) {
                (None, 2..) => return holds,
                (None, 0) if self.reference.is_global() => FEW_STARTS,
                (None | Some(false), _) => MANY_STARTS,
                (Some(true), _) => break,
            };
            if !self.try_another(starts) {
                break;
            }
        }
        if self.suspect().is_some() && !self.solves.is_out_of_time() {
            // The formulation gets every chance.
            [Start::Near, Start::Pinned].into_iter().for_each(|start| self.solves.try_start(start));
        }
        let Some(wrong) =
            self.suspect().filter(|suspect| !was_cut && self.solves.is_confirmed(suspect))
        else {
            return Finding::Undecided(self.doubt());
        };
        let message =
            if self.agrees(self.first()) { self.contradiction(wrong) } else { self.fault(wrong) };
        Finding::Fails(Route { message: Some(message), ..self.route_of(wrong) })
    }

    fn doubt(&self) -> String {
        let Some(attempt) = self.solves.attempts.iter().find(|attempt| !self.agrees(attempt))
        else {
            return "the model is undefined at every start but its own".into();
        };
        let fault = self.fault(attempt);
        match () {
            _ if !attempt.is_finished() => fault,
            _ if !self.is_wrong(attempt) => {
                format!("{fault}, which the solver's accuracy could explain")
            }
            _ if self.suspect().is_none() => {
                format!("{fault}, at a local optimum: its own objective prefers another point")
            }
            _ => format!("{fault}, at a point that may be only a local optimum"),
        }
    }
}
