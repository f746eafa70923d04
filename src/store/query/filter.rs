//! Which rows of a Parquet table a query can need, in terms of its integer columns.

/// A condition that holds for every row that matters, and perhaps for others.
#[derive(Clone, Debug, PartialEq)]
pub enum RowFilter {
    All,
    /// The column at this place lies between two bounds, both included.
    Within(usize, i64, i64),
    Every(Vec<RowFilter>),
    Any(Vec<RowFilter>),
}

/// The bounds of a column of which nothing is known.
pub const UNBOUNDED: (i64, i64) = (i64::MIN, i64::MAX);

impl RowFilter {
    /// Whether a file, a row group or a row can meet it, given the bounds of each column there.
    pub fn admits(&self, bounds: &impl Fn(usize) -> (i64, i64)) -> bool {
        match self {
            RowFilter::All => true,
            RowFilter::Within(column, low, high) => {
                let (least, most) = bounds(*column);
                least <= *high && *low <= most
            }
            RowFilter::Every(filters) => filters.iter().all(|filter| filter.admits(bounds)),
            RowFilter::Any(filters) => filters.iter().any(|filter| filter.admits(bounds)),
        }
    }
}
