"""Writes kernels/math/elementary/fits.hpp, the polynomials of the elementary functions. It needs mpmath.

Each is the polynomial that meets its function at the Chebyshev nodes, which is within a small factor of the best.
"""

import struct
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from mpmath import mp


@dataclass
class Fit:
    name: str
    meaning: str
    function: Callable[[float], float]
    low: float
    high: float
    terms: tuple[int, int]  # in double and in single precision


def of_root(function: Callable[[float], float]) -> Callable[[float], float]:
    return lambda square: function(mp.sqrt(square))


def erfc_tail(t: float) -> float:
    x = 4 * (1 + t) / (1 - t)
    value: float = (1 + 2 * x) * mp.exp(x * x) * mp.erfc(x)
    return value


FITS = [
    Fit("Exp", "(exp(x) - 1 - x) / x^2", lambda x: (mp.expm1(x) - x) / x**2, -0.3466, 0.3467, (11, 6)),
    Fit("Log", "2 (atanh(x) - x) / x^3, in x^2", of_root(lambda x: 2 * (mp.atanh(x) - x) / x**3), 0, 0.02944, (8, 4)),
    Fit("Sin", "(sin(x) - x) / x^3, in x^2", of_root(lambda x: (mp.sin(x) - x) / x**3), 0, 0.62, (6, 3)),
    Fit("Cos", "(cos(x) - 1) / x^2, in x^2", of_root(lambda x: (mp.cos(x) - 1) / x**2), 0, 0.62, (7, 4)),
    Fit("Atan", "(atan(x) - x) / x^3, in x^2", of_root(lambda x: (mp.atan(x) - x) / x**3), 0, 0.1716, (11, 5)),
    Fit("Erf", "erf(x) / x - 1, in x^2", of_root(lambda x: mp.erf(x) / x - 1), 0, 1, (13, 7)),
    Fit("Erfc", "(1 + 2 x) exp(x^2) erfc(x), in (x - 4) / (x + 4)", erfc_tail, -0.78, 0.75, (22, 10)),
]


def spell(value: float, scalar: str) -> str:
    rounded = float(value) if scalar == "double" else struct.unpack("f", struct.pack("f", float(value)))[0]
    digits, exponent = rounded.hex().split("p")
    return f"{digits.rstrip('0').rstrip('.')}p{exponent}"


def main() -> None:
    mp.dps = 60
    lines = [
        "// Polynomials, from the constant term up. scripts/fit_functions.py writes this file.",
        "#pragma once\n\nnamespace synbasin::kernels::elementary {\n\n// clang-format off",
    ]
    for fit in FITS:
        lines.append(f"// {fit.meaning}, from {fit.low} to {fit.high}.\ntemplate <class Scalar> struct {fit.name}Fit;")
        for scalar, terms in zip(("double", "float"), fit.terms, strict=True):
            found = [spell(c, scalar) for c in reversed(mp.chebyfit(fit.function, [fit.low, fit.high], terms))]
            rows = ",\n      ".join(", ".join(found[k : k + 4]) for k in range(0, terms, 4))
            lines.append(f"template <> struct {fit.name}Fit<{scalar}> {{")
            lines.append(f"  static constexpr double terms[] = {{\n      {rows}}};\n}};")
        lines.append("")
    lines.append("// clang-format on\n\n}  // namespace synbasin::kernels::elementary\n")
    (Path(__file__).parent.parent / "kernels/math/elementary/fits.hpp").write_text("\n".join(lines))


if __name__ == "__main__":
    main()
