"""What users write, turned into checked objects in SI. Units end here."""
