from wetgas_unc.metering.loading.registry import METHODS, keys_of

METHOD_KEYS = {name: keys_of(name) for name in METHODS}
