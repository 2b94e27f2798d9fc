"""Each study joins a scenario, the physics and the propagation into a result."""
