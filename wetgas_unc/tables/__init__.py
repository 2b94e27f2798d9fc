"""CSV and Excel files as people save them, to columns of numbers and times."""
