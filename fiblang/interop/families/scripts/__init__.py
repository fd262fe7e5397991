"""Scripts for LiteRed and FIRE. Their statements are followed on trees, and no code of theirs is run."""
