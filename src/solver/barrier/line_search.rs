//! Steps for any program: Newton's on the barrier problem, judged by a filter (Wächter and Biegler, 2006).

use super::Method;
use super::equations::Equations;
use super::filter::Filter;
use super::form::Primal;
use super::state::State;
use crate::program::Bounds;
use crate::solver::algebra::{add_multiple, inner, max_norm};

struct Parameters {
    /// The barrier parameter starts within these, so that its terms together match the objective's.
    first_mu: Bounds,
    /// It falls to the lesser of this fraction and this power of itself, ...
    decrease: (f64, f64),
    /// ... whenever the error in the barrier problem is below this multiple of it.
    solved: f64,
    /// A step goes at most 1 less the parameter of the way to a bound, within these.
    to_boundary: Bounds,
    /// A first estimate of the multipliers that passes this is dropped.
    wild_multiplier: f64,
    /// A bound's multiplier stays within this factor of the parameter over the distance.
    centrality: f64,
    /// A bound is moved outwards to keep it this multiple of the parameter away.
    room: f64,
    second_order_corrections: usize,
    /// A step is halved at most this often.
    backtracks: i32,
    /// After this many steps in a row that are each halved this often, restoration has a turn.
    crawling: (usize, i32),
    /// Restoration starts from residuals above this, ...
    least_residual: f64,
    /// ... ends at this fraction of the violation, and fails after this many steps.
    restoration: (f64, usize),
}

const PARAMETERS: Parameters = Parameters {
    first_mu: Bounds { lower: 1e-7, upper: 0.1 },
    decrease: (0.2, 1.5),
    solved: 10.0,
    to_boundary: Bounds { lower: 0.99, upper: 1.0 - 1e-10 },
    wild_multiplier: 1e3,
    centrality: 1e10,
    room: 1e-8,
    second_order_corrections: 4,
    backtracks: 25,
    crawling: (10, 3),
    least_residual: 1e-11,
    restoration: (0.9, 50),
};

pub struct FilterSearch<'f> {
    mu: f64,
    equations: Equations<'f>,
    filter: Filter,
    /// Steps in a row that the line search has cut very short.
    short_steps: usize,
}

impl<'f> Method<'f> for FilterSearch<'f> {
    fn start(state: &mut State<'f>) -> Option<Self> {
        let (form, mut equations) = (&state.form, Equations::new(false));
        let slopes = state
            .gradient
            .iter()
            .zip(&state.primal.unknowns)
            .map(|(slope, x)| slope.abs() * (x.abs() + 1.0));
        let variation =
            form.objective_weight * state.primal.point.objective.abs() + slopes.sum::<f64>();
        let mu = PARAMETERS.first_mu.clamp(if variation > 0.0 {
            variation / form.sides.len() as f64
        } else {
            1.0
        });
        state.bound_multipliers.fill(mu / PARAMETERS.first_mu.upper);
        if !form.rows.is_empty() && form.scaled.problem.has_objective() {
            // The multipliers that leave the least of the gradient, by least squares.
            equations.assemble(form, &form.hessian(&state.primal, 0.0, &[]), &state.jacobian)?;
            equations.factor(form, &vec![1.0; form.bounds.len()], 0.0, 0.0)?;
            let estimate = equations
                .solve(&state.dual_residuals(), &state.multipliers, &state.jacobian)?
                .multipliers;
            add_multiple(
                &mut state.multipliers,
                f64::from(max_norm(&estimate) <= PARAMETERS.wild_multiplier),
                &estimate,
            );
        }
        Some(Self {
            mu,
            equations,
            filter: Filter::new(form.measures(&state.primal, 0.0).violation),
            short_steps: 0,
        })
    }

    fn error(&self, state: &State) -> f64 {
        state.error(0.0)
    }

    fn step(&mut self, state: &mut State<'f>, target: f64) -> Option<()> {
        let (least, (fraction, power)) = (target / (PARAMETERS.solved + 1.0), PARAMETERS.decrease);
        while self.mu > least && state.error(self.mu) <= PARAMETERS.solved * self.mu {
            self.mu = (fraction * self.mu).min(self.mu.powf(power)).max(least);
            self.filter.clear();
        }
        let is_crawling = self.short_steps >= PARAMETERS.crawling.0;
        is_crawling
            .then(|| self.restore(state))
            .flatten()
            .or_else(|| self.newton_step(state))
            .or_else(|| self.restore(state))
    }
}

impl<'f> FilterSearch<'f> {
    fn boundary_fraction(&self) -> f64 {
        PARAMETERS.to_boundary.clamp(1.0 - self.mu)
    }

