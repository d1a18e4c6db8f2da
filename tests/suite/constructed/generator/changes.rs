//! Other ways to write a program, which keep its answer.
//!
//! Units are powers of two, shifts are whole, and other factors are small odd numbers. So the text is
//! exactly the program that was built, even where that has no interior.

use fastrand::Rng;
use itertools::Itertools;

use super::expression::{Expr, Interval, constant, number, x};
use super::program::{Answer, Draw, Program, Row, Shape, Variable};

/// 2^27 is 1.3e8.
const SCALE_BITS: i32 = 27;
/// 2^40 is 1.1e12.
const PENALTY_BITS: i32 = 40;
const SHIFT_DECADES: i32 = 7;
/// A row goes through `log` or `sqrt` only if the start breaks it by less than this.
const WIDEST_DOMAIN: f64 = 1024.0;

/// A program as the solver reads it.
pub struct Written {
    pub text: String,
    /// Each variable of the original, in the written ones.
    pub originals: Vec<Expr>,
    /// The written objective over the original. It is negative if that is maximised.
    pub objective_factor: f64,
    pub shape: Shape,
}

/// Draws the changes for one model.
pub struct Changes<'a> {
    random: &'a mut Rng,
    /// The chance of each kind of change.
    frequency: f64,
    /// The changes made so far, in words.
    made: Vec<String>,
}

impl<'a> Changes<'a> {
    pub fn new(random: &'a mut Rng) -> Self {
        Self { frequency: random.among(&[0.1, 0.25, 0.25, 0.5]), random, made: Vec::new() }
    }

    fn makes(&mut self, change: &str) -> bool {
        let is_made = self.random.chance(self.frequency);
        self.made.extend(is_made.then(|| change.into()));
        is_made
    }

    /// Zero for a change that is not made. A third of those that are made have the greatest strength.
    fn strength(&mut self, change: &str, greatest: i32) -> i32 {
        if self.makes(change) { self.random.i32(1..=greatest * 3 / 2).min(greatest) } else { 0 }
    }

    fn factor(&mut self, bits: i32) -> f64 {
        let odd = if bits == 0 { 1.0 } else { self.random.among(&[1.0, 0.875, 0.75, 0.625]) };
        odd * self.random.power_of_two(-bits, bits)
    }

    /// Adds the square of something that is zero at every local minimum, and makes no new one.
    pub fn penalise(&mut self, program: &mut Program) {
        let bits = self.strength("a penalty", PENALTY_BITS);
        if bits == 0 {
            return;
        }
        let (size, j) = (program.variables.len(), self.random.usize(..program.variables.len()));
        let witness = program.variables[j].witness;
        let has_one_minimum = program.shape == Shape::Convex && program.answer == Answer::Bounded;
        let zero = match program.rows.iter().find(|row| row.is_equality) {
            Some(row) if self.random.bool() => row.slack(),
            _ if has_one_minimum && self.random.bool() => x(j) - witness,
            _ => {
                program.variables.push(Variable::free(witness));
                x(size) - x(j)
            }
        };
        program.objective = program.objective.clone() + 2f64.powi(bits) * zero.pow(2.0);
    }

    pub fn write(mut self, original: &Program) -> Written {
        let mut program = original.clone();
        self.choose_starts(&mut program.variables);
        if self.makes("bounds as rows") {
            for j in (0..program.variables.len()).filter(|_| self.random.bool()) {
                state_lower_bound_as_row(&mut program, j);
                state_upper_bound_as_row(&mut program, j);
            }
        }
        if !program.rows.is_empty() && self.makes("repeated rows") {
            for _ in 0..self.random.usize(1..=3) {
                program.rows.push(program.rows[self.random.usize(..program.rows.len())].clone());
            }
        }
        let mut originals = (0..program.variables.len()).map(x).collect_vec();
        for change in [Self::curve_variables, Self::move_variables, Self::permute] {
            let (values, distribute) = (change(&mut self, &mut program), self.random.bool());
            let sides = program.rows.iter_mut().flat_map(|row| [&mut row.lesser, &mut row.greater]);
            for expression in sides.chain([&mut program.objective]).chain(&mut originals) {
                *expression = expression.substituted(&values, distribute);
            }
        }
        self.curve_rows(&mut program);
        let bits = self.strength("scaled rows", SCALE_BITS);
        for row in &mut program.rows {
            let factor = self.factor(bits);
            (row.lesser, row.greater) = (factor * row.lesser.clone(), factor * row.greater.clone());
        }
        let bits = self.strength("a scaled objective", SCALE_BITS);
        let objective_factor = self.factor(bits) * self.random.among(&[1.0, 1.0, -1.0]);
        let made = if self.made.is_empty() { "none".into() } else { self.made.join(", ") };
        let text = format!("# Changes: {made}.\n{}", text(&program, objective_factor));
        Written { text, originals, objective_factor, shape: program.shape }
    }

    /// The poles of the programs' functions are all on or beside lower bounds.
    fn choose_starts(&mut self, variables: &mut [Variable]) {
        if !self.makes("a hard start") {
            let is_near = self.random.bool();
            for variable in variables.iter_mut().filter(|at| is_near && at.start.is_none()) {
                variable.start = Some(self.random.whole(-2, 3).max(variable.lower + 0.5));
            }
            return;
        }
        let (place, reach) = (self.random.u8(..3), 10f64.powi(self.random.i32(1..=8)));
        for variable in variables {
            let Variable { lower, upper, .. } = *variable;
            let start = match place {
                0 if upper.is_finite() && self.random.bool() => upper,
                0 => lower,
                1 => lower + self.random.power_of_two(-50, -10),
                _ => (reach * (2.0 * self.random.f64() - 1.0)).round(),
            };
            let reflected = if start < lower { 2.0 * lower - start } else { start };
            variable.start = reflected.is_finite().then_some(reflected.min(upper));
        }
    }

