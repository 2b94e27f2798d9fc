"""The tracer scenario in other tools. Each gives (mean, standard uncertainty, interval) of the gas flow."""

import numpy as np
import plain


def numpy_whole_arrays(trials):
    return plain.monte_carlo(plain.tracer, plain.TRACER, trials)


def suncal(trials):
    from suncal import ModelCallable

    model = ModelCallable(plain.tracer, names=["flow"])
    for name, (value, standard) in plain.TRACER.items():
        model.var(name).measure(value).typeb(std=standard)
    result = model.monte_carlo(samples=trials)
    return result.expected["flow"], result.uncertainty["flow"], result.expand("flow", conf=0.9545)


def openturns(trials):
    import openturns as ot

    inputs = ot.JointDistribution([ot.Normal(*each) for each in plain.TRACER.values()])
    model = ot.PythonFunction(
        len(plain.TRACER), 1, func_sample=lambda x: plain.tracer(*np.asarray(x).T)[:, None]
    )
    return plain.summarised(np.asarray(model(inputs.getSample(trials))).ravel())


def punpy(trials):
    from punpy import MCPropagation

    values, standards = (
        [np.array([float(x)]) for x in column] for column in zip(*plain.TRACER.values(), strict=True)
    )
    # With no parallel cores, it hands the model whole arrays.
    _, flows, _ = MCPropagation(trials, parallel_cores=0).propagate_random(
        plain.tracer, values, standards, return_samples=True
    )
    return plain.summarised(np.ravel(flows))


def pvtlib_loop(trials):
    """Its solver takes a gas mass fraction, so each trial gets that of the nominal flow: one solve, not
    several.
    """
    from pvtlib.metering.differential_pressure_flowmeters import (
        calculate_flow_wetgas_venturi_ReaderHarrisGraham as solve,
    )

    flows = []
    for pipe, throat, dp, p, gas, liquid, injection, injected, sample, factor, _ in zip(
        *plain.draws(plain.TRACER, trials), strict=True
    ):
        fraction = 1 / (1 + injection * injected / sample * liquid / 5.3163)
        found = solve(pipe, throat, p / 1e5, dp / 100, gas, liquid, GMF=fraction, kappa=plain.KAPPA)
        flows.append(found["MassFlow_gas_corrected"] / 3600 * factor)
    return plain.summarised(np.array(flows))
