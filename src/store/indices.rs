//! Indices, their status, and what is known of each F_q short of a curve.

use rug::Integer;
use rusqlite::{Row, params};

use super::database::unsigned;
use super::{Db, words};
use crate::error::Result;

words! {
    /// The standing of F_q in OEIS A001605.
    Literature {
        Proven = "proven",
        Probable = "probable",
        Unlisted = "unlisted",
    }
}

words! {
    /// How far an index has come. The store derives it from the results that it holds.
    Status {
        Pending = "pending",
        Searching = "searching",
        Found = "found",
        Curve = "curve",
        Proven = "proven",
        Composite = "composite",
    }
}

words! {
    /// The strongest that the store itself holds about F_q.
    Evidence {
        None = "none",
        /// It passed the strong probable-prime test.
        Screened = "screened",
        /// There is a certified Fermat test.
        Probable = "probable",
        Proven = "proven",
        Composite = "composite",
    }
}

words! {
    /// How a witness shows that F_q is composite.
    WitnessKind {
        /// It divides F_q.
        Factor = "factor",
        /// It divides q, so its Fibonacci number divides F_q.
        IndexFactor = "index_factor",
        /// F_q fails the strong probable-prime test to this base.
        Base = "base",
    }
}

impl WitnessKind {
    /// A witness of this kind as a phrase.
    pub fn in_words(self, witness: impl std::fmt::Display) -> String {
        match self {
            WitnessKind::Factor => format!("composite, divisible by {witness}"),
            WitnessKind::IndexFactor => format!("composite, divisible by F_{witness}"),
            WitnessKind::Base => format!("composite, fails the strong test to base {witness}"),
        }
    }
}

/// A row of `indices`.
#[derive(Clone, Debug, PartialEq)]
pub struct Index {
    pub q: u64,
    pub digits: u64,
    pub literature: Literature,
    pub status: Status,
    pub estimated_curve_seconds: f64,
    pub estimated_proof_seconds: f64,
}

/// A row of `screenings`.
#[derive(Clone, Debug, PartialEq)]
pub struct Screening {
    pub bound: u64,
    pub residues: u64,
    pub nonresidues: u64,
    pub deviation: f64,
    pub density_passed: bool,
    pub factor_bound: u64,
    pub probable_prime: Option<bool>,
}

fn index_from_row(row: &Row) -> rusqlite::Result<Index> {
    Ok(Index {
        q: unsigned(row, "q")?,
        digits: unsigned(row, "digits")?,
        literature: row.get("literature")?,
        status: row.get("status")?,
        estimated_curve_seconds: row.get("estimated_curve_seconds")?,
        estimated_proof_seconds: row.get("estimated_proof_seconds")?,
    })
}

impl Db {
    /// Every index, in order.
    pub fn indices(&self) -> Result<Vec<Index>> {
        self.rows("SELECT * FROM indices ORDER BY q", [], index_from_row)
    }

    /// One index.
    pub fn index(&self, q: u64) -> Result<Option<Index>> {
        self.row("SELECT * FROM indices WHERE q = ?", [q as i64], index_from_row)
    }

    /// How far an index has come. One that the store lacks is pending.
    pub fn status(&self, q: u64) -> Result<Status> {
        let status = self.row("SELECT status FROM indices WHERE q = ?", [q as i64], |row| row.get(0))?;
        Ok(status.unwrap_or(Status::Pending))
    }

    /// What the store holds about F_q.
    pub fn evidence(&self, q: u64) -> Result<Evidence> {
        let evidence = self.row("SELECT evidence FROM overview WHERE q = ?", [q as i64], |row| row.get(0))?;
        Ok(evidence.unwrap_or(Evidence::None))
    }

    /// The indices that have finished blocks, each with the version of its search.
    pub fn searches(&self) -> Result<Vec<(u64, u32)>> {
        let sql = "SELECT DISTINCT q, search_version FROM search_blocks JOIN indices USING (q)
                   WHERE status != 'composite' ORDER BY 1, 2";
        self.rows(sql, [], |row| Ok((unsigned(row, "q")?, row.get("search_version")?)))
    }

    /// Adds an index as pending, or brings its standing and estimates up to date.
    /// Every other record of an index needs this first.
    pub fn put_index(&self, index: &Index) -> Result<()> {
        self.execute(
            "INSERT INTO indices (q, digits, literature, status, estimated_curve_seconds, estimated_proof_seconds)
             VALUES (?1, ?2, ?3, 'pending', ?4, ?5)
             ON CONFLICT DO UPDATE SET literature = ?3, estimated_curve_seconds = ?4, estimated_proof_seconds = ?5",
            params![index.q as i64, index.digits as i64, index.literature, index.estimated_curve_seconds, index.estimated_proof_seconds],
        )
        .map(drop)
    }

