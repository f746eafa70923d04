//! The native half of the Python package: one function for each of the library's, on plain values.
//! `fibcurve/_native.pyi` gives their types, and the files beside it make them pleasant.

mod call;

use fibcurve::{CertificateFormat, Error, Integer, PrimeOrderCurve, Result};

/// An integer in hexadecimal.
type Hex = String;
type CurveFields = (Vec<Hex>, i64, u64, Option<u64>);

fn hex(n: &Integer) -> Hex {
    n.to_string_radix(16)
}

fn number(text: &str) -> Result<Integer> {
    Integer::from_str_radix(text, 16).map_err(|error| Error::Input(error.to_string()))
}

fn fields(curve: &PrimeOrderCurve) -> CurveFields {
    let numbers = [&curve.order, &curve.p, &curve.a, &curve.b, &curve.point.0, &curve.point.1];
    (numbers.map(hex).into(), curve.discriminant, curve.class_number, curve.q)
}

/// In PARI's format, or in Math::Prime::Util's for steps that PARI lacks.
fn text(certificate: &fibcurve::Certificate) -> Result<String> {
    certificate.write(CertificateFormat::Pari).or_else(|_| certificate.write(CertificateFormat::Mpu))
}

fn named<T: Copy>(name: &str, choices: &[(&str, T)]) -> Result<T> {
    let found = choices.iter().find(|(known, _)| *known == name).map(|&(_, choice)| choice);
    let names = || Vec::from_iter(choices.iter().map(|&(known, _)| known)).join(", ");
    found.ok_or_else(|| Error::Input(format!("the format {name:?} is not one of {}", names())))
}

#[pyo3::pymodule]
mod _native {
    use std::path::PathBuf;

    use fibcurve::{Certificate, CertificateFormat, CurveFormat, PrimeOrderCurve, Store, Strategy, Value};
    use pyo3::IntoPyObjectExt;
    use pyo3::prelude::*;

    use super::call::{Options, PLAIN, run};
    use super::{CurveFields, Hex, fields, hex, named, number, text};

