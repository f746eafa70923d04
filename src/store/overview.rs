//! One row for each index, with all that the report shows. Words stay strings, whatever they hold.

use super::Db;
use crate::error::Result;

/// Where one index stands.
pub struct Overview {
    pub q: u32,
    pub digits: i64,
    pub literature: String,
    pub status: String,
    pub evidence: String,
    pub origin: String,
    pub verified: String,
    pub discriminant: Option<i64>,
    pub witness: Option<String>,
    pub blocks: i64,
    pub curve_seconds: f64,
    pub proof_seconds: f64,
    pub all_seconds: f64,
    pub fermat_test: Option<FermatTest>,
}

/// A certified Fermat test in the store.
pub struct FermatTest {
    pub bytes: i64,
    pub verified: String,
    pub origin: String,
    pub cpu_seconds: f64,
}

const OVERVIEW: &str = "
    SELECT o.*, t.search_seconds + t.build_seconds AS curve_seconds, t.proof_seconds,
        (SELECT replace(kind, '_', ' ') || ' ' || witness FROM composites c WHERE c.q = o.q) AS witness,
        (SELECT sum(blocks) FROM search_progress s WHERE s.q = o.q) AS blocks,
        octet_length(f.certificate) AS test_bytes, f.origin AS test_origin, f.verified AS test_verified,
        (SELECT total(cpu_seconds) FROM costs c WHERE c.q = o.q AND task = 'probable') AS test_seconds
    FROM overview o LEFT JOIN time_split t ON t.q = o.q
        LEFT JOIN certificates f ON f.q = o.q AND f.kind = 'probable'
    ORDER BY o.q";

impl Db {
    /// Every index, in order.
    pub fn overview(&self) -> Result<Vec<Overview>> {
        self.rows(OVERVIEW, [], |row| {
            let seconds = |name| row.get::<_, Option<f64>>(name).map(Option::unwrap_or_default);
            let test = |bytes| -> rusqlite::Result<_> {
                Ok(FermatTest {
                    bytes,
                    verified: row.get("test_verified")?,
                    origin: row.get("test_origin")?,
                    cpu_seconds: seconds("test_seconds")?,
                })
            };
            Ok(Overview {
                q: row.get("q")?,
                digits: row.get("digits")?,
                literature: row.get("literature")?,
                status: row.get("status")?,
                evidence: row.get("evidence")?,
                origin: row.get::<_, Option<_>>("origin")?.unwrap_or_default(),
                verified: row.get::<_, Option<_>>("verified")?.unwrap_or_default(),
                discriminant: row.get("discriminant")?,
                witness: row.get("witness")?,
                blocks: row.get::<_, Option<_>>("blocks")?.unwrap_or_default(),
                curve_seconds: seconds("curve_seconds")?,
                proof_seconds: seconds("proof_seconds")?,
                all_seconds: seconds("cpu_seconds")?,
                fermat_test: row.get::<_, Option<i64>>("test_bytes")?.map(test).transpose()?,
            })
        })
    }
}
