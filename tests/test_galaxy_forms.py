"""Galaxy's forms offer all that the tools do, with the same defaults."""

import pytest
from test_wrappers import FLAG, TOOLS, Wrapper, flags_of

from gam_tools.tools.cli.signature import REQUIRED


def parameters(tool):
    wrapper, flags = Wrapper(tool), flags_of(tool)
    return [(flags[flag], element) for flag, element in wrapper.arguments() if element.tag == "param"]


@pytest.mark.parametrize("tool", TOOLS)
def test_every_flag_is_within_reach(tool):
    wrapper, flags = Wrapper(tool), flags_of(tool)
    used = [*FLAG.findall(wrapper.command()), *(flag for flag, _ in wrapper.arguments())]
    left_out = {one.name for one in flags.values()} - {flags[flag].name for flag in used}
    assert left_out - {"quiet", "output"} == set()  # a wrapper may write to --outdir instead


@pytest.mark.parametrize("tool", TOOLS)
def test_the_defaults_and_choices_are_the_tools_own(tool):
    wrapper = Wrapper(tool)
    for own, element in parameters(tool):
        if own.kind is bool:
            assert (element.get("checked") == "true") == own.default, own.flag
        elif own.choices:
            offered = [one.get("value") for one in wrapper.inside(element) if one.tag == "option"]
            assert sorted(offered) == sorted(own.choices)
            assert own.default in (None, offered[0])
        elif element.get("type") in ("integer", "float", "text") and own.default is not REQUIRED:
            value = element.get("value")
            assert (value and own.convert(value)) == own.default, own.flag