    type Forms = Vec<(i64, i64, i64)>;
    type Table = (Vec<String>, Vec<Vec<Py<PyAny>>>);

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        module.add("__version__", env!("CARGO_PKG_VERSION"))
    }

    #[pyfunction]
    fn parse_number(py: Python<'_>, text: String) -> PyResult<Hex> {
        run(py, PLAIN, move |_| Ok(hex(&fibcurve::parse_number(&text)?)))
    }

    #[pyfunction]
    fn decimal(n: &str) -> PyResult<String> {
        number(n)
            .map(|n| n.to_string())
            .map_err(|error| pyo3::exceptions::PyValueError::new_err(error.to_string()))
    }

    #[pyfunction]
    fn curve(
        py: Python<'_>,
        n: Hex,
        least: bool,
        discriminant: Option<i64>,
        options: Options,
    ) -> PyResult<CurveFields> {
        let strategy =
            discriminant.map_or(if least { Strategy::Least } else { Strategy::Fast }, Strategy::Discriminant);
        run(py, options, move |control| Ok(fields(&fibcurve::curve_with(&number(&n)?, strategy, control)?)))
    }

    #[pyfunction]
    fn write_curve(py: Python<'_>, file: String, format: String) -> PyResult<String> {
        use CurveFormat::{Gp, Json, Magma, Sage, Text};
        run(py, PLAIN, move |control| {
            let format = named(
                &format,
                &[("json", Json), ("text", Text), ("gp", Gp), ("sage", Sage), ("magma", Magma)],
            )?;
            Ok(PrimeOrderCurve::read(&file, control)?.iter().map(|curve| curve.write(format)).collect())
        })
    }

    #[pyfunction]
    fn prove(py: Python<'_>, n: Hex, options: Options) -> PyResult<String> {
        run(py, options, move |control| text(&fibcurve::prove_with(&number(&n)?, control)?))
    }

    #[pyfunction]
    fn certificate_number(py: Python<'_>, text: String) -> PyResult<Hex> {
        run(py, PLAIN, move |_| Ok(hex(Certificate::read(&text)?.number())))
    }

    #[pyfunction]
    fn write_certificate(py: Python<'_>, text: String, format: String) -> PyResult<String> {
        use CertificateFormat::{Coq, Mpu, Pari, Primo};
        run(py, PLAIN, move |_| {
            Certificate::read(&text)?
                .write(named(&format, &[("pari", Pari), ("primo", Primo), ("mpu", Mpu), ("coq", Coq)])?)
        })
    }

    #[pyfunction]
    fn probable(py: Python<'_>, q: u64, options: Options) -> PyResult<String> {
        run(py, options, move |control| fibcurve::probable(q, control))
    }

    #[pyfunction]
    fn verify(py: Python<'_>, contents: &[u8], options: Options) -> PyResult<Vec<(String, String)>> {
        let contents = contents.to_vec();
        let findings = run(py, options, move |control| fibcurve::verify_file(&contents, control))?;
        Ok(findings.into_iter().map(|finding| (finding.verdict.to_string(), finding.detail)).collect())
    }

    #[pyfunction]
    fn class_polynomial(
        py: Python<'_>,
        d: i64,
        modulus: Option<Hex>,
        options: Options,
    ) -> PyResult<Vec<Hex>> {
        run(py, options, move |control| {
            let modulus = modulus.as_deref().map(number).transpose()?;
            Ok(fibcurve::class_polynomial(d, modulus.as_ref(), control)?.iter().map(hex).collect())
        })
    }

    #[pyfunction]
    fn modular_polynomial(
        py: Python<'_>,
        invariant: String,
        ell: u64,
        modulus: Option<Hex>,
        options: Options,
    ) -> PyResult<Vec<(u32, u32, Hex)>> {
        run(py, options, move |control| {
            let modulus = modulus.as_deref().map(number).transpose()?;
            let terms = fibcurve::modular_polynomial_of(invariant.parse()?, ell, modulus.as_ref(), control)?;
            Ok(terms.into_iter().map(|(i, j, coefficient)| (i, j, hex(&coefficient))).collect())
        })
    }

    #[pyfunction]
    fn modular_polynomial_at(
        py: Python<'_>,
        ell: u64,
        j: Hex,
        p: Hex,
        options: Options,
    ) -> PyResult<Vec<Hex>> {
        run(py, options, move |control| {
            Ok(fibcurve::modular_polynomial_at(ell, &number(&j)?, &number(&p)?, control)?
                .iter()
                .map(hex)
                .collect())
        })
    }

    #[pyfunction]
    fn count_points(py: Python<'_>, p: Hex, a: Hex, b: Hex, options: Options) -> PyResult<Hex> {
        run(py, options, move |control| {
            Ok(hex(&fibcurve::count_points(&number(&p)?, &number(&a)?, &number(&b)?, control)?))
        })
    }

    #[pyfunction]
    fn pisano_period(py: Python<'_>, m: Hex) -> PyResult<Hex> {
        run(py, PLAIN, move |control| Ok(hex(&fibcurve::pisano_period(&number(&m)?, control)?)))
    }

    #[pyfunction]
    fn class_group(py: Python<'_>, d: i64) -> PyResult<(i64, u64, u64, Vec<u64>, Forms, Forms)> {
        let group = run(py, PLAIN, move |control| fibcurve::class_group(d, control))?;
        Ok((d, group.conductor, group.class_number, group.structure, group.forms, group.prime_forms))
    }

    #[pyfunction]
    fn store_open(py: Python<'_>, path: PathBuf) -> PyResult<()> {
        run(py, PLAIN, move |_| Store::open(path).map(drop))
    }

    #[pyfunction]
    fn store_curve(py: Python<'_>, path: PathBuf, q: u64, twin: bool) -> PyResult<Option<CurveFields>> {
        let read = if twin { Store::twin } else { Store::curve };
        run(py, PLAIN, move |_| Ok(read(&Store::open(path)?, q)?.as_ref().map(fields)))
    }

    #[pyfunction]
    fn store_proof(py: Python<'_>, path: PathBuf, q: u64) -> PyResult<Option<String>> {
        run(py, PLAIN, move |_| Store::open(path)?.proof(q)?.as_ref().map(text).transpose())
    }

    #[pyfunction]
    fn store_verified(py: Python<'_>, path: PathBuf, q: u64) -> PyResult<Option<String>> {
        run(py, PLAIN, move |_| Ok(Store::open(path)?.verified(q)?.map(|place| place.to_string())))
    }

    #[pyfunction]
    fn store_query(py: Python<'_>, path: PathBuf, sql: String) -> PyResult<Table> {
        let found = run(py, PLAIN, move |control| Store::open(path)?.query(&sql, control))?;
        let value = |value: Value| match value {
            Value::Integer(n) => n.to_i64().map_or_else(|| (hex(&n),).into_py_any(py), |n| n.into_py_any(py)),
            Value::Real(x) => x.into_py_any(py),
            Value::Text(text) => text.into_py_any(py),
            Value::Blob(bytes) => bytes.into_py_any(py),
            _ => Ok(py.None()),
        };
        let row = |row: Vec<Value>| py.check_signals().and_then(|()| row.into_iter().map(value).collect());
        Ok((found.columns, found.rows.into_iter().map(row).collect::<PyResult<_>>()?))
    }
}
