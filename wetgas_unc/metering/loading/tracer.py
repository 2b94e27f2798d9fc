"""The liquid's rate follows from the dilution of a tracer (ISO/TR 11583 clause 8)."""

from dataclasses import dataclass

from wetgas_unc.arrays import Array, Value
from wetgas_unc.metering.conditions import Conditions
from wetgas_unc.metering.loading.method import LEAST, Family
from wetgas_unc.metering.loading.streams import StreamKeys, Streams, TracerKeys
from wetgas_unc.notation.reader import Reader
from wetgas_unc.physics import loading


class Keys(StreamKeys, TracerKeys):
    pass


@dataclass(frozen=True)
class Tracer(Streams):
    method = "tracer"
    keys = Keys
    rate_key = "injection_rate"
    derived_key = "sample_concentration"

    @classmethod
    def read_stream(cls, reader: Reader, table: str) -> None:
        findings, needed, at_rate = reader.findings, "The tracer method needs it.", f"{table}.injection_rate"
        at_injected, at_sample, at_background = (
            f"{table}.{which}_concentration" for which in ("injected", "sample", "background")
        )
        reader.use(at_rate, needed)
        injected, sample = reader.use(at_injected, needed), reader.use(at_sample, needed)
        background = reader.use(at_background)
        units = [reader.used[at].unit for at in (at_injected, at_sample, at_background) if at in reader.used]
        if len({(unit.dimension, not unit.name) for unit in units}) > 1:
            findings.error(
                at_sample, "the concentrations are not all of one kind. Give all in ppm, or all in mg/L."
            )
            return
        reader.refuse(
            sample >= injected, at_sample, "is not below injected_concentration. Are the two swapped?"
        )
        reader.refuse(
            sample <= background, at_sample, "is not above background_concentration, so no tracer was found."
        )
        rate = reader.used.get(at_rate)
        if rate and rate.unit.dimension == "mass flow":
            findings.assume("With an injection rate by mass, the concentrations are by mass.", "mass balance")
            if any(unit.dimension == "density" for unit in units):
                findings.error(at_rate, "with concentrations per litre, give it by volume.")
        else:
            findings.assume(
                "The tracer's concentrations are by volume, and give the liquid's volume at line conditions.",
                "ISO/TR 11583 8.2",
            )

    def rate(self, conditions: Conditions, table: str) -> Value:
        injected, sample, background = _concentrations(conditions, table)
        conditions.require_positive(sample - background)
        rate = conditions.inputs[f"{table}.injection_rate"]
        return loading.rate_from_tracer(rate, injected, sample, background)

    def family(self, conditions: Conditions, gas_flow: Array) -> Family:
        def sample_at(table: str, dilution: Array) -> Value:
            injected, sample, background = _concentrations(conditions, table)
            # Two liquids keep the ratio that their written samples give.
            return background + (sample - background if len(self.tables) > 1 else injected) / dilution

        return Family(
            lambda t: {f"{table}.sample_concentration": sample_at(table, t) for table in self.tables},
            LEAST,
            1e12,
        )


def _concentrations(conditions: Conditions, table: str) -> tuple[Value, Value, Value]:
    """Injected, in the sample, and in the background."""
    inputs = conditions.inputs
    injected, sample = inputs[f"{table}.injected_concentration"], inputs[f"{table}.sample_concentration"]
    return injected, sample, inputs.get(f"{table}.background_concentration", 0.0)
