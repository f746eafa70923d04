//! Polynomials and class groups as files that gp, Sage and Magma load, and as JSON.
//!
//! Terms are written as they come. Each value is one flat list, since the parsers of those systems
//! give up on a sum of many terms, and a file that was cut short is then a syntax error.

use std::io::{Result, Write};

use rug::Integer;
use serde_json::json;

use crate::forms::{ClassGroup, Form, Generator};
use crate::modular::level::Level;

/// Who reads the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    Gp,
    Sage,
    Magma,
    Json,
}

/// What a polynomial is.
#[derive(Clone, Copy)]
pub enum Subject<'a> {
    /// A modular polynomial in x and y. If it is symmetric, each term stands for its mirror image too.
    Modular(Level),
    /// The class polynomial of an invariant, in x.
    Class { discriminant: i64, invariant: &'a str },
    /// Φ_ℓ(j, x) over F_p, or over F_p(i) with i² = `square`. `j` has one part for each power of i.
    Fibre { ell: u64, j: &'a [Integer], square: Option<&'a Integer> },
}

/// One file, with one value or a list of pairs of a key (ℓ or D) and a value. All are of one kind.
///
/// In gp, `read(FILE)` returns it and sets no variable. In Sage and Magma it is named `Phi`, `H` or `G`.
pub struct Script<'a> {
    out: &'a mut dyn Write,
    language: Language,
    many: bool,
    values: u64,
    /// Of the open polynomial: whether it has y, whether it is symmetric, how many terms it has, and what
    /// closes it.
    has_y: bool,
    symmetric: bool,
    terms: u32,
    closing: String,
}

const SAGE_IMPORTS: &str = "try:
    from sage.all import GF, ZZ, PolynomialRing
except ImportError:  # passagemath, installed in parts
    from sage.all__sagemath_schemes import GF, ZZ, PolynomialRing
";

impl<'a> Script<'a> {
    pub fn new(out: &'a mut dyn Write, language: Language, many: bool) -> Result<Self> {
        Ok(Self {
            out,
            language,
            many,
            values: 0,
            has_y: false,
            symmetric: false,
            terms: 0,
            closing: String::new(),
        })
    }

    /// The text for this language, of those for gp, Sage, Magma and JSON.
    fn pick<T>(&self, [gp, sage, magma, json]: [T; 4]) -> T {
        match self.language {
            Language::Gp => gp,
            Language::Sage => sage,
            Language::Magma => magma,
            Language::Json => json,
        }
    }

    /// Starts a value. Before the first come the `setup` and the `name`.
    fn open(&mut self, setup: &str, name: &str, key: i64) -> Result<()> {
        if self.values == 0 {
            let start = self.pick(["{\n".into(), format!("{name} = "), format!("{name} := "), String::new()]);
            let list = if self.many { self.pick(["[", "{", "[* ", "["]) } else { "" };
            write!(self.out, "{setup}{start}{list}")?;
        } else {
            writeln!(self.out, ",")?;
        }
        self.values += 1;
        let pair = self.pick([format!("[{key}, "), format!("{key}: "), format!("<{key}, "), String::new()]);
        if self.many { self.out.write_all(pair.as_bytes()) } else { Ok(()) }
    }

