"""Linear systems among ordinary integrals: identities, applied to seeds, solved for the masters."""
