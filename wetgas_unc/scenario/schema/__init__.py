"""Every key of a scenario. The checks, the JSON Schema and the reference in the docs all read this."""