    /// Starts a polynomial over Z, or modulo a prime.
    pub fn begin(&mut self, subject: &Subject<'_>, modulus: Option<&Integer>) -> Result<()> {
        let text = |n: &Integer| n.to_string();
        let (name, key, mut head, square) = match *subject {
            Subject::Modular(Level { invariant, ell }) => {
                ("Phi", ell as i64, json!({"level": ell, "invariant": invariant}), None)
            }
            Subject::Class { discriminant, invariant } => {
                ("H", discriminant, json!({"discriminant": discriminant, "invariant": invariant}), None)
            }
            Subject::Fibre { ell, j, square } => {
                let j = if square.is_some() {
                    json!(Vec::from_iter(j.iter().map(text)))
                } else {
                    json!(text(&j[0]))
                };
                ("Phi", ell as i64, json!({"level": ell, "j": j, "i_squared": square.map(text)}), square)
            }
        };
        head["modulus"] = json!(modulus.map(text));
        let head = head.to_string();
        let head = &head[..head.len() - 1];
        (self.has_y, self.terms) = (matches!(subject, Subject::Modular(_)), 0);
        self.symmetric = matches!(subject, Subject::Modular(level) if level.invariant.is_symmetric());
        let [gp_mirror, sage_mirror] =
            if self.symmetric { ["m[j + 1, i + 1] = ", "(j, i)"] } else { ["", ""] };

        let (names, count) = if self.has_y { ("x, y", ", 2") } else { ("x", "") };
        let [sage_base, magma_base] = match (modulus, square) {
            (None, _) => ["K = ZZ".into(), "K := Integers();".into()],
            (Some(p), None) => {
                [format!("K = GF(ZZ(\"{p}\"), proof=False)"), format!("K := GF({p}, 1 : Check := false);")]
            }
            (Some(p), Some(n)) => [
                format!("K = GF((ZZ(\"{p}\"), 2), \"i\", modulus=[-ZZ(\"{n}\"), 0, 1], proof=False)"),
                format!("K := GF({p}, 1 : Check := false);\nK<i> := ext<K | Polynomial(K, [-({n}), 0, 1])>;"),
            ],
        };
        let sage = format!("{SAGE_IMPORTS}{sage_base}\nR = PolynomialRing(K, \"{names}\")\n");
        let magma = format!("{magma_base}\nR<{names}> := PolynomialRing(K{count});\n");
        self.open(self.pick(["", &sage, &magma, ""]), name, key)?;

        let one = modulus.map_or(String::new(), |p| format!("Mod(1, {p}) * "));
        let [gp, sage, magma, json] = match square {
            _ if self.has_y => [
                format!(
                    "(terms -> my(m = matrix({key} + 2, {key} + 2));\n  \
                     for(k = 1, #terms, my([i, j, c] = terms[k]); m[i + 1, j + 1] = {gp_mirror}c);\n  \
                     {one}Polrev(vector(#m, i, Polrev(m[i, ], 'y)), 'x))(["
                ),
                format!(
                    "(lambda terms: R({{k: K(ZZ(c)) for i, j, c in terms for k in ((i, j), {sage_mirror})}}))(["
                ),
                "(&+[R | ".into(),
                format!("{head},\"terms\":["),
            ],
            Some(n) => [
                format!(
                    "(pairs -> my(i = ffgen({one}('i^2 - ({n})), 'i)); Polrev([c[1] + c[2] * i | c <- pairs], 'x))(["
                ),
                "(lambda pairs: R([ZZ(a) + ZZ(b) * K.gen() for a, b in pairs]))([".into(),
                "(R ! [K | ".into(),
                format!("{head},\"coefficients\":["),
            ],
            None => [
                format!("(list -> {one}Polrev(list, 'x))(["),
                "(lambda values: R([ZZ(c) for c in values]))([".into(),
                "(R ! [K | ".into(),
                format!("{head},\"coefficients\":["),
            ],
        };
        self.closing = self.pick(["\n])", "\n])", "\n])", "\n]}"]).into();
        let opening = self.pick([gp, sage, magma, json]);
        self.out.write_all(opening.as_bytes())
    }

    fn next_line(&mut self) -> Result<()> {
        self.terms += 1;
        self.out.write_all(if self.terms == 1 { b"\n" } else { b",\n" })
    }

    /// The term c·xⁱyʲ. A polynomial in x alone has j = 0 and rising i, and may leave out zeros.
    pub fn term(&mut self, i: u32, j: u32, c: &Integer) -> Result<()> {
        while !self.has_y && self.terms < i {
            self.term(self.terms, 0, &Integer::new())?;
        }
        self.next_line()?;
        // Python reads no long literal, and JSON would round one.
        let quote = self.pick(["", "\"", "", "\""]);
        match self.language {
            _ if !self.has_y => write!(self.out, "{quote}{c}{quote}"),
            Language::Magma if !self.symmetric => write!(self.out, "{c}*x^{i}*y^{j}"),
            Language::Magma if i == j => write!(self.out, "{c}*(x*y)^{i}"),
            Language::Magma => write!(self.out, "{c}*(x^{i}*y^{j} + x^{j}*y^{i})"),
            _ => write!(self.out, "[{i}, {j}, {quote}{c}{quote}]"),
        }
    }

    /// The next coefficient a + b·i of a polynomial over F_p(i).
    pub fn pair(&mut self, a: &Integer, b: &Integer) -> Result<()> {
        self.next_line()?;
        match self.language {
            Language::Gp => write!(self.out, "[{a}, {b}]"),
            Language::Magma => write!(self.out, "{a} + {b}*i"),
            Language::Sage | Language::Json => write!(self.out, "[\"{a}\", \"{b}\"]"),
        }
    }

