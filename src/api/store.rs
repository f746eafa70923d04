//! Reading a store.

use std::path::Path;

use rug::Integer;

use super::Control;
use crate::pipeline::records;
use crate::store::query::{Cell, Heading, Sink};
use crate::store::results::CertificateKind;
pub use crate::store::verified::Verified;
use crate::{Certificate, PrimeOrderCurve, Result, store};

/// A store that `fibcurve run` or `fibcurve import` wrote, open for reading, even during a run.
///
/// Its results are not verified again when they are read. [`Store::verified`] says where they were.
///
/// ```no_run
/// use fibcurve::{Control, Store, Value};
///
/// let store = Store::open("fibcurve-store")?;
/// if let (Some(curve), Some(twin), Some(proof)) = (store.curve(571)?, store.twin(571)?, store.proof(571)?) {
///     assert!(twin.order == curve.p && *proof.number() == curve.order);
/// }
/// let found = store.query("SELECT q, p FROM curves", &Control::default())?;
/// assert!(found.rows.iter().all(|row| matches!(row[1], Value::Integer(_))));
/// # Ok::<(), fibcurve::Error>(())
/// ```
pub struct Store(store::Store);

/// The answer to a query.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Rows {
    /// The names of the columns.
    pub columns: Vec<String>,
    /// For each row, a value for each column.
    pub rows: Vec<Vec<Value>>,
}

/// A value in a row.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// SQL's NULL.
    Null,
    /// An integer of any size, exactly. That includes those that the store keeps as decimal text.
    Integer(Integer),
    /// A floating-point number.
    Real(f64),
    /// Text.
    Text(String),
    /// Bytes.
    Blob(Vec<u8>),
}

impl Store {
    /// Opens the store in the folder `path`, in milliseconds. That of an earlier release is migrated.
    /// [`Store`] has an example.
    ///
    /// # Errors
    /// [`Error::Store`](crate::Error::Store) if there is none, or it is damaged or too new.
    pub fn open(path: impl AsRef<Path>) -> Result<Store> {
        store::Store::read(path.as_ref()).map(Store)
    }

    /// The curve of order F_q, at the cost of reading one row. [`Store`] has an example.
    pub fn curve(&self, q: u64) -> Result<Option<PrimeOrderCurve>> {
        if is_index(q) { records::curve(&self.0.db(), q) } else { Ok(None) }
    }

    /// The other half of that curve's amicable pair, of order p over the field of F_q elements, at the
    /// cost of reading two rows. [`Store`] has an example.
    pub fn twin(&self, q: u64) -> Result<Option<PrimeOrderCurve>> {
        if is_index(q) { records::twin(&self.0.db(), q) } else { Ok(None) }
    }

    /// The proof that F_q is prime, at the cost of parsing it. [`Store`] has an example.
    pub fn proof(&self, q: u64) -> Result<Option<Certificate>> {
        let row = if is_index(q) { self.0.db().certificate(q, CertificateKind::Order)? } else { None };
        row.map(|row| Certificate::read(&row.text)).transpose()
    }

    /// Where the results of an index were verified, at the cost of reading a few rows: by this store if
    /// all of them were, and else for the release. `None` if the index has no result.
    ///
    /// ```no_run
    /// let store = fibcurve::Store::open("fibcurve-store")?;
    /// assert_eq!(store.verified(571)?, Some(fibcurve::Verified::Here));
    /// # Ok::<(), fibcurve::Error>(())
    /// ```
    pub fn verified(&self, q: u64) -> Result<Option<Verified>> {
        if is_index(q) { self.0.db().verified(q) } else { Ok(None) }
    }

    /// The rows of one `SELECT`, as `fibcurve query` gives them. The cost is that of the query, and all
    /// its rows are held in memory. [`Store`] has an example.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) if the statement is wrong, would write, or would round a big integer.
    pub fn query(&self, sql: &str, control: &Control) -> Result<Rows> {
        let mut collector = Collector(Rows::default());
        self.0.query(sql, &mut collector, &control.job)?;
        Ok(collector.0)
    }
}

impl std::fmt::Debug for Store {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Store").field(&self.0.dir()).finish()
    }
}

/// Whether SQLite can hold `q` at all.
fn is_index(q: u64) -> bool {
    i64::try_from(q).is_ok()
}

struct Collector(Rows);

impl Sink for Collector {
    fn columns(&mut self, headings: &[Heading]) -> Result<()> {
        self.0.columns = headings.iter().map(|heading| heading.name.clone()).collect();
        Ok(())
    }

    fn row(&mut self, cells: &[Cell]) -> Result<()> {
        let value = |cell: &Cell| match *cell {
            Cell::Null => Value::Null,
            Cell::Integer(n) => Value::Integer(n.into()),
            Cell::Real(x) => Value::Real(x),
            Cell::Big(digits) => digits.parse().map_or_else(|_| Value::Text(digits.into()), Value::Integer),
            Cell::BigReal(digits) => Value::Real(digits.parse().unwrap_or(f64::NAN)),
            Cell::Text(text) => Value::Text(text.into()),
            Cell::Blob(bytes) => Value::Blob(bytes.into()),
        };
        self.0.rows.push(cells.iter().map(value).collect());
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        Ok(())
    }
}
