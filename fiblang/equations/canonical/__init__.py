"""The search for a canonical basis."""
