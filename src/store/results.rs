//! Curves, twins, certificates and checks. Callers verify them first.

use rug::Integer;
use rusqlite::params;

use super::database::{big, unsigned};
use super::{Db, Origin, words};
use crate::curve::Curve;
use crate::error::Result;

/// A row of `curves`: y² = x³ + ax + b over F_p, with the point (x, y) of order F_q.
#[derive(Clone, Debug, PartialEq)]
pub struct CurveRow {
    pub p: Integer,
    pub a: Integer,
    pub b: Integer,
    pub x: Integer,
    pub y: Integer,
    pub trace: Integer,
    pub discriminant: i64,
    pub class_number: u64,
    /// Whether D is that of the ring, or else only of the field. Earlier imports did not find out.
    pub ring_checked: Option<bool>,
    pub origin: Origin,
}

/// A row of `twins`: y² = x³ + ax + b over Z/F_q, with the point (x, y) of order p.
#[derive(Clone, Debug, PartialEq)]
pub struct TwinRow {
    pub a: Integer,
    pub b: Integer,
    pub x: Integer,
    pub y: Integer,
    pub origin: Origin,
}

words! {
    /// What a certificate shows.
    CertificateKind {
        /// If F_q is prime, then p is prime and the curve has F_q points.
        Conditional = "conditional",
        /// F_q is prime.
        Order = "order",
        /// The curve followed by a proof of F_q. Storing it makes the index proven.
        Chain = "chain",
        /// F_q passes Fermat's test to base 3, which proves nothing.
        Probable = "probable",
    }
}

/// A row of `certificates`.
#[derive(Clone, Debug, PartialEq)]
pub struct CertificateRow {
    pub steps: u64,
    /// In PARI's format, or Math::Prime::Util's for steps that PARI lacks, or as a `.prp` file.
    pub text: String,
    pub origin: Origin,
}

words! {
    /// A check of a curve against Φ_ℓ.
    CheckKind {
        Elkies = "elkies",
        Eigenvalue = "eigenvalue",
    }
}

words! {
    /// How a check ended.
    CheckOutcome {
        Passed = "passed",
        Failed = "failed",
        Skipped = "skipped",
    }
}

words! {
    /// Where a check took Φ_ℓ from.
    CheckSource {
        Stored = "stored",
        OnDemand = "on demand",
    }
}

/// A row of `checks`.
#[derive(Clone, Debug, PartialEq)]
pub struct CheckRow {
    pub kind: CheckKind,
    pub ell: u32,
    pub outcome: CheckOutcome,
    pub detail: String,
    pub source: CheckSource,
}

impl Db {
    /// The curve of order F_q.
    pub fn curve(&self, q: u64) -> Result<Option<CurveRow>> {
        self.row("SELECT * FROM curves WHERE q = ?", [q as i64], |row| {
            Ok(CurveRow {
                p: big(row, "p")?,
                a: big(row, "a")?,
                b: big(row, "b")?,
                x: big(row, "x")?,
                y: big(row, "y")?,
                trace: big(row, "trace")?,
                discriminant: row.get("discriminant")?,
                class_number: unsigned(row, "class_number")?,
                ring_checked: row.get("ring_checked")?,
                origin: row.get("origin")?,
            })
        })
    }

    /// The discriminant in use for an index: that of its curve, or else of its chosen hit.
    pub fn discriminant(&self, q: u64) -> Result<Option<i64>> {
        let found =
            self.row("SELECT discriminant FROM overview WHERE q = ?", [q as i64], |row| row.get(0))?;
        Ok(found.flatten())
    }

    /// Stores a curve and says so, unless the index has one: a stored curve is never replaced.
    pub fn put_curve(&self, q: u64, curve: &CurveRow) -> Result<bool> {
        let [p, a, b, x, y, trace] =
            [&curve.p, &curve.a, &curve.b, &curve.x, &curve.y, &curve.trace].map(Integer::to_string);
        self.atomically(|| {
            let added = self.execute(
                "INSERT OR IGNORE INTO curves VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, NULL, ?, 'here')",
                params![
                    q as i64,
                    p,
                    a,
                    b,
                    x,
                    y,
                    trace,
                    curve.discriminant,
                    curve.class_number as i64,
                    curve.origin,
                    self.run.get(),
                    curve.ring_checked
                ],
            )?;
            self.fill_j_invariants()?;
            self.execute("DELETE FROM checkpoints WHERE q = ? AND task IN ('search', 'build')", [q as i64])?;
            self.refresh_status(q)?;
            Ok(added > 0)
        })
    }

