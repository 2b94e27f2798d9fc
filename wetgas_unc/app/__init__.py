"""The local page of `wetgas-unc app`. It edits a scenario's text, and shows what the engine makes of it."""
