"""Curves and certificates: building, writing and verifying them."""

from __future__ import annotations

import importlib
import json
import os
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from . import _native
from ._errors import FileError, InputError, InvalidError
from ._numbers import Number, Progress, brief, decimal, decode, encode, natural, word


@dataclass(frozen=True, repr=False)
class Curve:
    """y^2 = x^3 + ax + b over F_p. If `order` is prime, `point` proves that it has so many points."""

    order: int
    p: int
    a: int
    b: int
    point: tuple[int, int]
    discriminant: int
    class_number: int
    q: int | None = None
    """The index of `order` in the Fibonacci sequence, if it has one."""

    @property
    def trace(self) -> int:
        return self.p + 1 - self.order

    @property
    def j(self) -> int:
        cube = 4 * self.a**3
        return 1728 * cube * pow(cube + 27 * self.b**2, -1, self.p) % self.p

    def write(self, format: Literal["json", "text", "gp", "sage", "magma"] = "json") -> str:
        """Verifies the curve, and gives it as `fibcurve curve --format` prints it."""
        return _native.write_curve(_file(self), format)

    def to_sage(self) -> Any:
        """The curve as Sage's `EllipticCurve`, with its order set so that Sage need not count."""
        fields, curves = _sage(
            "rings.finite_rings.finite_field_constructor", "schemes.elliptic_curves.constructor"
        )
        # Sage would prove p prime, which takes hours at the sizes of the atlas.
        with _sage("structure.proof.proof")[0].WithProof("arithmetic", False):
            result = curves.EllipticCurve(fields.GF(self.p), [self.a, self.b])
        result.set_order(self.order, num_checks=1)
        return result

    def __repr__(self) -> str:
        numbers = ", ".join(f"{name}={brief(getattr(self, name))}" for name in ("order", "p", "a", "b"))
        return f"Curve({numbers}, discriminant={self.discriminant})"


def _sage(*names: str) -> list[Any]:
    # Sage's modules load only after one of these: a whole Sage, or one that is installed in parts.
    for start in ("sage.all", "sage.all__sagemath_schemes"):
        try:
            importlib.import_module(start)
        except ImportError:
            continue
        return [importlib.import_module(f"sage.{name}") for name in names]
    raise ImportError("to_sage() needs Sage: install fibcurve with `sage -pip install`")


def _file(curve: Curve) -> str:
    fields: dict[str, object] = {name: decimal(getattr(curve, name)) for name in ("order", "p", "a", "b")}
    labels = {name: getattr(curve, name) for name in ("discriminant", "class_number", "q")}
    fields |= {name: decimal(value) for name, value in labels.items() if value is not None}
    return json.dumps(fields | {"point": [decimal(coordinate) for coordinate in curve.point]})


def curve_of(fields: _native.CurveFields) -> Curve:
    numbers, discriminant, class_number, q = fields
    order, p, a, b, x, y = map(decode, numbers)
    return Curve(order, p, a, b, (x, y), discriminant, class_number, q)


@dataclass(frozen=True, repr=False)
class Certificate:
    """A claimed proof of primality, held as text in any format that `fibcurve verify` reads."""

    text: str

    @property
    def number(self) -> int:
        """The number that it is about."""
        return decode(_native.certificate_number(self.text))

    def write(self, format: Literal["pari", "primo", "mpu", "coq"] = "pari") -> str:
        """The certificate for PARI, Primo or Math::Prime::Util."""
        return _native.write_certificate(self.text, format)

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"Certificate(number={brief(self.number)})"


class Finding(NamedTuple):
    """What verification says of one curve or certificate."""

    verdict: str
    detail: str


class Verdict(str):
    """One of the words "unconditional", "conditional" and "probable", with what lies behind it."""

    findings: tuple[Finding, ...] = ()


def curve(
    n: Number,
    *,
    discriminant: Number | None = None,
    least: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Curve:
    """A verified curve with exactly `n` points: the quickest to find, or that of the `least` |D|, or that of
    a given `discriminant`. Some seconds at 1,000 digits. Raises CompositeError unless `n` is prime."""
    if least and discriminant is not None:
        raise InputError("give either least or discriminant, not both")
    d = None if discriminant is None else word(discriminant, "the discriminant")
    return curve_of(_native.curve(encode(n), least, d, (threads, progress)))


def prove(n: Number, *, threads: int | None = None, progress: Progress | None = None) -> Certificate:
    """A verified proof that `n` is prime. Some seconds at 600 digits. Raises CompositeError if it is not."""
    return Certificate(_native.prove(encode(n), (threads, progress)))


def probable(q: Number, *, threads: int | None = None, progress: Progress | None = None) -> str:
    """The text of a certificate that F_q passes Fermat's test. Raises CompositeError if it fails."""
    if isinstance(q, str) and q.strip()[:1] in ("F", "f"):
        q = q.strip()[1:].removeprefix("_")
    return _native.probable(natural(q, "the index"), (threads, progress))


def verify(
    x: Curve | Certificate | str | bytes | os.PathLike[str],
    *,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Verdict:
    """Checks a curve, a certificate, or a file given by its path or its contents.

    Of several things in one file it gives the weakest verdict. Raises InvalidError if any is wrong.
    """
    findings = tuple(Finding(*finding) for finding in _native.verify(_contents(x), (threads, progress)))
    details = {finding.verdict: finding.detail for finding in reversed(findings)}
    if "invalid" in details:
        raise InvalidError(details["invalid"])
    ranked = ("probable", "conditional", "unconditional")
    for other in details.keys() - set(ranked):
        raise InputError(details[other])
    verdict = Verdict(min(details, key=ranked.index))
    verdict.findings = findings
    return verdict


def _contents(x: Curve | Certificate | str | bytes | os.PathLike[str]) -> bytes:
    if isinstance(x, Curve):
        return _file(x).encode()
    if isinstance(x, Certificate):
        return x.text.encode()
    if isinstance(x, (bytes, bytearray)):
        return bytes(x)
    # Contents have several lines, or are a number, a vector or JSON.
    if isinstance(x, str) and ("\n" in x or not x.strip() or x.lstrip()[0] in "[{" or x.strip().isdigit()):
        return x.encode()
    if not isinstance(x, (str, os.PathLike)):
        raise TypeError(
            f"expected a Curve, a Certificate, a path or a file's contents, not {type(x).__name__}"
        )
    try:
        with open(x, "rb") as file:
            # One byte past the limit is enough for the file to be refused.
            return file.read((256 << 20) + 1)
    except OSError as error:
        raise FileError(error.errno, error.strerror, os.fspath(x)[:200]) from None
