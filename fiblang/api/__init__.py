"""The Python API. Its names are used as `fiblang.load` and so on."""