    /// `None` if the filter accepts no part of the step.
    fn newton_step(&mut self, state: &mut State<'f>) -> Option<()> {
        let (form, fraction) = (&state.form, self.boundary_fraction());
        self.equations.assemble(
            form,
            &form.hessian(&state.primal, 1.0, &state.multipliers),
            &state.jacobian,
        )?;
        self.equations.factor(form, &state.curvature(), 0.0, 0.0)?;
        let gradient = form.with_barrier_gradient(&state.primal, self.mu, state.gradient.clone());
        let forces = state.less_rows(gradient.clone());
        let newton = self.equations.solve(&forces, &state.primal.residuals, &state.jacobian)?;
        let (now, slope) = (form.measures(&state.primal, self.mu), inner(&gradient, &newton.moves));

        for backtrack in 0..PARAMETERS.backtracks {
            let length = state.longest_move(&newton.moves, fraction) * 0.5f64.powi(backtrack);
            // The first trial may be corrected, by solving again with the residuals that it left.
            let (mut direction, mut taken, mut residuals) =
                (newton.clone(), length, state.primal.residuals.clone());
            let mut last_violation = f64::INFINITY;
            for _ in 0..=PARAMETERS.second_order_corrections {
                let Some(trial) = state.moved(&direction.moves, taken) else { break };
                let measures = form.measures(&trial, self.mu);
                if self.filter.accepts(now, measures, slope, length) {
                    let has_moved = trial.unknowns != state.primal.unknowns
                        || backtrack == 0 && max_norm(&direction.multipliers) > 0.0;
                    add_multiple(&mut state.multipliers, taken, &direction.multipliers);
                    self.short_steps =
                        if backtrack >= PARAMETERS.crawling.1 { self.short_steps + 1 } else { 0 };
                    self.move_to(state, trial, &direction.moves);
                    return has_moved.then_some(());
                } else if backtrack > 0
                    || measures.violation <= now.violation
                    || measures.violation >= last_violation
                {
                    break;
                }
                residuals
                    .iter_mut()
                    .zip(&trial.residuals)
                    .for_each(|(sum, residual)| *sum = taken * *sum + residual);
                direction = self.equations.solve(&forces, &residuals, &state.jacobian)?;
                (taken, last_violation) =
                    (state.longest_move(&direction.moves, fraction), measures.violation);
            }
        }
        None
    }

    /// The bounds' multipliers take their own Newton step, which goes with these moves.
    fn move_to(&self, state: &mut State, primal: Primal, moves: &[f64]) {
        let changes = state.bound_changes(moves, |_| self.mu);
        let length = state.longest_change(&changes, self.boundary_fraction());
        for (z, change, distance) in
            itertools::izip!(&mut state.bound_multipliers, changes, state.form.distances(&primal))
        {
            let central = self.mu / distance;
            *z = (*z + length * change)
                .max(central / PARAMETERS.centrality)
                .min(central * PARAMETERS.centrality);
        }
        state.form.make_room(&primal, PARAMETERS.room * self.mu);
        state.move_to(primal);
    }

    /// Steps of Levenberg and Marquardt on the squared residuals, until the filter admits the point.
    fn restore(&mut self, state: &mut State<'f>) -> Option<()> {
        let (entry, mu, mut shift) =
            (state.form.measures(&state.primal, self.mu), self.mu, self.mu.sqrt());
        self.short_steps = 0;
        (max_norm(&state.primal.residuals) > PARAMETERS.least_residual)
            .then(|| self.filter.add(entry))?;
        for _ in 0..PARAMETERS.restoration.1 {
            let (form, relaxation) =
                (&state.form, max_norm(&state.primal.residuals) / PARAMETERS.wild_multiplier);
            let merit = |primal: &Primal| {
                0.5 * inner(&primal.residuals, &primal.residuals) / relaxation
                    + mu * form.barrier(primal)
            };
            self.equations.assemble(
                form,
                &form.hessian(&state.primal, 0.0, &[]),
                &state.jacobian,
            )?;
            self.equations.factor(form, &state.curvature(), shift, relaxation)?;
            let gradient =
                form.with_barrier_gradient(&state.primal, mu, vec![0.0; form.bounds.len()]);
            let moves =
                self.equations.solve(&gradient, &state.primal.residuals, &state.jacobian)?.moves;
            let (longest, before) =
                (state.longest_move(&moves, self.boundary_fraction()), merit(&state.primal));
            let trial = |halvings: i32| {
                let trial = state.moved(&moves, longest * 0.5f64.powi(halvings));
                Some((trial.filter(|trial| merit(trial) < before)?, halvings))
            };
            let (trial, halvings) = (0..PARAMETERS.backtracks).find_map(trial)?;
            shift *= 4f64.powi(halvings - 1);
            self.move_to(state, trial, &moves);
            let now = state.form.measures(&state.primal, mu);
            if now.violation <= PARAMETERS.restoration.0 * entry.violation
                && self.filter.admits(now)
            {
                state.multipliers.fill(0.0);
                return Some(());
            }
        }
        None
    }
}
