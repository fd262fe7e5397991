"""A family of integrals: its lines, polynomials, graph, sectors and symmetries."""
