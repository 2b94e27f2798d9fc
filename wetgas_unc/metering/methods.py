"""Which keys go with each loading method, each way to a gas density and each type of meter."""

TRACER_KEYS = ("injection_rate", "injected_concentration", "sample_concentration", "background_concentration")
# Methods whose one key has the method's own name.
SINGLE_KEY_METHODS = ("lockhart_martinelli", "mass_ratio", "gas_volume_fraction", "quality")
_SPOT_TEST = ("drift", "age")

METHOD_KEYS: dict[str, tuple[str, ...]] = {
    "dry": (),
    **{method: (method, *_SPOT_TEST) for method in SINGLE_KEY_METHODS},
    "liquid_rate": ("liquid_rate", "oil", "water", *_SPOT_TEST),
    "tracer": (*TRACER_KEYS, "oil", "water", *_SPOT_TEST),
    "pressure_loss": ("pressure_loss", "tap_distance", "relation", "fitted", "move_tap"),
    "total_mass": ("total_mass_flow",),
    "calorimeter": (
        "chamber_enthalpy", "gas_enthalpy", "liquid_enthalpy", "chamber_pressure", "chamber_temperature",
        *_SPOT_TEST,
    ),
    "two_differentials": ("pressure_loss", "expected_x", "recovery_coefficient"),
    "two_meters": ("second_meter", "expected_x"),
}  # fmt: skip
GAS_WAYS = ("density", "composition", "compressibility", "fluid")
# The keys of a meter that only some types take.
ONLY_FOR = {
    "taps": ("orifice",),
    "convergent": ("venturi",),
    "divergent_angle": ("venturi",),
    "throat_diameter": ("venturi", "orifice"),
    "cone_diameter": ("cone",),
}
