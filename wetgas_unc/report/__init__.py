"""A result shown to a person: in the terminal, as a page, a workbook, a table or a plot."""
