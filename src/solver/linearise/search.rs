//! One step of successive linearisation: the cheapest way to find one that works, tried first.

use super::line_search::{LineSearch, Origin, Trial};
use super::opening::{PROXIMITY, open};
use super::penalty::Penalty;
use super::progress::Progress;
use super::sifting::{Sifting, Thoroughness};
use super::subproblem::{Region, Subproblem, convexified};
use super::trust_region::TrustRegion;
use crate::program::{Bounds, Hessian, largest};
use crate::solver::algebra::max_norm;
use crate::solver::newton::{InertiaCorrection, NewtonStep, Optimality, QuadraticModel};
use crate::solver::outcome::{Failure, StepKind};
use crate::solver::problem::{Linearisation, Step};

struct Parameters {
    /// Changes of the active set within one Newton step.
    rounds: usize,
    /// The largest region of a linear program, which only has to find the active limits.
    linear_radius: f64,
    /// The least fraction of a Newton step, and of a subproblem's, that is worth taking.
    least_of_newton: f64,
    least_of_subproblem: f64,
    /// Newton's method goes on alone after this fraction of a shortened step, or a tenth as much of another.
    goes_on: f64,
    /// Linear programs in a row that lead to no step, after which no more are solved.
    linear_misses: usize,
    /// A start that is handed over begins by restoring a scaled violation above this.
    handed_violation: f64,
}

const PARAMETERS: Parameters = Parameters {
    rounds: 6,
    linear_radius: 3.0,
    least_of_newton: 0.05,
    least_of_subproblem: 1e-3,
    goes_on: 0.1,
    linear_misses: 2,
    handed_violation: 1e-5,
};

/// What is known of the active limits at the next optimum.
#[derive(Clone, Copy, PartialEq)]
enum ActiveSet {
    Unknown,
    /// The last step's limits left it no freedom, and may need only their multipliers.
    Vertex,
    /// Newton's method may go on alone from the last step's limits.
    Known,
}

pub struct Search<'a> {
    local: Linearisation<'a>,
    /// The multipliers of the rows as stated, from the last step.
    duals: Vec<f64>,
    /// The last step that was tried, and the move that the last one taken made.
    last: Option<Step>,
    last_move: Vec<f64>,
    active_set: ActiveSet,
    linear_misses: usize,
    region: TrustRegion,
    penalty: Penalty,
    inertia: InertiaCorrection,
    line_search: LineSearch,
    sifting: Sifting,
    progress: Progress<'a>,
}

impl<'a> Search<'a> {
    /// From a point of which nothing is known.
    pub fn fresh(mut local: Linearisation<'a>) -> Result<Self, Failure> {
        let (problem, mut sifting) = (local.problem(), Sifting::new(local.problem()));
        if problem.has_inequalities() {
            open(&mut local, &mut sifting)?;
        }
        let search = Self::new(local.with_its_own_scaling(), &vec![0.0; local.rows.len()], sifting);
        let active_set =
            if problem.has_linear_variables() { search.active_set } else { ActiveSet::Known };
        Ok(Self { region: TrustRegion::new(true), active_set, ..search })
    }

    /// From where another attempt stopped.
    pub fn resumed(local: Linearisation<'a>, duals: &[f64]) -> Self {
        let sifting = Sifting::new(local.problem());
        let mut search = Self::new(local, duals, sifting);
        if search.local.worst_violation() > PARAMETERS.handed_violation {
            search.restore();
        }
        search
    }

    fn new(local: Linearisation<'a>, duals: &[f64], sifting: Sifting) -> Self {
        Self {
            duals: duals.to_vec(),
            last: None,
            last_move: Vec::new(),
            active_set: if local.problem().has_inequalities() {
                ActiveSet::Unknown
            } else {
                ActiveSet::Known
            },
            linear_misses: 0,
            region: TrustRegion::new(false),
            penalty: Penalty::optimality(&local),
            inertia: QuadraticModel::inertia_correction(local.problem().analysis.is_convex()),
            line_search: LineSearch::default(),
            progress: Progress::default(),
            sifting,
            local,
        }
    }

