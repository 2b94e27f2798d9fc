"""thermopack's flash, as a program: a line of JSON in, a line of JSON out.

The library ends its process where it does not converge, even on sound input, so it gets a process to itself.
This file is run by its path, and imports nothing of the package.
"""

import json
import os
import sys
from functools import lru_cache

# The temperature and the pressure at which a pseudo-component's density is stated.
_STOCK_TANK = 288.7056, 101325.0
# The interaction parameters that go with Pedersen's correlations: none between hydrocarbons.
_WITH_PSEUDO = {"N2": 0.08, "CO2": 0.10, "H2S": 0.05}


class _Equation:
    """Peng and Robinson's, with the volume shift."""

    def __init__(self, described: str) -> None:
        from thermopack.cubic import cubic

        fluid = json.loads(described)
        names, pseudos = fluid["names"], fluid["pseudos"]
        listed = ",".join([*names, *["PSEUDO"] * len(pseudos)])
        self.cubic = cubic(listed, "PR", volume_shift=True)
        if pseudos:
            fields = "critical_temperature", "critical_pressure", "acentric_factor", "molar_mass"
            columns = ([0.0] * len(names) + [each[field] for each in pseudos] for field in fields)
            self.cubic.init_pseudo(listed, *columns)
        for number, each in enumerate(pseudos, len(names) + 1):
            for other, name in enumerate(names, 1):
                self.cubic.set_kij(other, number, _WITH_PSEUDO.get(name, 0.0))
            # The shift that gives it its own density.
            self.cubic.set_ci(number, 0.0)
            pure = [float(index + 1 == number) for index in range(len(names) + len(pseudos))]
            (volume,) = self.cubic.specific_volume(*_STOCK_TANK, pure, self.cubic.LIQPH)
            self.cubic.set_ci(number, volume - each["molar_mass"] / each["density"])

    def phases(self, pressure: float, temperature: float, feed: list[float]) -> list[dict[str, object]]:
        cubic, state = self.cubic, (temperature, pressure)
        found = cubic.two_phase_tpflash(*state, feed)
        if found.phase == cubic.TWOPH:
            parts = [(found.y, found.betaV, cubic.VAPPH), (found.x, found.betaL, cubic.LIQPH)]
        else:
            gibbs = {root: cubic.thermo(*state, feed, root)[0] @ feed for root in (cubic.VAPPH, cubic.LIQPH)}
            parts = [(feed, 1.0, min(gibbs, key=gibbs.__getitem__))]
        return [
            {"fractions": list(x), "share": share, "volume": cubic.specific_volume(*state, x, root)[0]}
            for x, share, root in parts
        ]


def _serve() -> None:
    # The library writes to standard output, so the answers go out by a copy of it.
    answers, equation = os.fdopen(os.dup(1), "w"), lru_cache(maxsize=8)(_Equation)
    os.dup2(2, 1)
    equation(json.dumps({"names": ["C1", "C2"], "pseudos": []}))
    print("ready", file=answers, flush=True)
    for line in sys.stdin:
        asked = json.loads(line)
        phases = equation(asked["fluid"]).phases(asked["pressure"], asked["temperature"], asked["feed"])
        print(json.dumps(phases), file=answers, flush=True)


if __name__ == "__main__":
    _serve()
