"""Pictures of Feynman graphs, as SVG."""
