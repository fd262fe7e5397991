"""The short cut for plain lists gives what the parser gives, mistakes and places included."""

from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import family

from fiblang.errors import InputError
from fiblang.language import targets

SHAPES = ["{}", "I({})", "I[{}]", "box[{}]", "box({})", "G({})", "INT({})", "j[{}]", "s({})", "I({}]", " {}"]


def outcome(text, owner):
    try:
        return targets.parse_targets(text, owner)
    except InputError as error:
        return str(error), error.location


@settings(max_examples=150)
@given(st.sampled_from(["box", "double_box", "crossed_boxes"]), st.data())
def test_the_short_cut_agrees_with_the_parser(name, data):
    owner = family(name)
    heads = [f"{member.name}({{}})" for member in owner.members] or [f"{owner.name}[{{}}]"]
    shapes = st.one_of(st.sampled_from(heads), st.sampled_from(SHAPES[:2]), st.sampled_from(SHAPES))
    size = (owner.members or [owner])[0].size
    index = st.sampled_from([0, -1, -2] * 8 + [1, 2, "03", 10**8])
    sizes = st.sampled_from([size] * 9 + [size + 1])
    rows = sizes.flatmap(lambda count: st.lists(index, min_size=count, max_size=count))
    lines = data.draw(st.lists(st.tuples(shapes, rows), min_size=1, max_size=3))
    between = data.draw(st.sampled_from(["\n", "\n\n"]))
    text = between.join(shape.format(",".join(map(str, row))) for shape, row in lines)
    found = outcome(text, owner)
    with patch.object(targets, "plain_targets", return_value=None):
        assert found == outcome(text, owner)


@pytest.mark.parametrize("shape", SHAPES[:5])
def test_a_plain_list_is_parsed_once(shape):
    text = "\n".join(shape.format(f"{a},1,0,-2") for a in range(-3, 4))
    with patch.object(targets, "parse", wraps=targets.parse) as parse:
        found = targets.parse_targets(text, family("box"))
    assert [target.text for target in found] == [f"I({a},1,0,-2)" for a in range(-3, 4)]
    assert [call.args[0].text.count("\n") for call in parse.call_args_list] in ([0], [1])
