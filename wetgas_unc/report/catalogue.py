"""The catalogue of correlations as rows of text, for the command and for the docs."""

from wetgas_unc.physics.catalogue import CATALOGUE


def entries() -> list[dict[str, str]]:
    return [
        {
            "Name": entry.name,
            "Made for": ", ".join(entry.meters),
            "Source": entry.source,
            "Limits of use": "; ".join(limit.name for limit in entry.limits),
            "Uncertainty": "; ".join(
                f"{meter}: {claim.figure} ({claim.basis})" for meter, claim in entry.claims.items()
            ),
            "Parameters": ", ".join(f"{name} = {value:g}" for name, value in entry.parameters.items()),
        }
        for entry in CATALOGUE
    ]
