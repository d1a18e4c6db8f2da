//! A symmetric saddle-point system, solved without pivoting.
//!
//! The matrix is balanced (Ruiz, 2001) and both of its diagonal blocks are regularised, which makes
//! it quasi-definite (Vanderbei, 1995). Refinement against the true matrix then takes the
//! regularisation out. Where the system is singular, what remains picks the solution nearest to zero.

use super::{add_multiple, max_norm};
use crate::program::{ExtendedLdl, Ldl, Symmetric};
use crate::solver::limits::Limits;

struct Parameters {
    /// A regularisation that is safe without pivoting.
    coarse: f64,
    /// One for equations so ill conditioned that refinement cannot take the coarse one out.
    /// The second is for anchored scales, under which the diagonal itself comes to be tiny.
    fine: [f64; 2],
    /// The same in twice the precision, which is used for up to this many operations.
    extended: [f64; 2],
    extended_work: usize,
    /// One for a matrix without equations, whose factorisation is Cholesky's and is stable as it is.
    definite: f64,
    /// A second derivative below this, beside a gradient of 1, says nothing of the others' scale.
    flat: f64,
    balancing_passes: usize,
    /// Solves in one refinement, and in a rough one.
    refinements: (usize, usize),
    /// Refinement ends at this fraction of the right side.
    refined: f64,
    /// A residual below this fraction of the right side needs no finer regularisation.
    solved: f64,
    /// With more entries than this, an ordering or a factorisation may outlast a time limit.
    long: usize,
}

const PARAMETERS: Parameters = Parameters {
    coarse: 1e-7,
    fine: [1e-12, 1e-9],
    extended: [1e-22, 1e-15],
    extended_work: 2_000_000,
    definite: 1e2 * f64::EPSILON,
    flat: 1e-8,
    balancing_passes: 8,
    refinements: (10, 2),
    refined: 1e-14,
    solved: 1e-9,
    long: 500_000,
};

pub struct System<'a> {
    limits: &'a Limits,
    stated: Symmetric,
    /// How many of the unknowns are variables. The multipliers follow.
    variables: usize,
    /// The shifted matrix, with its rows and columns times `scales`.
    balanced: Symmetric,
    scales: Vec<f64>,
    /// Whether the last solve needed the fine regularisation, with which the next then starts.
    is_ill_conditioned: bool,
    /// Whether the factors are those of the other regularisation, which did no better.
    is_stale: bool,
    /// What is added to the balanced diagonal of every variable, to test its curvature with a margin.
    margin: f64,
    /// The scales from which balancing starts, if they are fixed.
    anchor: Vec<f64>,
    /// Whether a few digits are enough, whatever is left of the regularisation.
    pub is_rough: bool,
    /// `None` once the time has run out.
    ldl: Option<Ldl>,
    extended: Option<ExtendedLdl>,
}

impl<'a> System<'a> {
    /// An `earlier` system with the same pattern lends its ordering.
    pub fn new(
        stated: Symmetric,
        variables: usize,
        limits: &'a Limits,
        earlier: Option<Self>,
    ) -> Option<Self> {
        let balanced = stated.clone();
        let is_alike =
            |old: &Self| old.stated.starts == stated.starts && old.stated.rows == stated.rows;
        let is_ill_conditioned = earlier.as_ref().is_some_and(|earlier| earlier.is_ill_conditioned);
        let (ldl, stated) = match earlier.filter(is_alike) {
            Some(earlier) => (earlier.ldl, stated),
            None => limits.wait_for(10 * stated.values.len() > PARAMETERS.long, move || {
                (Ldl::plan(&stated), stated)
            })?,
        };
        let ldl = Some(ldl?);
        Some(Self {
            limits,
            stated,
            variables,
            balanced,
            scales: Vec::new(),
            is_ill_conditioned,
            is_stale: false,
            anchor: Vec::new(),
            is_rough: false,
            margin: 0.0,
            ldl,
            extended: None,
        })
    }

    /// Factorises with this added to the diagonal, and says whether the inertia is that of a
    /// minimum. `None` if the time has run out.
    pub fn factor(&mut self, shift: impl Fn(usize) -> f64) -> Option<bool> {
        self.balanced.values.copy_from_slice(&self.stated.values);
        self.balanced.add_to_diagonal(shift);
        self.balance();
        self.regularise()
    }

