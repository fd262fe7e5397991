"""One module for each command, loaded only when that command runs.

A module has `add_arguments(parser)`, and `run(arguments)`, which returns a report or finished text. It
imports the mathematics inside `run`, so that `--help` answers at once.
"""

COMMANDS = {
    "info": ("info", "check a family; show U, F, its graph and its GKZ matrix"),
    "masters": ("masters", "list the zero sectors, symmetries and master integrals"),
    "reduce": ("reduce", "reduce integrals, or linear combinations of them, to masters"),
    "deq": ("deq", "derive differential equations, in canonical form on request"),
    "evaluate": ("evaluate", "give the values of integrals at a point, to any precision"),
    "gkz": ("gkz", "show the GKZ system: operators, standard monomials, Pfaffians"),
    "intersect": ("intersect", "compute the intersection matrix of the regulated integrals"),
    "compare": ("compare", "judge the result of another program against ours"),
    "import": ("import_family", "write a .fam file from the families of another program"),
    "draw": ("draw", "draw the graph and the masters as SVG"),
}
"""Each command's module and summary."""
