//! What a run of the main algorithm did, step by step.

use std::fmt::{self, Display};

use serde_json::{Value, json};

use crate::Result;
use crate::curve::PrimeOrderCurve;

/// One finished step.
pub struct PaperStep {
    /// Its number in the paper.
    pub number: usize,
    pub name: &'static str,
    pub lines: Vec<String>,
}

/// How a run ends.
pub enum Conclusion {
    Curve(Box<PrimeOrderCurve>),
    /// No discriminant of S_q gives a prime p.
    NoCurve,
    /// F_q is certainly composite. Step 0 is the condition that q be prime.
    Composite {
        step: usize,
        witness: String,
    },
}

/// The figures of a run. All are about S_q itself, and `None` if their step was not reached.
#[derive(Default)]
pub struct Counts {
    pub odd_primes_in_p: Option<usize>,
    pub size_of_s: Option<usize>,
    pub solved: Option<usize>,
    pub discriminants_with_a_prime_p: Option<Vec<i64>>,
    pub widened: bool,
}

/// A finished run.
pub struct Report {
    pub q: u64,
    pub strict: bool,
    pub counts: Counts,
    pub steps: Vec<PaperStep>,
    pub verdict: Conclusion,
}

/// A run under way.
pub struct StepLog<'a> {
    q: u64,
    strict: bool,
    pub counts: Counts,
    begun: bool,
    steps: Vec<PaperStep>,
    lines: Vec<String>,
    on_step: &'a mut dyn FnMut(&PaperStep) -> Result<()>,
}

impl<'a> StepLog<'a> {
    pub fn new(q: u64, strict: bool, on_step: &'a mut dyn FnMut(&PaperStep) -> Result<()>) -> Self {
        Self { q, strict, counts: Counts::default(), begun: false, steps: vec![], lines: vec![], on_step }
    }

    /// Starts step 1.
    pub fn begin(&mut self) {
        self.begun = true;
    }

    /// The number of the step under way, or 0 before the first.
    pub fn next_number(&self) -> usize {
        self.steps.len() + usize::from(self.begun)
    }

    /// Adds a line to the step under way.
    pub fn say(&mut self, line: impl Into<String>) {
        self.lines.push(line.into());
    }

    /// Ends the step under way.
    pub fn end(&mut self, name: &'static str) -> Result<()> {
        if self.lines.is_empty() {
            self.say("nothing to do");
        }
        let step = PaperStep { number: self.next_number(), name, lines: std::mem::take(&mut self.lines) };
        (self.on_step)(&step)?;
        self.steps.push(step);
        Ok(())
    }

    pub fn finish(self, verdict: Conclusion) -> Report {
        Report { q: self.q, strict: self.strict, counts: self.counts, steps: self.steps, verdict }
    }
}

impl Display for PaperStep {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "step {}: {}", self.number, self.name)?;
        self.lines.iter().try_for_each(|line| write!(out, "\n    {line}"))
    }
}

impl Report {
    pub fn to_json(&self) -> Value {
        let (outcome, curve, exposed) = match &self.verdict {
            Conclusion::Curve(curve) => ("curve", Some(curve.to_json()), None),
            Conclusion::NoCurve => ("no_curve", None, None),
            Conclusion::Composite { step, witness } => ("composite", None, Some((step, witness))),
        };
        let step = |step: &PaperStep| json!({"step": step.number, "name": step.name, "report": step.lines});
        json!({
            "q": self.q,
            "strict": self.strict,
            "outcome": outcome,
            "odd_primes_in_P": self.counts.odd_primes_in_p,
            "size_of_S": self.counts.size_of_s,
            "solved": self.counts.solved,
            "discriminants_with_a_prime_p": self.counts.discriminants_with_a_prime_p,
            "widened": self.counts.widened,
            "exposed_by_step": exposed.map(|(step, _)| step),
            "witness": exposed.map(|(_, witness)| witness),
            "curve": curve,
            "steps": Vec::from_iter(self.steps.iter().map(step)),
        })
    }
}

/// The first dozen `items`, or "none".
pub fn listing(items: impl IntoIterator<Item = impl Display>) -> String {
    const SHOWN: usize = 12;
    let mut words: Vec<String> = items.into_iter().take(SHOWN + 1).map(|item| item.to_string()).collect();
    if let Some(extra) = words.get_mut(SHOWN) {
        *extra = "...".into();
    }
    if words.is_empty() { "none".into() } else { words.join(", ") }
}
