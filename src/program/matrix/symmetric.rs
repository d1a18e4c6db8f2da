//! A symmetric matrix, stored as the compressed columns of its upper triangle.

/// Every column ends with its diagonal entry, which is stored even where it is zero.
#[derive(Clone, Debug)]
pub struct Symmetric {
    pub starts: Vec<usize>,
    pub rows: Vec<usize>,
    pub values: Vec<f64>,
}

impl Symmetric {
    /// Each entry stands for itself and its mirror image. Repeats add up.
    pub fn new(size: usize, entries: &[(usize, usize, f64)]) -> Self {
        let mut ends = vec![1; size];
        entries.iter().for_each(|&(i, j, _)| ends[i.max(j)] += 1);
        let mut total = 0;
        for end in &mut ends {
            total += std::mem::replace(end, total);
        }
        let mut placed = vec![(0, 0.0); total];
        for (i, j, value) in entries.iter().copied().chain((0..size).map(|j| (j, j, 0.0))) {
            placed[ends[i.max(j)]] = (i.min(j), value);
            ends[i.max(j)] += 1;
        }

        let mut matrix = Self {
            starts: Vec::with_capacity(size + 1),
            rows: Vec::with_capacity(total),
            values: Vec::with_capacity(total),
        };
        matrix.starts.push(0);
        let (mut sums, mut seen_in) = (vec![0.0; size], vec![usize::MAX; size]);
        let mut start = 0;
        for (column, end) in ends.into_iter().enumerate() {
            let first = matrix.rows.len();
            for &(row, value) in &placed[start..end] {
                if std::mem::replace(&mut seen_in[row], column) != column {
                    matrix.rows.push(row);
                }
                sums[row] += value;
            }
            matrix.rows[first..].sort_unstable();
            let rows = &matrix.rows[first..];
            matrix.values.extend(rows.iter().map(|&row| std::mem::take(&mut sums[row])));
            matrix.starts.push(matrix.rows.len());
            start = end;
        }
        matrix
    }

    pub fn size(&self) -> usize {
        self.starts.len() - 1
    }

    /// The upper triangle, as row, column and value.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        (0..self.size()).flat_map(move |j| {
            (self.starts[j]..self.starts[j + 1]).map(move |at| (self.rows[at], j, self.values[at]))
        })
    }

    pub fn diagonal(&self, j: usize) -> f64 {
        self.values[self.starts[j + 1] - 1]
    }

    pub fn add_to_diagonal(&mut self, amount: impl Fn(usize) -> f64) {
        for j in 0..self.size() {
            self.values[self.starts[j + 1] - 1] += amount(j);
        }
    }

    /// Multiplies each row and each column by its factor.
    pub fn scale(&mut self, factors: &[f64]) {
        for j in 0..self.size() {
            for at in self.starts[j]..self.starts[j + 1] {
                self.values[at] = self.values[at] * factors[self.rows[at]] * factors[j];
            }
        }
    }

    pub fn times(&self, x: &[f64]) -> Vec<f64> {
        self.fold_rows(|sum, value, other| sum + value * x[other])
    }

    /// For each row, the sum of the magnitudes of its entries.
    pub fn row_sums(&self) -> Vec<f64> {
        self.fold_rows(|sum, value, _| sum + value.abs())
    }

    /// Folds each whole row from zero, given each entry's value and column.
    pub fn fold_rows(&self, fold: impl Fn(f64, f64, usize) -> f64) -> Vec<f64> {
        let mut results = vec![0.0; self.size()];
        for j in 0..self.size() {
            let (mut own, diagonal) = (0.0, self.starts[j + 1] - 1);
            for at in self.starts[j]..diagonal {
                let (i, value) = (self.rows[at], self.values[at]);
                results[i] = fold(results[i], value, j);
                own = fold(own, value, i);
            }
            results[j] = fold(own, self.values[diagonal], j);
        }
        results
    }
}
