#!/usr/bin/env python3
"""Fills a store, reads it with DuckDB and pyarrow, and has PARI confirm its tables, curves and chains.

Needs gp, and Python's duckdb and pyarrow.
"""

import csv
import json
import os
import re
import sqlite3
import tempfile
from pathlib import Path

import duckdb
import pyarrow.parquet  # type: ignore[import-untyped]
from common import ROOT, check, fibcurve, gp, reference

STORE = Path("fibcurve-store")

PERIOD = """
M = [1, 1; 1, 0];
fib(n, m) = lift((Mod(M, m)^n)[1, 2]);
least(n, holds) = holds(n) && !#[p | p <- factor(n)[,1]~, holds(n / p)];
"""

# Climbs a tower modulo p as docs/columns.md describes it, and tests the j at its top against polclass.
TOWER = """{
leads_to_j(D, p, terms, equation) =
  my(odd = [l * (-1)^(l \\ 2) | l <- factor(-D)[,1]~, l > 2], ds = [d | d <- concat(D / vecprod(odd), odd), d != 1]);
  my(roots = [sqrt(Mod(d, p)) | d <- ds], theta);
  my(P = (s, k) -> vecsum([t[5] * x^t[3] * vecprod(vecextract(roots, t[4])) | t <- terms, t[1..2] == [s, k]]) / 2^#ds);
  theta = -subst(P(0, 0), x, 0);
  for (s = 0, vecmax([t[1] | t <- terms]),
    my(n = vecmax([t[2] | t <- terms, t[1] == s]));
    theta = polrootsmod(subst(P(s, 0)', x, theta) * y^n + sum(k = 1, n, subst(P(s, k), x, theta) * y^(k - 1)), p)[1]);
  poldegree(gcd(vecsum([t[3] * theta^t[1] * x^t[2] | t <- equation]), Mod(1, p) * polclass(D))) > 0;
}"""


def parquet(query: str) -> list[tuple[object, ...]]:
    """The rows of a DuckDB query in which {NAME} stands for a table's files."""
    return duckdb.execute(re.sub(r"\{(\w+)\}", rf"'{STORE}/tables/\1/**/*.parquet'", query)).fetchall()


def confirm(
    claim: str, rows: list[tuple[object, ...]], names: str, condition: str, prelude: str = ""
) -> None:
    """Has PARI check a condition on each of some rows, of which there must be at least one."""
    vector = ",".join("[" + ",".join(map(str, row)) + "]" for row in rows)
    script = f"{prelude}\nholds(r) = my([{names}] = r); {condition};\nprint(#[r | r <- [{vector}], holds(r)])"
    check(len(rows) > 0 and gp(script) == str(len(rows)), f"{claim} ({len(rows)} rows)")


def check_schemas() -> None:
    for path in sorted((ROOT / "schema/parquet").iterdir()):
        schema = json.loads(path.read_text())
        table = pyarrow.parquet.read_table(STORE / "tables" / schema["name"])
        found = [
            (field.name, str(field.type), field.metadata[b"description"].decode()) for field in table.schema
        ]
        wanted = [
            (c["name"], "int64" if c["type"] == "int64" else "string", c["description"])
            for c in schema["columns"]
        ]
        count = parquet(f"SELECT count(*) FROM {{{schema['name']}}}")
        check(
            found == wanted and count == [(table.num_rows,)],
            f"pyarrow and DuckDB read {schema['name']} as its schema says",
        )


def check_exports() -> None:
    """A reader without fibcurve finds the descriptions and the bounds in an exported file."""
    fibcurve("export", "pisano", "--output", "pisano.parquet")
    schema = json.loads((ROOT / "schema/parquet/pisano.json").read_text())
    wanted = {column["name"]: column["description"] for column in schema["columns"]}
    fields = pyarrow.parquet.read_schema("pisano.parquet")
    found = {field.name: field.metadata[b"description"].decode() for field in fields}
    check(found == wanted, "pyarrow finds the descriptions of an export's columns")
    query = "SELECT decode(key), decode(value) FROM parquet_kv_metadata('pisano.parquet')"
    notes = dict(duckdb.execute(query).fetchall())
    check(json.loads(notes["columns"]) == wanted, "and so does DuckDB")
    bound = max(part["to"] for part in json.loads(notes["bounds"]))
    rows = duckdb.execute(f"SELECT count(*), {bound} FROM 'pisano.parquet'").fetchall()
    confirm("the export has every prime within its bounds", rows, "n, bound", "n == primepi(bound - 1)")


