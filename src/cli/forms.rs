//! `fibcurve forms D`.

use serde_json::json;

use super::output;
use super::values::{self, TextOrJson};
use crate::Result;
use crate::forms::{ClassGroup, Form};

#[derive(clap::Args)]
pub struct Args {
    /// A negative discriminant, at most 10^13 in size
    #[arg(value_name = "D", allow_hyphen_values = true)]
    discriminant: String,
    #[arg(long, value_enum, default_value_t)]
    format: TextOrJson,
}

pub fn run(args: &Args) -> Result<()> {
    let d = values::discriminant(&args.discriminant)?;
    let group = ClassGroup::new(d);
    let (bound, prime_forms) = (d.bach_bound(), Vec::from_iter(Form::primes(d)));
    let generators = group.generators().iter();
    if args.format == TextOrJson::Json {
        return output::json(&json!({
            "discriminant": d.get(),
            "conductor": d.conductor(),
            "class_number": group.order(),
            "structure": group.structure(),
            "presentation": generators
                .map(|g| json!({"ell": g.form.a, "relative_order": g.relative_order, "relation": g.relation}))
                .collect::<Vec<_>>(),
            "prime_forms": prime_forms.iter().map(|f| json!({"ell": f.a, "b": f.b, "c": f.c})).collect::<Vec<_>>(),
        }));
    }
    let presentation: Vec<String> =
        generators.map(|g| format!("{}^{}", g.form.a, g.relative_order)).collect();
    output::lines([
        format!("discriminant  {d}"),
        format!("conductor     {}", d.conductor()),
        format!("class number  {}", group.order()),
        format!("structure     {:?}", group.structure()),
        format!("presentation  [{}]", presentation.join(", ")),
        format!("prime forms of norm up to {bound}:"),
    ])?;
    output::lines(prime_forms.iter().map(|f| format!("({}, {}, {})", f.a, f.b, f.c)))
}
