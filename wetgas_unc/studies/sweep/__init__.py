"""A budget in every cell of a grid."""