def check_prime_tables() -> None:
    counts = parquet("SELECT count(*), count(DISTINCT ell), max(ell) FROM {pisano}")
    confirm("pisano has every prime", counts, "n, m, top", "n == m && n == primepi(top) && top > 11514735")
    rows = parquet("SELECT * FROM {pisano} WHERE ell < 5000 OR ell % 1009 = 1")
    least = "least(period, n -> Mod(M, l)^n == 1) && least(rank, n -> fib(n, l) == 0)"
    confirm("periods and ranks", rows, "l, period, rank", least, PERIOD)
    counts = parquet("SELECT q, count(*), count(DISTINCT ell), max(ell) FROM {residues} GROUP BY q")
    check(len(counts) == 57, "residues has all 57 indices")
    complete = "n == m && n == primepi(top) && nextprime(top + 1) > 2 * log(fibonacci(q) * 1.)"
    confirm("residues has every prime below 2 ln F_q", counts, "q, n, m, top", complete)
    sample = "(ell < 100 OR q <= 571 OR ell % 1009 = 1)"
    rows = parquet(
        f"SELECT q, ell, residue, legendre, coalesce(b, -1) FROM {{residues}} LEFT JOIN {{fibonacci_forms}} USING (q, ell) WHERE {sample}"
    )
    symbols = "my(f = fib(q, 8 * l^2)); f % l == r0 && kronecker(f, l) == s"
    forms = "if (b < 0, kronecker(-4 * f, l) == -1 || q == 4, b <= l && (b^2 + 4 * f) % (4 * l) == 0)"
    confirm("residues, symbols and forms of -4F_q", rows, "q, l, r0, s, b", f"{symbols} && {forms}", PERIOD)


def check_polynomials_and_groups() -> None:
    terms = "string_agg('(' || coefficient || ')*(x^' || i || '*y^' || j || '+' || (i > j)::INT || '*x^' || j || '*y^' || i || ')', ',')"
    rows = parquet(
        f"SELECT ell, '[' || {terms} || ']' FROM {{modular_polynomials}} WHERE ell <= 23 OR ell = 61 GROUP BY ell"
    )
    confirm("modular polynomials", rows, "l, terms", "vecsum(terms) == polmodular(l)")
    rows = parquet("SELECT * FROM {class_groups}")
    confirm("class groups", rows, "D, h, cyc", "quadclassunit(D)[1..2] == [h, cyc]")
    rows = parquet(
        "SELECT discriminant, round(product(relative_order))::INT FROM {presentations} GROUP BY ALL"
    )
    confirm("presentations", rows, "D, h", "qfbclassno(D) == h")
    rows = parquet("SELECT discriminant, list([ell, b, c] ORDER BY ell) FROM {prime_forms} GROUP BY ALL")
    norms = (
        "[l | l <- primes([2, floor(6 * log(-D)^2)]), kronecker(D, l) >= 0 && sqrtint(D / coredisc(D)) % l]"
    )
    confirm("prime forms", rows, "D, forms", f"forms == [Vec(qfbprimeform(D, l)) | l <- {norms}]")


def check_roots_and_class_fields(db: sqlite3.Connection) -> None:
    rows = parquet("SELECT q, ell, root FROM {square_roots}")
    lesser = "my(N = fibonacci(q)); (r0^2 - l) % N == 0 && 0 < r0 && 2 * r0 < N"
    confirm("square roots", rows, "q, l, r0", lesser)
    rows = parquet("SELECT count(DISTINCT discriminant), min(discriminant) FROM {class_polynomials}")
    check(rows == [(1000, -2000)], "class_polynomials has every discriminant down to -2000")
    coefficients = "'[' || string_agg(coefficient, ',' ORDER BY i) || ']'"
    sample = "discriminant > -200 OR discriminant % 41 = 0"
    rows = parquet(
        f"SELECT discriminant, {coefficients} FROM {{class_polynomials}} WHERE {sample} GROUP BY ALL"
    )
    confirm("class polynomials", rows, "D, c", "Polrev(c) == polclass(D)")

    def vector(*columns: str) -> str:
        return "'[' || string_agg('[' || concat_ws(',', " + ", ".join(columns) + ") || ']', ',') || ']'"

    towers = parquet(
        f"""SELECT discriminant, terms, equation
        FROM (SELECT discriminant, invariant, {vector("step", "polynomial", "i", "subset", "coefficient")} AS terms
            FROM {{class_fields}} GROUP BY ALL)
        JOIN (SELECT invariant, {vector("i", "j", "coefficient")} AS equation FROM {{modular_equations}} GROUP BY ALL)
        USING (invariant)"""
    )
    fields = dict(db.execute("SELECT discriminant, p FROM curves WHERE q BETWEEN 43 AND 571").fetchall())
    rows = [(d, fields[d], terms, equation) for d, terms, equation in towers if d in fields]
    check({row[0] for row in rows} == set(fields), "each curve has its tower and its modular equation")
    confirm("class fields", rows, "D, p, terms, equation", "leads_to_j(D, p, terms, equation)", TOWER)


