"""Black boxes inside a record, against the same functions recorded directly."""

import pickle

import numpy as np

from fiblang.algebra.exact.rational import Field
from fiblang.algebra.reconstruction import reconstruct
from fiblang.algebra.tape.recorder import Recorder

FIELD = Field(("x", "y"))


class Power:
    inputs = outputs = 1

    def __init__(self, exponent):
        self.exponent, self.calls = exponent, 0

    def evaluate(self, points, prime):
        self.calls += 1
        values = [[pow(int(x), self.exponent, prime)] for [x] in points]
        return np.array(values, np.int64), np.ones(len(points), np.bool_)

    def fingerprint(self):
        return f"power {self.exponent}"


def test_stages_feed_one_another_and_idle_ones_are_skipped():
    recorder, idle = Recorder(FIELD), Power(5)
    x, y = map(recorder.variable, FIELD.names)
    [cube] = recorder.apply(Power(3), [recorder.add(x, y)])
    recorder.apply(idle, [x])
    [square] = recorder.apply(Power(2), [recorder.sub(cube, y)])
    box, calls = recorder.box([recorder.div(square, x)]), idle.calls
    a, b = map(FIELD.variable, FIELD.names)
    assert reconstruct(box, FIELD) == [((a + b) ** 3 - b) ** 2 / a]
    assert idle.calls == calls
    assert pickle.loads(pickle.dumps(box)).fingerprint() == box.fingerprint()
    assert (
        recorder.box([recorder.mul(x, y)]).fingerprint()
        == recorder.finish([recorder.mul(x, y)]).fingerprint()
    )