    pub fn local(&self) -> &Linearisation<'a> {
        &self.local
    }

    pub fn duals(&self) -> &[f64] {
        &self.duals
    }

    pub fn last_move(&self) -> &[f64] {
        &self.last_move
    }

    pub fn progress(&self) -> &Progress<'a> {
        &self.progress
    }

    pub fn radius(&self) -> f64 {
        self.region.radius
    }

    pub fn note(&mut self, optimality: Optimality) {
        self.progress.note_point(&self.local, &self.duals, optimality);
    }

    pub fn has_stalled(&self) -> bool {
        self.progress.has_stalled() || self.region.has_collapsed()
    }

    /// Whether even a restoration step could not meet the linearised rows.
    pub fn is_stuck(&self) -> bool {
        self.penalty.is_restoring() && self.last.as_ref().is_some_and(Step::leaves_violation)
    }

    fn restore(&mut self) {
        (self.penalty, self.region) = (Penalty::restoration(&self.local), TrustRegion::new(false));
        (self.last, self.active_set) = (None, ActiveSet::Unknown);
        self.duals.fill(0.0);
    }

    /// `was_refused` says whether a certificate was refused at this point.
    pub fn step(&mut self, was_refused: bool) -> Result<StepKind, Failure> {
        if was_refused {
            self.progress.note_refusal();
        }
        self.penalty.update(&self.local, self.last.as_ref());
        if !self.penalty.is_restoring() && self.progress.is_running_away(&self.local) {
            self.restore();
        }
        let mut guess = self.local.null_step(&self.duals);
        let is_near = self.sifting.is_active() && (was_refused || self.progress.is_promising());
        let needs_columns =
            is_near && self.sifting.admit(&mut self.local, &self.penalty, &guess, 0.0)?;
        if self.active_set != ActiveSet::Unknown && !needs_columns {
            guess.rows = self.last.as_ref().map_or(guess.rows, |last| last.rows.clone());
            if let Some(trial) = self.newton_trial(&self.hessian(), &guess, false) {
                return Ok(self.take(trial, StepKind::Newton));
            }
        }

        self.active_set = ActiveSet::Unknown;
        let linear = if self.starts_with_linear_program() { self.linear_step()? } else { None };
        if let Some(linear) = &linear {
            let hessian = self.hessian();
            if let Some(trial) = self
                .long_step(linear, &hessian)
                .or_else(|| self.newton_trial(&hessian, linear, false))
            {
                self.linear_misses = 0;
                return Ok(self.take(trial, StepKind::Linear));
            }
        }
        self.linear_misses += 1;

        let mut length = self.region.radius;
        if let Some(step) = self.quadratic_step()?.or(linear) {
            let hessian = self.hessian();
            let trial = self.newton_trial(&hessian, &step, true);
            if let Some(trial) =
                trial.or_else(|| self.search(&hessian, &step, PARAMETERS.least_of_subproblem))
            {
                return Ok(self.take(trial, StepKind::Quadratic));
            }
            (self.duals, length) =
                (self.local.duals(&step.multipliers), self.length(&step.direction));
            self.last = Some(step);
        }
        self.region.reject(length);
        self.progress.note_step(false, None);
        Ok(StepKind::Rejected)
    }

    /// Linear variables put the optimum near a corner, which a linear program finds. Where they are
    /// sifted it also prices them, and elsewhere it is dropped once it keeps missing.
    fn starts_with_linear_program(&self) -> bool {
        let problem = self.local.problem();
        let is_useful =
            problem.has_linear_variables() && self.linear_misses < PARAMETERS.linear_misses;
        !problem.limits.expired()
            && (self.sifting.is_active()
                || !self.penalty.is_restoring() && (is_useful || problem.is_linear()))
    }

    fn linear_step(&mut self) -> Result<Option<Step>, Failure> {
        self.sifting.refresh(&mut self.local, &self.penalty, &self.duals)?;
        // Its region follows the steps' length. But for a linear program its step is the whole
        // solve, so its sifting runs to the end.
        let region = self.region.region(self.local.worst_violation());
        let radius = region.length.min(PARAMETERS.linear_radius);
        let (thoroughness, region) = match self.local.problem().is_linear() {
            true => (Thoroughness::Exact, region),
            false => (Thoroughness::Lax, Region { radius, length: radius, ..region }),
        };
        let (phase, parked, sifting) =
            (self.penalty.phase, self.sifting.parked.clone(), &mut self.sifting);
        let step = self.penalty.steer(&mut self.local, (region, &parked), |local, penalty| {
            sifting.step(local, penalty, region, thoroughness)
        })?;
        // A row that has only now become active has no multiplier to weigh its curvature, but the linear program's.
        for (dual, borrowed) in self
            .duals
            .iter_mut()
            .zip(step.iter().flat_map(|step| self.local.duals(&step.multipliers)))
        {
            *dual = if *dual == 0.0 || self.penalty.phase != phase { borrowed } else { *dual };
        }
        Ok(step)
    }

    /// `None` also where it would only repeat the linear step.
    fn quadratic_step(&mut self) -> Result<Option<Step>, Failure> {
        let problem = self.local.problem();
        if problem.limits.expired() || problem.is_linear() && !self.penalty.is_restoring() {
            return Ok(None);
        }
        let (region, phase) =
            (self.region.region(self.local.worst_violation()), self.penalty.phase);
        let (duals, parked) = (&mut self.duals, &self.sifting.parked);
        self.penalty.steer(&mut self.local, (region, parked), |local, penalty| {
            if penalty.phase != phase {
                duals.fill(0.0);
            }
            let mut curvature =
                convexified(local, local.hessian(penalty.objective_weight(), duals, penalty.unit));
            if penalty.is_restoring() {
                curvature.matrix.add_to_diagonal(|_| PROXIMITY / region.radius.max(1.0));
            }
            Ok(Subproblem { local, penalty, curvature: Some(&curvature), region, parked }.solve())
        })
    }

    fn hessian(&self) -> Hessian {
        self.local.hessian(self.penalty.objective_weight(), &self.duals, self.penalty.unit)
    }

    /// The length of a step in the nonlinear variables, or in all if there are none.
    fn length(&self, direction: &[f64]) -> f64 {
        let (steps, is_linear) =
            (direction.iter().zip(&self.local.scaled.variables), self.local.problem().is_linear());
        largest(steps.filter(|pair| is_linear || !pair.1.is_linear).map(|pair| *pair.0))
    }

    fn origin<'o>(&'o self, hessian: &'o Hessian) -> Origin<'o> {
        Origin { local: &self.local, penalty: &self.penalty, hessian, radius: self.region.radius }
    }

    fn search(&self, hessian: &Hessian, step: &Step, least: f64) -> Option<Trial> {
        self.line_search.search(self.origin(hessian), step, least)
    }

    /// Half of what a step takes off the model of the merit that has this curvature along it.
    fn fair_gain(&self, hessian: &Hessian, step: &Step, curvature: f64) -> f64 {
        let merit = self.line_search.merit(self.origin(hessian), step, curvature);
        0.5 * (merit.predicted(&self.local, &step.direction) - 0.5 * curvature)
    }

    /// Far from the optimum the linear step itself may win most of what it predicts.
    fn long_step(&self, linear: &Step, hessian: &Hessian) -> Option<Trial> {
        let is_long = self.region.is_far && TrustRegion::is_long(self.length(&linear.direction));
        (is_long && !self.local.problem().is_linear()).then_some(())?;
        self.search(hessian, linear, 1.0)
            .filter(|trial| trial.fall >= self.fair_gain(hessian, linear, 0.0))
    }

    /// The Newton step from a guess of the active limits, if it lowers the merit. With `is_last_resort`
    /// the guess is itself a good step, and any part of the way from it is worth trying.
    fn newton_trial(
        &mut self,
        hessian: &Hessian,
        guess: &Step,
        is_last_resort: bool,
    ) -> Option<Trial> {
        let prices = self.penalty.scaled_prices(&self.local);
        let model = QuadraticModel {
            local: &self.local,
            hessian,
            objective_weight: self.penalty.objective_weight(),
            unit: self.penalty.unit,
            radius: self.region.radius,
            prices: (self.penalty.is_restoring() || guess.leaves_violation()).then_some(&prices),
            parked: &self.sifting.parked,
        };
        let rounds = if self.active_set == ActiveSet::Vertex { 1 } else { PARAMETERS.rounds };
        let NewtonStep { mut step, is_solution, is_damped, first } =
            model.solve(guess, rounds, &mut self.inertia)?;
        if is_solution && self.penalty.is_plausible(&step.multipliers) {
            let trial = self.search(hessian, &step, PARAMETERS.least_of_newton);
            if trial.is_none() {
                self.region.doubt(self.length(&step.direction));
            }
            return trial.map(|trial| trial.of_newton(is_damped));
        }
        // A step that solves no model has no promise of progress, so it must win what the guess would.
        for (multiplier, &price) in step.multipliers.iter_mut().zip(&prices) {
            *multiplier = Bounds::within(price).clamp(*multiplier);
        }
        let least =
            self.fair_gain(hessian, guess, self.penalty.unit * hessian.along(&guess.direction));
        let is_worthy =
            |trial: &Trial| trial.has_gained && !TrustRegion::is_poor(trial) && trial.fall >= least;
        let truncated = is_last_resort
            .then(|| model.truncated(guess, &first))
            .filter(|step| step.direction != guess.direction);
        [Some(step), truncated]
            .into_iter()
            .flatten()
            .find_map(|step| self.search(hessian, &step, 1.0).filter(is_worthy))
    }

    fn take(&mut self, mut trial: Trial, kind: StepKind) -> StepKind {
        trial.step.direction.iter_mut().for_each(|entry| *entry *= trial.step_length);
        let (step, length) = (&trial.step, self.length(&trial.step.direction));
        self.region.accept(&trial, length, self.penalty.unit);
        self.line_search.accept(&trial);
        self.progress.note_step(trial.has_gained, Some(max_norm(&step.direction)));
        // A long step may have changed which columns are best.
        let goes_on = trial.is_newton
            && trial.step_length
                >= PARAMETERS.goes_on * if trial.was_shortened { 1.0 } else { 0.1 }
            && (trial.has_gained || !self.progress.is_settled())
            && !(self.sifting.is_active() && TrustRegion::is_long(length))
            && (self.penalty.is_restoring() || !step.leaves_violation());
        self.active_set = match () {
            _ if goes_on => ActiveSet::Known,
            _ if trial.step_length == 1.0 && trial.has_gained && step.is_vertex() => {
                ActiveSet::Vertex
            }
            _ => ActiveSet::Unknown,
        };
        self.duals = self.local.duals(&step.multipliers);
        if self.penalty.is_restoring() && !step.leaves_violation() {
            self.duals.fill(0.0);
        }
        self.last_move = step
            .direction
            .iter()
            .zip(&self.local.scales)
            .map(|(step, scale)| step * scale)
            .collect();
        let was_feasible = self.local.is_feasible();
        (self.local, self.last) = (self.local.at(trial.point), Some(trial.step));
        if !was_feasible && self.progress.has_regressed(&self.local) {
            self.line_search.stiffen();
        }
        kind
    }
}
