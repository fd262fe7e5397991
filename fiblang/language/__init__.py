"""The .fam language: text in, a checked family or targets out."""
