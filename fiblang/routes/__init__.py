"""The ways of expressing integrals by master integrals."""