    /// Ends the open polynomial.
    pub fn end(&mut self) -> Result<()> {
        let pair = if self.many { self.pick(["]", "", ">", ""]) } else { "" };
        write!(self.out, "{}{pair}", std::mem::take(&mut self.closing))
    }

    /// A class group: its order, its invariant factors, its presentation and its prime forms.
    pub fn class_group(&mut self, group: &ClassGroup) -> Result<()> {
        self.class_group_with(group, &group.structure())
    }

    /// [`Script::class_group`], where the invariant factors are known.
    pub fn class_group_with(&mut self, group: &ClassGroup, structure: &[u64]) -> Result<()> {
        let (d, h) = (group.discriminant(), group.order());
        let form = |Form { a, b, c }: Form| {
            self.pick([
                format!("Qfb({a}, {b}, {c})"),
                format!("BinaryQF({a}, {b}, {c})"),
                format!("BinaryQuadraticForms({d}) ! <{a}, {b}, {c}>"),
                String::new(),
            ])
        };
        let generator = |&Generator { form: f, relative_order, ref relation }: &Generator| {
            let [left, right] = if self.language == Language::Magma { ["<", ">"] } else { ["[", "]"] };
            format!("{left}{}, {relative_order}, {relation:?}{right}", form(f))
        };
        let presentation = Vec::from_iter(group.generators().iter().map(generator)).join(", ");
        let forms = Vec::from_iter(Form::primes(d).map(form)).join(",\n");
        let generator = |g: &Generator| json!({"ell": g.form.a, "relative_order": g.relative_order, "relation": g.relation});
        let json = json!({
            "discriminant": d.get(),
            "conductor": d.conductor(),
            "class_number": h,
            "structure": structure,
            "presentation": Vec::from_iter(group.generators().iter().map(generator)),
            "prime_forms": Vec::from_iter(Form::primes(d).map(|f| json!({"ell": f.a, "b": f.b, "c": f.c}))),
        });
        let sage = format!("{SAGE_IMPORTS}from sage.quadratic_forms.binary_qf import BinaryQF\n");
        self.open(self.pick(["", &sage, "", ""]), "G", d.get())?;
        self.closing = self.pick([
            format!("[{h}, {structure:?}, [{presentation}], [\n{forms}\n]]"),
            format!("dict(class_number={h}, structure={structure:?}, presentation=[{presentation}], prime_forms=[\n{forms}\n])"),
            format!("<{h}, {structure:?}, [* {presentation} *], [\n{forms}\n]>"),
            format!("{json:#}"),
        ]);
        self.end()
    }

    /// Ends the file, and flushes it.
    pub fn finish(self) -> Result<()> {
        let ending = match (self.values, self.many) {
            (0, _) => self.pick(["[]", "", "", "[]"]),
            (_, true) => self.pick(["]\n}", "}", " *];", "]"]),
            (_, false) => self.pick(["\n}", "", ";", ""]),
        };
        writeln!(self.out, "{ending}")?;
        self.out.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn two_polynomials(language: Language) -> String {
        let mut bytes = Vec::new();
        let mut script = Script::new(&mut bytes, language, true).unwrap();
        for (discriminant, constant) in [(-3, None), (-4, Some(-1728))] {
            script.begin(&Subject::Class { discriminant, invariant: "j" }, None).unwrap();
            constant.iter().for_each(|&c| script.term(0, 0, &c.into()).unwrap());
            script.term(1, 0, &1.into()).unwrap();
            script.end().unwrap();
        }
        script.finish().unwrap();
        String::from_utf8(bytes).unwrap()
    }

    #[test]
    fn lists_have_keys_and_missing_terms_are_zeros() {
        let list: serde_json::Value = serde_json::from_str(&two_polynomials(Language::Json)).unwrap();
        assert_eq!(
            list[0],
            json!({"discriminant": -3, "invariant": "j", "modulus": null, "coefficients": ["0", "1"]})
        );
        assert_eq!(list[1]["coefficients"], json!(["-1728", "1"]));
        let magma = "K := Integers(); R<x> := PolynomialRing(K); H := [* <-3, (R ! [K |  0, 1 ])>, <-4, (R ! [K |  -1728, 1 ])> *]; ";
        assert_eq!(two_polynomials(Language::Magma).replace('\n', " "), magma);
    }
}