    /// Derives the column `j` wherever it is empty. It stays so in a row that is no elliptic curve.
    pub(super) fn fill_j_invariants(&self) -> Result<()> {
        let curves = self.rows("SELECT q, p, a, b FROM curves WHERE j ISNULL", [], |row| {
            Ok((row.get::<_, i64>("q")?, ["p", "a", "b"].map(|column| big(row, column).ok())))
        })?;
        for (q, values) in curves {
            if let [Some(p), Some(a), Some(b)] = values
                && p > 3
                && let Some(j) = Curve::new(&p, a, b).j_invariant()
            {
                self.execute("UPDATE curves SET j = ? WHERE q = ?", params![j.to_string(), q])?;
            }
        }
        Ok(())
    }

    /// The stored j-invariant of the curve of order F_q.
    pub fn j_invariant(&self, q: u64) -> Result<Option<Integer>> {
        self.row("SELECT j FROM curves WHERE q = ? AND j NOT NULL", [q as i64], |row| big(row, "j"))
    }

    /// The twin of the curve of order F_q.
    pub fn twin(&self, q: u64) -> Result<Option<TwinRow>> {
        self.row("SELECT * FROM twins WHERE q = ?", [q as i64], |row| {
            Ok(TwinRow {
                a: big(row, "a")?,
                b: big(row, "b")?,
                x: big(row, "x")?,
                y: big(row, "y")?,
                origin: row.get("origin")?,
            })
        })
    }

    /// Stores the twin of the stored curve and says so, unless there is one.
    pub fn put_twin(&self, q: u64, twin: &TwinRow) -> Result<bool> {
        let [a, b, x, y] = [&twin.a, &twin.b, &twin.x, &twin.y].map(Integer::to_string);
        let added = self.execute(
            "INSERT OR IGNORE INTO twins VALUES (?, ?, ?, ?, ?, ?, ?, 'here')",
            params![q as i64, a, b, x, y, twin.origin, self.run.get()],
        )?;
        Ok(added > 0)
    }

    /// One of the certificates of an index.
    pub fn certificate(&self, q: u64, kind: CertificateKind) -> Result<Option<CertificateRow>> {
        self.row("SELECT * FROM certificates WHERE q = ? AND kind = ?", params![q as i64, kind], |row| {
            Ok(CertificateRow {
                steps: unsigned(row, "steps")?,
                text: row.get("certificate")?,
                origin: row.get("origin")?,
            })
        })
    }

    /// Whether there is such a certificate, without reading it.
    pub fn has_certificate(&self, q: u64, kind: CertificateKind) -> Result<bool> {
        let sql = "SELECT 1 FROM certificates WHERE q = ? AND kind = ?";
        Ok(self.row(sql, params![q as i64, kind], |_| Ok(()))?.is_some())
    }

    /// Stores a certificate and says so, unless there is one of that kind.
    /// A conditional certificate or a chain must be that of the stored curve.
    pub fn put_certificate(
        &self,
        q: u64,
        kind: CertificateKind,
        certificate: &CertificateRow,
    ) -> Result<bool> {
        let unconditional = matches!(kind, CertificateKind::Order | CertificateKind::Chain);
        self.atomically(|| {
            let added = self.execute(
                "INSERT OR IGNORE INTO certificates VALUES (?, ?, ?, ?, ?, ?, ?, 'here')",
                params![
                    q as i64,
                    kind,
                    unconditional,
                    certificate.steps as i64,
                    certificate.text,
                    certificate.origin,
                    self.run.get()
                ],
            )?;
            if unconditional {
                self.execute("DELETE FROM checkpoints WHERE q = ? AND task = 'proof'", [q as i64])?;
            } else if kind == CertificateKind::Probable {
                let finished = "DELETE FROM checkpoints WHERE q = ? AND task IN ('screen', 'probable')";
                self.execute(finished, [q as i64])?;
                self.execute(
                    "UPDATE screenings SET probable_prime = 1 WHERE q = ? AND probable_prime ISNULL",
                    [q as i64],
                )?;
            }
            self.derive_verified(q)?;
            self.refresh_status(q)?;
            Ok(added > 0)
        })
    }

    /// The checks made of a curve, by level.
    pub fn checks(&self, q: u64) -> Result<Vec<CheckRow>> {
        self.rows("SELECT * FROM checks WHERE q = ? ORDER BY ell, kind DESC", [q as i64], |row| {
            Ok(CheckRow {
                kind: row.get("kind")?,
                ell: row.get("ell")?,
                outcome: row.get("outcome")?,
                detail: row.get("detail")?,
                source: row.get("source")?,
            })
        })
    }

    /// Records a check of the stored curve.
    pub fn put_check(&self, q: u64, check: &CheckRow) -> Result<()> {
        self.execute(
            "INSERT OR REPLACE INTO checks VALUES (?, ?, ?, ?, ?, ?, ?)",
            params![
                q as i64,
                check.kind,
                check.ell,
                check.outcome,
                check.detail,
                check.source,
                self.run.get()
            ],
        )
        .map(drop)
    }
}