    /// Derives the status of `q` from the other tables.
    pub(super) fn refresh_status(&self, q: u64) -> Result<()> {
        let old = self.status(q)?;
        self.execute(
            "UPDATE indices SET status = CASE
                WHEN EXISTS (SELECT 1 FROM composites WHERE q = ?1) THEN 'composite'
                WHEN EXISTS (SELECT 1 FROM curves WHERE q = ?1) THEN iif(
                    EXISTS (SELECT 1 FROM certificates WHERE q = ?1 AND kind = 'chain'), 'proven', 'curve')
                WHEN EXISTS (SELECT 1 FROM hits WHERE q = ?1 AND chosen) THEN 'found'
                WHEN EXISTS (SELECT 1 FROM search_blocks WHERE q = ?1)
                    OR EXISTS (SELECT 1 FROM costs WHERE q = ?1 AND task = 'search') THEN 'searching'
                ELSE 'pending' END
             WHERE q = ?1",
            [q as i64],
        )?;
        self.credit_status(q, old.as_str())
    }

    /// Whether [`Db::put_residue_facts`] has been called for `q`.
    pub fn has_residue_facts(&self, q: u64) -> Result<bool> {
        let sql = "SELECT 1 FROM indices WHERE q = ? AND v2_of_f_minus_1 NOT NULL";
        Ok(self.row(sql, [q as i64], |_| Ok(()))?.is_some())
    }

    /// Records v₂(F_q − 1) and the least non-residue.
    pub fn put_residue_facts(&self, q: u64, v2: u32, least_nonresidue: Option<u32>) -> Result<()> {
        let sql = "UPDATE indices SET v2_of_f_minus_1 = ?, least_nonresidue = ? WHERE q = ?";
        self.execute(sql, params![v2, least_nonresidue, q as i64]).map(drop)
    }

    /// What the screen found, if it has run.
    pub fn screening(&self, q: u64) -> Result<Option<Screening>> {
        self.row("SELECT * FROM screenings WHERE q = ?", [q as i64], |row| {
            Ok(Screening {
                bound: unsigned(row, "bound")?,
                residues: unsigned(row, "residues")?,
                nonresidues: unsigned(row, "nonresidues")?,
                deviation: row.get("deviation")?,
                density_passed: row.get("density_passed")?,
                factor_bound: unsigned(row, "factor_bound")?,
                probable_prime: row.get("probable_prime")?,
            })
        })
    }

    /// Records a screening in place of any earlier one.
    pub fn put_screening(&self, q: u64, screening: &Screening) -> Result<()> {
        self.execute(
            "INSERT OR REPLACE INTO screenings VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
            params![
                q as i64,
                screening.bound as i64,
                screening.residues as i64,
                screening.nonresidues as i64,
                screening.deviation,
                screening.density_passed,
                screening.factor_bound as i64,
                screening.probable_prime,
            ],
        )
        .map(drop)
    }

    /// The witness that F_q is composite, if there is one.
    pub fn composite(&self, q: u64) -> Result<Option<(WitnessKind, String)>> {
        self.row("SELECT kind, witness FROM composites WHERE q = ?", [q as i64], |row| row.try_into())
    }

    /// Records that F_q is composite. The first witness stays, and what rested on F_q being prime goes.
    pub fn put_composite(&self, q: u64, kind: WitnessKind, witness: &str) -> Result<()> {
        self.atomically(|| {
            self.execute(
                "INSERT OR IGNORE INTO composites VALUES (?, ?, ?)",
                params![q as i64, kind, witness],
            )?;
            self.execute("UPDATE screenings SET probable_prime = 0 WHERE q = ?", [q as i64])?;
            for table in ["checkpoints", "certificates", "checks", "twins", "curves", "hits"] {
                self.execute(&format!("DELETE FROM {table} WHERE q = ?"), [q as i64])?;
            }
            self.refresh_status(q)
        })
    }

    /// Whether the representations of F_q have been recorded.
    pub fn has_representations(&self, q: u64) -> Result<bool> {
        Ok(self.row("SELECT 1 FROM representations WHERE q = ?", [q as i64], |_| Ok(()))?.is_some())
    }

    /// Records for d = 1, 2, … the solution (x, y) of F_q = x² + dy², or that there is none.
    pub fn put_representations(&self, q: u64, solutions: &[Option<(Integer, Integer)>]) -> Result<()> {
        self.atomically(|| {
            for (d, solution) in (1i64..).zip(solutions) {
                let (x, y) = solution.as_ref().map(|(x, y)| (x.to_string(), y.to_string())).unzip();
                self.execute(
                    "INSERT OR REPLACE INTO representations VALUES (?, ?, ?, ?)",
                    params![q as i64, d, x, y],
                )?;
            }
            Ok(())
        })
    }
}