    /// Makes the next factorisations add this to the balanced diagonal, as finely as that needs.
    pub fn set_margin(&mut self, margin: f64) {
        (self.margin, self.is_ill_conditioned) = (margin, margin.abs() < 10.0 * PARAMETERS.coarse);
    }

    /// Makes the solves use the finest regularisation, even where rounding hides from the residual that it is better.
    pub fn expect_ill_conditioning(&mut self) {
        (self.is_ill_conditioned, self.is_rough) = (true, true);
    }

    /// Makes every later balancing start from the first scales that this is called with. Then the
    /// regularisation keeps its size while the diagonal spreads towards zero and infinity.
    pub fn anchor(&mut self) {
        if self.anchor.is_empty() {
            self.anchor.clone_from(&self.scales);
        }
    }

    /// The size of each unknown at which its row of the matrix is about 1.
    pub fn scales(&self) -> &[f64] {
        &self.scales
    }

    /// Starts from scales that bring a typical second derivative to 1.
    fn balance(&mut self) {
        let diagonal = (0..self.variables).map(|j| self.balanced.diagonal(j).abs());
        let (logs, count) =
            diagonal.filter(|entry| entry.is_normal()).fold((0.0, 0.0), |(logs, count), entry| {
                (logs + entry.max(PARAMETERS.flat).ln(), count + 1.0)
            });
        let root = if count > 0.0 { f64::exp(0.5 * logs / count) } else { 1.0 };
        let first = |j: usize| if j < self.variables { root.recip() } else { root };
        self.scales = (0..self.stated.size())
            .map(|j| self.anchor.get(j).copied().unwrap_or_else(|| first(j)))
            .collect();
        self.balanced.scale(&self.scales);
        for _ in 0..PARAMETERS.balancing_passes {
            let mut factors = self.balanced.fold_rows(|most, value, _| value.abs().max(most));
            for most in &mut factors {
                *most = if most.is_normal() { most.sqrt().recip() } else { 1.0 };
            }
            if factors.iter().all(|factor| (0.5..=2.0).contains(factor)) {
                break;
            }
            self.balanced.scale(&factors);
            self.scales.iter_mut().zip(factors).for_each(|(scale, factor)| *scale *= factor);
        }
    }

    /// Factorises the balanced matrix, finely if it is known to need that.
    fn regularise(&mut self) -> Option<bool> {
        let (mut matrix, mut ldl) = (self.balanced.clone(), self.ldl.take()?);
        let size = matrix.size();
        let is_extended = self.is_ill_conditioned
            && ldl.fill().pow(2) / size.max(1) <= PARAMETERS.extended_work + 100 * size;
        let anchored = usize::from(!self.anchor.is_empty());
        // A test of inertia needs a regularisation whose square is above the rounding error.
        let amount = match () {
            _ if self.variables == size => PARAMETERS.definite,
            _ if is_extended && self.margin != 0.0 => f64::EPSILON,
            _ if is_extended => PARAMETERS.extended[anchored],
            _ if self.is_ill_conditioned && self.margin == 0.0 => PARAMETERS.fine[anchored],
            _ => PARAMETERS.coarse,
        };
        // A negative margin must outweigh the regularisation.
        let primal =
            if self.margin < 0.0 { self.margin.min(-10.0 * amount) } else { self.margin + amount };
        matrix.add_to_diagonal(|j| if j < self.variables { primal } else { -amount });
        self.extended =
            is_extended.then(|| ExtendedLdl::new(&matrix, ldl.places.clone())).flatten();
        let positive;
        (positive, ldl) = match &self.extended {
            Some(extended) => (Some(extended.positive_pivots()), ldl),
            None => self
                .limits
                .wait_for(ldl.fill() > PARAMETERS.long, move || (ldl.factor(&matrix), ldl))?,
        };
        (self.ldl, self.is_stale) = (Some(ldl), false);
        Some(positive == Some(self.variables))
    }

    /// Replaces a right side of the balanced system by its solution, with the regularisation left in.
    pub fn substitute(&self, side: &mut [f64]) -> Option<()> {
        match &self.extended {
            Some(extended) => extended.solve(side),
            None => self.ldl.as_ref()?.solve(side),
        }
        Some(())
    }

