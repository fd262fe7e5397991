"""The paper's matrices, and `fib gkz` with its JSON read back as functions."""

from support import run_fib

from fiblang.algebra.exact.rational import Field

GAUSS = "[[1,1,1,1],[0,1,0,1],[0,0,1,1]]"
CURVE = "[[1,1,1,1],[0,1,3,4]]"
APPELL = "[[1,1,1,1,1,1],[0,1,0,0,1,1],[0,0,1,0,1,0],[0,0,0,1,0,1]]"
CRITICAL = "[[1,1,1,1],[0,1,1,2],[0,1,0,0]]"


def gkz(*arguments):
    return run_fib("gkz", *arguments, "--format", "json").json


def field_of(names):
    return Field(tuple(names.split()))


def product(a, b):
    return [
        [sum(x * y for x, y in zip(row, column, strict=True)) for column in zip(*b, strict=True)] for row in a
    ]


def entrywise(function, *matrices):
    return [list(map(function, *rows)) for rows in zip(*matrices, strict=True)]
