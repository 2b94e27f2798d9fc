"""The instruments that a scenario's readings can name."""

from wetgas_unc.metering.instruments.certificates import apply_certificate
from wetgas_unc.metering.instruments.transmitters import transmitter_sources


class DatasheetsAndCertificates:
    certificate = staticmethod(apply_certificate)
    transmitter = staticmethod(transmitter_sources)