    /// With `is_convex`, a wrong inertia can only be rounding.
    pub fn solve(&mut self, side: &[f64], is_convex: bool) -> Option<Vec<f64>> {
        let side = self.scaled(side);
        if self.is_stale {
            self.regularise()?;
        }
        let mut found = self.refined(&side);
        // Each regularisation is tried where the other has left too much of the right side.
        let enough = max_norm(&side)
            * if self.is_ill_conditioned { PARAMETERS.solved.sqrt() } else { PARAMETERS.solved };
        if found.1 > enough && !self.is_rough && self.variables < side.len() {
            self.is_ill_conditioned ^= true;
            // The coarse one may have hidden a slightly negative curvature, which must stay hidden.
            let other = (self.regularise()? || is_convex).then(|| self.refined(&side));
            // Contradictory equations get no better, and keep the coarse answer, which is nearest to zero.
            let margin = if self.is_ill_conditioned { 0.1 } else { 10.0 };
            match other.filter(|other| other.1 < margin * found.1) {
                Some(other) => found = other,
                None => (self.is_ill_conditioned, self.is_stale) = (!self.is_ill_conditioned, true),
            }
        }
        found.1.is_finite().then(|| self.scaled(&found.0))
    }

    fn scaled(&self, vector: &[f64]) -> Vec<f64> {
        vector.iter().zip(&self.scales).map(|(entry, scale)| entry * scale).collect()
    }

    /// A solution of the balanced equations by iterative refinement, and its largest residual.
    fn refined(&self, side: &[f64]) -> (Vec<f64>, f64) {
        let (mut solution, mut next, mut error) =
            (vec![0.0; side.len()], side.to_vec(), f64::INFINITY);
        let enough =
            max_norm(side) * if self.is_rough { PARAMETERS.solved } else { PARAMETERS.refined };
        for _ in 0..if self.is_rough { PARAMETERS.refinements.1 } else { PARAMETERS.refinements.0 }
        {
            let is_solved = self.substitute(&mut next).is_some();
            add_multiple(&mut next, 1.0, &solution);
            let mut residual = self.balanced.times(&next);
            residual.iter_mut().zip(side).for_each(|(product, side)| *product = side - *product);
            let next_error = max_norm(&residual);
            if !is_solved || !next.iter().all(|entry| entry.is_finite()) || next_error >= error {
                break;
            }
            let is_done = next_error > 0.5 * error || next_error <= enough;
            (solution, next, error) = (next, residual, next_error);
            if is_done {
                break;
            }
        }
        (solution, error)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Least |u|^2 with x[k + 1] = x[k] + v[k] and v[k + 1] = v[k] + u[k], from rest to x[n] = 1. Each u[k]
    /// counts n - 1 - k times in x[n], so it is that over the sum of the squares of those counts.
    #[test]
    fn a_long_chain_is_solved_although_no_safe_regularisation_resolves_it() {
        let (n, limits) = (2_000, Limits::default());
        let [u, v, x] = [0, n, 2 * n].map(|first| move |k: usize| first + k);
        let mut entries: Vec<_> = (0..n).map(|k| (u(k), u(k), 1.0)).collect();
        for k in 0..n {
            entries.extend([
                (v(k), 3 * n + k, 1.0),
                (u(k), 3 * n + k, -1.0),
                (x(k), 4 * n + k, 1.0),
            ]);
            if k > 0 {
                entries.extend([
                    (v(k - 1), 3 * n + k, -1.0),
                    (x(k - 1), 4 * n + k, -1.0),
                    (v(k - 1), 4 * n + k, -1.0),
                ]);
            }
        }
        entries.push((x(n - 1), 5 * n, 1.0));
        let mut system =
            System::new(Symmetric::new(5 * n + 1, &entries), 3 * n, &limits, None).unwrap();
        assert_eq!(system.factor(|_| 0.0), Some(true));
        let solution = system
            .solve(&Vec::from_iter((0..=5 * n).map(|k| f64::from(k == 5 * n))), true)
            .unwrap();
        let squares: f64 = (0..n).map(|count| (count * count) as f64).sum();
        assert!((solution[0] * squares / (n - 1) as f64 - 1.0).abs() < 1e-6);
    }
}
