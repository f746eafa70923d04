"""What the tables hold, for any argument: polynomials, class groups, point counts and periods."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from . import _native
from ._numbers import Number, Progress, decode, encode, encode_optional, natural, word


def classpoly(
    d: Number, *, mod: Number | None = None, threads: int | None = None, progress: Progress | None = None
) -> list[int]:
    """The Hilbert class polynomial H_d, constant first, over Z or modulo a prime. Seconds at |d| = 10^7."""
    found = _native.class_polynomial(word(d, "the discriminant"), encode_optional(mod), (threads, progress))
    return [decode(coefficient) for coefficient in found]


def modpoly(
    ell: Number,
    *,
    invariant: str = "j",
    mod: Number | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> dict[tuple[int, int], int]:
    """Phi_ell over Z or modulo a prime: each non-zero coefficient of X^i Y^j under (i, j). A second at 101.

    The invariant is "j", "gamma2", "weber" or "canonical". For the last, Y is the j-invariant.
    """
    terms = {}
    for i, j, text in _native.modular_polynomial(
        invariant, natural(ell, "the level"), encode_optional(mod), (threads, progress)
    ):
        terms[i, j] = decode(text)
        if invariant != "canonical":
            terms[j, i] = terms[i, j]
    return terms


def modpoly_at(
    ell: Number, j: Number, p: Number, *, threads: int | None = None, progress: Progress | None = None
) -> list[int]:
    """Phi_ell(j, Y) modulo the prime p, constant first. Seconds at level 1009 and 256 bits."""
    found = _native.modular_polynomial_at(
        natural(ell, "the level"), encode(j), encode(p), (threads, progress)
    )
    return [decode(coefficient) for coefficient in found]


def count(
    p: Number, a: Number, b: Number, *, threads: int | None = None, progress: Progress | None = None
) -> int:
    """The number of points of y^2 = x^3 + ax + b over F_p, for p of up to 384 bits. Seconds at 256 bits."""
    return decode(_native.count_points(encode(p), encode(a), encode(b), (threads, progress)))


def pisano(m: Number) -> int:
    """The period of the Fibonacci sequence modulo m. It costs the factoring of m and of each p +- 1."""
    return decode(_native.pisano_period(encode(m)))


@dataclass(frozen=True)
class ClassGroup:
    """A class group. It also serves as the list of its reduced forms (a, b, c), the principal one first."""

    discriminant: int
    conductor: int
    class_number: int
    structure: list[int]
    """The orders of the cyclic factors, each dividing the one before it."""
    forms: list[tuple[int, int, int]] = field(repr=False)
    prime_forms: list[tuple[int, int, int]] = field(repr=False)
    """The form (l, b, c) with 0 <= b <= l of each prime l <= 6 ln^2 |D| that has one."""

    def __len__(self) -> int:
        return len(self.forms)

    def __iter__(self) -> Iterator[tuple[int, int, int]]:
        return iter(self.forms)

    def __getitem__(self, index: int) -> tuple[int, int, int]:
        return self.forms[index]


def forms(d: Number) -> ClassGroup:
    """The class group of the discriminant d, for -10^13 <= d < 0. Time and memory are about sqrt|d|."""
    return ClassGroup(*_native.class_group(word(d, "the discriminant")))
