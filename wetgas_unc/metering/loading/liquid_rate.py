"""The liquid's rate is measured, as by a test separator."""

from dataclasses import dataclass

from wetgas_unc.arrays import Array, Value
from wetgas_unc.metering.conditions import Conditions
from wetgas_unc.metering.loading.method import LEAST, Family
from wetgas_unc.metering.loading.streams import RateKeys, StreamKeys, Streams
from wetgas_unc.notation.reader import Reader


class Keys(StreamKeys, RateKeys):
    pass


@dataclass(frozen=True)
class LiquidRate(Streams):
    method = "liquid_rate"
    keys = Keys
    rate_key = derived_key = "liquid_rate"

    @classmethod
    def read_stream(cls, reader: Reader, table: str) -> None:
        reader.use(f"{table}.liquid_rate", 'Give it by mass or by volume, as in "0.5 kg/s +/- 10 %".')

    def rate(self, conditions: Conditions, table: str) -> Value:
        return conditions.inputs[f"{table}.liquid_rate"]

    def family(self, conditions: Conditions, gas_flow: Array) -> Family:
        start = {key: conditions.inputs[key] for key in self.moved_by_hand}
        least = 0.0 if len(start) == 1 else LEAST
        return Family(lambda t: {key: rate * t for key, rate in start.items()}, least, 1e9)
