"""Carries the systematic errors of the test points' readings into the fitted parameters."""

from collections.abc import Callable, Sequence

import numpy as np

from wetgas_unc.arrays import Array, Mask
from wetgas_unc.metering.loading.method import Values
from wetgas_unc.propagation import gum
from wetgas_unc.propagation.gum import Budget
from wetgas_unc.propagation.sources import Source
from wetgas_unc.store.layout import Results
from wetgas_unc.studies.fit.forms import Form

# Of a standard uncertainty, or of a parameter's.
_STEP = 1e-3


def add_input_errors(
    results: Results,
    form_at: Callable[[Values], Form],
    values: Values,
    sources: Sequence[Source],
    correlation: Array,
    used: Mask,
) -> None:
    """An error that all points share leaves no scatter. It shifts the parameters by what a new fit would."""
    names, fitted = results["parameter"].tolist(), results["parameter_value"]
    steps = _STEP * np.maximum(results["parameter_standard_uncertainty"], 1e-3 * np.abs(fitted))
    free, form = np.flatnonzero(results["parameter_is_free"]), form_at(values)

    def residuals(form: Form, shift: Array | float = 0.0) -> Array:
        return form.residuals(dict(zip(names, fitted + shift, strict=True)))[used]

    def change_by(source: Source) -> Array:
        above, below = (
            residuals(form_at({**values, source.input: values[source.input] + step * source.standard}))
            for step in (_STEP, -_STEP)
        )
        return (above - below) / (2 * _STEP)

    steps = np.where(steps > 0, steps, _STEP)
    jacobian = np.array(
        [(residuals(form, step) - residuals(form, -step)) / 2 for step in np.diag(steps)[free]]
    ).T
    changes = np.array([change_by(source) for source in sources]).reshape(len(sources), len(jacobian)).T
    in_steps = -np.linalg.lstsq(jacobian, np.nan_to_num(changes))[0]
    shifts = np.zeros((len(names), len(sources)))
    shifts[free] = in_steps * steps[free, None]
    effects = Budget(np.linalg.norm(jacobian @ in_steps, axis=0), correlation, gum.dofs(sources), 0.9545)

    results.label("input_source", [source.name for source in sources], "systematic error of the points")
    results.add(
        "parameter_shift", ["parameter", "input_source"], shifts, "signed c u of each in the parameter"
    )
    results.add(
        "parameter_input_covariance",
        ["parameter", "other_parameter"],
        shifts @ correlation @ shifts.T,
        "what they add to the covariance of the parameters",
    )
    results.add("fit_input_dof", [], effects.dof, "their effective degrees of freedom")
