from wetgas_unc.metering.loading.between_tests import DRIFT as DRIFT
