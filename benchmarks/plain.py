"""Three shipped scenarios as an engineer would write them in NumPy: whole arrays and fixed-point iteration.

They share no code with the package, so they also check its answers. Each gives the gas flow alone.
"""

import numpy as np

GRAVITY, KAPPA, TOLERANCE = 9.81, 1.3, 1e-10
# Each input's value in SI and its standard uncertainty, in the order of the model's arguments.
TRACER = {
    "pipe": (0.1, 2e-4), "throat": (0.06, 3e-5), "dp": (5e4, 50), "p": (6e6, 6e3), "gas": (50, 0.125),
    "liquid": (800, 4), "injection": (6e-3 / 3600, 3e-5 / 3600), "injected": (2000, 20), "sample": (1, 0.04),
    "correlation": (1, 0.015), "expansion": (1, 2.366e-4),
}  # fmt: skip
ORIFICE = {
    "pipe": (0.1, 2e-4), "bore": (0.06, 3e-5), "dp": (25e3, 25), "gas": (32, 0.08), "rate": (0.5, 0.025),
    "correlation": (1, 0.01), "expansion": (1, 8.41e-5),
}  # fmt: skip
LOSS = {"loss": (12.5e3, 15.625), "correlation": (1, 0.02), "expansion": (1, 2.366e-4)}


def iterate(update, flow):
    for _ in range(100):
        last, flow = flow, update(flow)
        if np.max(np.abs(flow / last - 1)) < TOLERANCE:
            return flow
    raise RuntimeError("no convergence")


def venturi(pipe, throat, dp, p, gas, liquid, h, expansion, x_of):
    beta, tau, ratio = throat / pipe, 1 - dp / p, gas / liquid
    beta4, power = beta**4, tau ** (2 / KAPPA)
    work = KAPPA / (KAPPA - 1) * (1 - tau ** ((KAPPA - 1) / KAPPA)) / (1 - tau)
    epsilon = np.sqrt(power * (1 - beta4) / (1 - beta4 * power) * work) * expansion
    ideal = epsilon * np.pi / 4 * throat**2 * np.sqrt(2 * dp * gas / (1 - beta4))
    to_froude = 4 / (np.pi * pipe**2 * np.sqrt(GRAVITY * pipe * gas * (liquid - gas)))
    to_throat, shape = beta**-2.5, 0.18 * beta**2

    def update(flow):
        froude = flow * to_froude
        x = x_of(flow, froude)
        c = 1 - 0.0463 * np.exp(-0.05 * froude * to_throat) * np.minimum(1, np.sqrt(x / 0.016))
        n = np.maximum(0.583 - 0.578 * np.exp(-0.8 * froude / h), 0.392) - shape
        return c * ideal / np.sqrt(1 + (ratio**n + ratio**-n) * x + x**2)

    return iterate(update, ideal)


def tracer(pipe, throat, dp, p, gas, liquid, injection, injected, sample, correlation, expansion):
    load = injection * injected / sample * liquid * np.sqrt(gas / liquid) / correlation
    return correlation * venturi(
        pipe, throat, dp, p, gas, liquid, 1.0, expansion, lambda flow, _: load / flow
    )


def pressure_loss(loss, correlation, expansion):
    y = loss / 5e4 - 0.0896 - 0.48 * 0.6**9

    def x_of(flow, froude):
        greatest = 0.61 * np.exp(-11 * 0.05 - 0.045 * froude / 1.35)
        return (-np.log(1 - y / greatest) / (35 * np.exp(-0.28 * froude / 1.35))) ** (4 / 3)

    return correlation * venturi(0.1, 0.06, 5e4, 6e6, 50, 1000, 1.35, expansion, x_of)


def orifice(pipe, bore, dp, gas, rate, correlation, expansion):
    beta, ratio, tap = bore / pipe, gas / 750, 0.0254 / pipe
    beta4, m = beta**4, 2 * tap / (1 - beta)
    epsilon = (
        1 - (0.351 + 0.256 * beta4 + 0.93 * beta4**2) * (1 - (1 - dp / 4e6) ** (1 / KAPPA))
    ) * expansion
    ideal = epsilon * np.pi / 4 * bore**2 * np.sqrt(2 * dp * gas / (1 - beta4))
    constant = 0.5961 + 0.0261 * beta**2 - 0.216 * beta4**2 - 0.031 * (m - 0.8 * m**1.1) * beta**1.3
    upstream = (0.043 + 0.080 * np.exp(-10 * tap) - 0.123 * np.exp(-7 * tap)) * beta4 / (1 - beta4)
    to_froude = 4 / (np.pi * pipe**2 * np.sqrt(GRAVITY * pipe * gas * (750 - gas)))
    to_reynolds, load, slope = 4 / (np.pi * pipe * 1.2e-5), rate * np.sqrt(ratio) / correlation, beta**3.5

    def update(flow):
        reynolds, froude, x = flow * to_reynolds, flow * to_froude, load / flow
        a = (19000 * beta / reynolds) ** 0.8
        c = constant + 0.000521 * (1e6 * beta / reynolds) ** 0.7 + upstream * (1 - 0.11 * a)
        c = c + (0.0188 + 0.0063 * a) * slope * (1e6 / reynolds) ** 0.3
        n = np.where(froude < 1.5, 0.214, (0.5**0.5 - 0.3 / np.sqrt(froude)) ** 2)
        return c * ideal / np.sqrt(1 + (ratio**n + ratio**-n) * x + x**2)

    return correlation * iterate(update, 0.6 * ideal)


def summarised(flows):
    return flows.mean(), flows.std(ddof=1), np.quantile(flows, [0.02275, 0.97725])


def draws(inputs, trials):
    rng = np.random.default_rng(1)
    return [rng.normal(value, standard, trials) for value, standard in inputs.values()]


def monte_carlo(model, inputs, trials):
    return summarised(model(*draws(inputs, trials)))