    /// Writes variables as `lower + exp(u)` or `lower + y^2`. Both maps are open, so they add no local
    /// minimum, though they add flat points. `exp` loses the bound, so the witness must be off it.
    fn curve_variables(&mut self, program: &mut Program) -> Vec<Expr> {
        let mut values = (0..program.variables.len()).map(x).collect_vec();
        let has_bounds = program.variables.iter().any(|variable| variable.lower.is_finite());
        if !has_bounds || !self.makes("variables as exp(u) or y^2") {
            return values;
        }
        let prefers_exp = self.random.bool();
        for (j, value) in values.iter_mut().enumerate() {
            let Variable { lower, start, witness, .. } = program.variables[j];
            if !lower.is_finite() || self.random.chance(0.3) {
                continue;
            }
            state_upper_bound_as_row(program, j);
            let is_exp = prefers_exp && witness > lower;
            let inverse = |at: f64| if is_exp { (at - lower).ln() } else { (at - lower).sqrt() };
            let bound = if is_exp || self.random.bool() { f64::NEG_INFINITY } else { 0.0 };
            let start = start.map(inverse).filter(|start| start.is_finite());
            program.variables[j] =
                Variable { start, ..Variable::at_least(bound, inverse(witness)) };
            *value = if is_exp { x(j).exp() } else { x(j).pow(2.0) } + lower;
            // Such a change can make a program convex, as well as the reverse.
            program.shape = Shape::Unknown;
        }
        values
    }

    /// Writes each variable as `unit * x - shift`.
    fn move_variables(&mut self, program: &mut Program) -> Vec<Expr> {
        let decades = self.strength("shifted variables", SHIFT_DECADES);
        let reach = if decades == 0 { 0 } else { 10i32.pow(decades as u32) };
        let bits = self.strength("scaled variables", SCALE_BITS);
        let keeps_default_start = reach == 0 || self.random.chance(0.3);
        let moved = |(j, variable): (usize, &mut Variable)| {
            let (shift, unit) =
                (self.random.whole(-reach, reach), self.random.power_of_two(-bits, bits));
            let written = |value: f64| (value + shift) / unit;
            let Variable { lower, upper, start, witness } = *variable;
            let start = start.or((!keeps_default_start).then(|| 0f64.clamp(lower, upper)));
            let within = Variable::within(written(lower), written(upper), written(witness));
            *variable = Variable { start: start.map(written), ..within };
            unit * x(j) - shift
        };
        program.variables.iter_mut().enumerate().map(moved).collect()
    }

    fn permute(&mut self, program: &mut Program) -> Vec<Expr> {
        let mut places = (0..program.variables.len()).collect_vec();
        if self.makes("another order") {
            self.random.shuffle(&mut places);
            self.random.shuffle(&mut program.rows);
        }
        for (variable, &place) in program.variables.clone().into_iter().zip(&places) {
            program.variables[place] = variable;
        }
        places.into_iter().map(x).collect()
    }

    /// Writes `s >= 0` as `log(1 + s / c) >= 0` or `sqrt(1 + s / c) >= 1`. The power of two `c` keeps
    /// the start inside the domain, if only just.
    fn curve_rows(&mut self, program: &mut Program) {
        if program.rows.is_empty() || !self.makes("rows through log or sqrt") {
            return;
        }
        let start =
            |at: &Variable| Interval::from(at.start.unwrap_or(0.0).clamp(at.lower, at.upper));
        let start = program.variables.iter().map(start).collect_vec();
        for row in &mut program.rows {
            let violation = (-row.slack().enclosure(&start).low).max(0.5);
            if violation >= WIDEST_DOMAIN || self.random.chance(0.4) {
                continue;
            }
            let inside = 0.5f64.powi(violation.log2().floor() as i32 + 1) * row.slack() + 1.0;
            let (limit, body) =
                if self.random.bool() { (0.0, inside.log()) } else { (1.0, inside.pow(0.5)) };
            (row.lesser, row.greater) = (constant(limit), body);
        }
    }
}

fn state_lower_bound_as_row(program: &mut Program, j: usize) {
    let lower = std::mem::replace(&mut program.variables[j].lower, f64::NEG_INFINITY);
    program.rows.extend(lower.is_finite().then(|| Row::at_least(x(j), lower)));
}

fn state_upper_bound_as_row(program: &mut Program, j: usize) {
    let upper = std::mem::replace(&mut program.variables[j].upper, f64::INFINITY);
    program.rows.extend(upper.is_finite().then(|| Row::at_most(x(j), upper)));
}

/// Each variable's line ends with its witness, in a comment.
fn text(program: &Program, objective_factor: f64) -> String {
    let variable = |(j, variable): (usize, &Variable)| {
        let Variable { lower, upper, start, witness } = *variable;
        let phrases = [(">=", lower), ("<=", upper), (":=", start.unwrap_or(f64::NAN))];
        let phrases = phrases.iter().filter(|phrase| phrase.1.is_finite());
        let phrases = phrases.map(|(word, value)| format!(" {word} {}", number(*value))).join(",");
        format!("var x{j}{phrases}; # {}\n", number(witness))
    };
    let row = |(r, row): (usize, &Row)| {
        format!(
            "c{r}: {} {} {};\n",
            row.lesser,
            if row.is_equality { "=" } else { "<=" },
            row.greater
        )
    };
    format!(
        "{}{} cost: {};\n{}",
        program.variables.iter().enumerate().map(variable).join(""),
        if objective_factor > 0.0 { "minimize" } else { "maximize" },
        objective_factor * program.objective.clone(),
        program.rows.iter().enumerate().map(row).join(""),
    )
}
