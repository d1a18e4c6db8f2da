//! Every number that stands between a point and a claim. `docs/solver.md` states them for users.

pub struct Tolerances {
    /// A row's computed violation may be this fraction of the size of its terms, ...
    pub violation: f64,
    /// ... but no more than this, or this fraction of its largest constant if that is below 1, ...
    pub absolute_violation: f64,
    /// ... unless its terms are too large to resolve that. Then it may be the first of these in the
    /// same way, or the second as a fraction of a larger constant.
    pub unresolved_violation: (f64, f64),
    /// A row whose constants are all below this has none, and 1 stands in for them.
    pub zero_constant: f64,
    /// With its rounding error, the violation may be these fractions of its terms and of its constant.
    pub row_error: (f64, f64),
    /// A reduced cost is zero within this fraction of its terms, and of its change over a probe.
    pub slope: f64,
    /// The same for a linear program, whose answer is exact to rounding.
    pub linear_slope: f64,
    /// A multiplier whose effect is below this fraction of the largest variable's is noise, ...
    pub noise: f64,
    /// ... if the effect is also below this.
    pub absolute_noise: f64,
    /// The duality gap may be this fraction of the objective, less its constant.
    pub gap: f64,
    /// What double precision resolves, as a fraction of the size of the terms.
    pub resolution: f64,
    /// Where the objective's terms cancel, the gap may be their last digit, up to this
    /// fraction of its change over a unit move, or of 1 if that is less.
    pub absolute_gap: f64,
    /// Where they vanish, it may be this fraction of how the objective varies, or of 1 if that is less.
    pub vanishing_gap: f64,
    /// A limit is active within this fraction of the variable's scale, or of the row's terms.
    pub active: f64,
    /// A row's slope is zero if a move to where it vanishes changes the row by this fraction of its terms.
    pub vanishing_slope: f64,
    /// The fraction of its scale by which a probe moves a variable.
    pub probe: f64,
    /// The data's last digit. A coefficient in a proof of infeasibility is zero within this fraction of its terms.
    pub cancellation: f64,
}

pub const TOLERANCES: Tolerances = Tolerances {
    violation: 1e-10,
    absolute_violation: 1e-6,
    unresolved_violation: (1e-4, 1e-12),
    zero_constant: 1e-11,
    row_error: (1e-8, 1e-2),
    slope: 1e-9,
    linear_slope: 1e-11,
    noise: 1e-13,
    absolute_noise: 1e-10,
    gap: 1e-7,
    resolution: 1e-14,
    absolute_gap: 1e-8,
    vanishing_gap: 1e-15,
    active: 1e-6,
    vanishing_slope: 1e-12,
    probe: 1e-2,
    cancellation: 4.0 * f64::EPSILON,
};
