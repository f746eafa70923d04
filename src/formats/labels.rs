//! The fields beside a certificate in JSON, as `prove --input` and `export certificates` write them.

use rug::Integer;
use serde_json::Value;

use super::Unchecked;
use super::json::{self, Object};
use crate::Result;
use crate::checking::require;
use crate::fibonacci;
use crate::verify::fermat::ProbableCertificate;
use crate::verify::{Certificate, Step};

/// A chain leaves out a curve that is too small to make a step. Its p is below this.
const TINY_FIELD: u32 = 1000;

/// What an object says about the certificate in it.
pub struct Labels {
    /// One of [`Labels::KINDS`].
    pub kind: Option<&'static str>,
    q: Option<Integer>,
    number: Option<Integer>,
    steps: Option<Integer>,
    unconditional: Option<Integer>,
}

impl Labels {
    const KINDS: [&str; 4] = ["order", "chain", "conditional", "probable"];

    /// Takes the labels out of `fields`. A `kind` that is not one of ours stays there.
    pub fn take(fields: &mut Object, with_q: bool) -> Result<Labels> {
        let kind = Self::KINDS.into_iter().find(|kind| fields.get("kind").is_some_and(|given| given == kind));
        if kind.is_some() {
            fields.shift_remove("kind");
        }
        if let Some(flag @ &mut Value::Bool(value)) = fields.get_mut("unconditional") {
            *flag = u8::from(value).into();
        }
        let mut optional = |name| json::optional(fields, name);
        let q = if with_q { optional("q")? } else { None };
        let (number, steps) = (optional("number")?, optional("steps")?);
        Ok(Labels { kind, q, number, steps, unconditional: optional("unconditional")? })
    }

    /// Checks them against a proof of primality. What it cannot confirm goes to `unchecked`.
    pub fn check_proof(&self, proof: &Certificate, unchecked: &mut Unchecked) -> Result<()> {
        let Labels { kind, q, number, steps, unconditional } = self;
        require(number.as_ref().is_none_or(|n| *n == proof.n), "the certificate is of another number")?;
        check_steps(steps, proof.steps.len())?;
        require(unconditional.as_ref().is_none_or(|flag| *flag == 1), "a proof is unconditional")?;
        let order_of_curve = match proof.steps.first() {
            Some(Step::Elliptic(first)) if first.s == 1 && first.n == proof.n => first.q(),
            _ => None,
        };
        let is_fibonacci =
            |n: &Integer| fibonacci::index_of(n).is_some_and(|index| q.as_ref().is_none_or(|q| *q == index));
        let (is_order, is_chain) =
            (is_fibonacci(&proof.n), order_of_curve.as_ref().is_some_and(is_fibonacci));
        match *kind {
            Some("order") => require(is_order, "the certificate is not of F_q"),
            Some("chain") if proof.steps.is_empty() && proof.n < TINY_FIELD => {
                unchecked.add_field("kind");
                q.iter().for_each(|_| unchecked.add_field("q"));
                Ok(())
            }
            Some("chain") => require(is_chain, "the certificate does not start with a curve of order F_q"),
            Some(_) => require(false, "the certificate is not of its kind"),
            None => require(q.is_none() || is_order || is_chain, "the certificate is not of F_q"),
        }
    }

    /// Checks them against a certified Fermat test.
    pub fn check_test(&self, test: &ProbableCertificate) -> Result<()> {
        let Labels { kind, q, number, steps, unconditional } = self;
        require(kind.is_none_or(|kind| kind == "probable"), "the certificate is only a Fermat test")?;
        require(q.as_ref().is_none_or(|q| *q == test.q), "the certificate is not of F_q")?;
        let is_tested = |n| fibonacci::index_of(n) == Some(test.q);
        require(number.as_ref().is_none_or(is_tested), "the certificate is of another number")?;
        check_steps(steps, test.midpoints.len())?;
        require(unconditional.as_ref().is_none_or(|flag| *flag == 0), "a Fermat test is not unconditional")
    }
}

fn check_steps(claimed: &Option<Integer>, count: usize) -> Result<()> {
    let wrong = format!("steps is wrong: the certificate has {count}");
    require(claimed.as_ref().is_none_or(|claimed| *claimed == count), &wrong)
}
