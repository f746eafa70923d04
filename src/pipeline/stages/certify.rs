//! The stage `certify`, which makes a curve unconditional: its twin, the proof of F_q, and the chain.

use super::classfields::FromStore;
use super::curves::hold_against_shipped;
use super::roots;
use super::work::Work;
use crate::curve::PrimeOrderCurve;
use crate::pipeline::records;
use crate::prove::ecpp;
use crate::store::Origin;
use crate::store::costs::Cost;
use crate::store::results::CertificateKind;
use crate::{Error, Result, cm};

/// Builds and stores the curve of order p over Z/F_q.
pub fn twin(work: &Work) -> Result<String> {
    let &Work { account, q, job, .. } = work;
    let curve = work.curve()?;
    let none = || Error::Internal(format!("F_{q} is too small to have a twin"));
    let twin = cm::twin_with(&curve, &FromStore(work), job)?.ok_or_else(none)?;
    account.commit(Cost::default(), |db| db.put_twin(q, &records::twin_row(&twin, Origin::Computed)))?;
    // A store gives a twin no index, even where p is itself a Fibonacci number.
    let twin = PrimeOrderCurve { q: None, ..twin };
    Ok(format!("twin of order p{}", hold_against_shipped(work, |shipped| Some(shipped.twin? == twin))?))
}

/// Proves F_q, unless the store has a proof, and stores the chain that starts with the curve. The prover
/// has the verifier accept each step, and the curve was verified before it was stored.
pub fn prove(work: &Work) -> Result<String> {
    let &Work { store, account, q, job, .. } = work;
    let n = work.curve()?.order;
    let has_proof = store.db().has_certificate(q, CertificateKind::Order)?;
    let proof = match n.to_u64() {
        _ if has_proof => None,
        // A number below 2^64 is its own certificate.
        Some(_) => Some(ecpp::prove(&n, job)?),
        None => Some(ecpp::prove_with(&n, &roots::of_prime_discriminants(work)?, job)?),
    };
    let row = proof.map(|proof| records::certificate_row(&proof, Origin::Computed)).transpose()?;
    let counts = row.iter().map(|row| ("steps".into(), row.steps)).collect();
    let chain = account.commit(Cost { cpu_seconds: 0.0, counts }, |db| {
        row.iter().try_for_each(|row| db.put_certificate(q, CertificateKind::Order, row).map(drop))?;
        records::put_chains(db, q, Origin::Computed)?;
        db.certificate(q, CertificateKind::Chain)
    })?;
    Ok(format!("proven, by a chain of {} steps", chain.map_or(0, |chain| chain.steps)))
}