def check_results(db: sqlite3.Connection) -> None:
    def rows(query: str) -> list[tuple[object, ...]]:
        return db.execute(query).fetchall()

    curves = rows("SELECT q, p, a, b, x, y, trace, discriminant, class_number, j FROM curves")
    check(len(curves) == 22, "there are 22 curves")
    order = "(order(p, a, b, P, N) = my(E = ellinit([a, b], p)); ispseudoprime(p) && ellisoncurve(E, P) && ellmul(E, P, N) == [0] && if (p < 2^100, ellcard(E) == N, (p + 1 - N)^2 <= 4 * p));"
    labels = (
        "t == p + 1 - N && issquare((t^2 - 4 * p) / D) && qfbclassno(D) == h && ellinit([a, b], p).j == j"
    )
    confirm(
        "curves",
        curves,
        "q, p, a, b, x, y, t, D, h, j",
        f"my(N = fibonacci(q)); order(p, a, b, [x, y], N) && {labels}",
        order,
    )
    used = {row[7] for row in curves}
    check(
        used <= {row[0] for row in parquet("SELECT discriminant FROM {class_groups}")},
        "each discriminant in use is tabulated",
    )
    twins = rows("SELECT q, p, t.a, t.b, t.x, t.y FROM twins t JOIN curves USING (q)")
    confirm("twins", twins, "q, p, a, b, x, y", "order(fibonacci(q), a, b, [x, y], p)", order)
    chains = rows(
        "SELECT q, p, a, x, y, replace(certificate, char(10), '') FROM certificates JOIN curves USING (q) WHERE kind = 'chain'"
    )
    first = 'if (type(c) == "t_INT", c == p, c[1] == [p, p + 1 - fibonacci(q), 1, a, [x, y]])'
    confirm(
        "chains, each starting with its curve", chains, "q, p, a, x, y, c", f"primecertisvalid(c) && {first}"
    )
    check(len(chains) == 22, "every curve has a chain")
    found = rows("SELECT q, d, coalesce(x, -1), coalesce(y, -1) FROM representations")
    solved = (
        "my(N = fibonacci(q)); if (x < 0, qfbsolve(Qfb(1, 0, d), [N, Mat([N, 1])]) == [], x^2 + d * y^2 == N)"
    )
    confirm("x^2 + dy^2", found, "q, d, x, y", solved)
    ours = rows("SELECT q, digits, literature, v2_of_f_minus_1, coalesce(least_nonresidue, '') FROM indices")
    lists = [reference(name).read_text().splitlines()[1:] for name in ("indices.csv", "indices_more.csv")]
    theirs = sorted(csv.reader(lists[0] + lists[1]), key=lambda row: int(row[0]))
    check([list(map(str, row)) for row in ours] == theirs, "indices agrees with the reference")


def main() -> None:
    os.environ.pop("FIBCURVE_STORE", None)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for stage in ("residues", "forms"):
            fibcurve("stage", stage, "--budget", "10m")
        fibcurve("run", "--indices", "3..2971", "--budget", "10m")
        fibcurve("stage", "modpoly", "--invariant", "gamma2,weber,canonical", "--max-level", 13)
        check_schemas()
        check_exports()
        check_prime_tables()
        check_polynomials_and_groups()
        check_roots_and_class_fields(sqlite3.connect(STORE / "results.db"))
        check_results(sqlite3.connect(STORE / "results.db"))


if __name__ == "__main__":
    main()
