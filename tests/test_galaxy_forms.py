"""Galaxy's forms offer all that the tools do, with the same defaults."""

import pytest
from platforms import FLAG, TOOLS, Wrapper, flag_values_of, flags_of

from gam_tools.tools.cli.signature import REQUIRED


@pytest.mark.parametrize("tool", TOOLS)
def test_every_flag_is_within_reach(tool):
    wrapper, flags = Wrapper(tool), flags_of(tool)
    used = [*FLAG.findall(wrapper.command()), *(flag for flag, _ in wrapper.flagged_fields())]
    names = {parameter.name for parameter in flags.values()}
    left_out = names - {flags[flag].name for flag in used}
    assert left_out - {"quiet", "output"} == set()  # a wrapper may write to --outdir instead


@pytest.mark.parametrize("tool", TOOLS)
def test_the_defaults_and_choices_are_the_tools_own(tool):
    for flag, field in Wrapper(tool).flagged_fields():
        parameter = flags_of(tool)[flag]
        is_typed = field.get("type") in ("integer", "float", "text")
        if parameter.kind is bool:
            assert (field.get("checked") == "true") == parameter.default, flag
        elif parameter.choices:
            offered = flag_values_of(field)
            assert sorted(offered) == sorted(parameter.choices)
            assert parameter.default in (None, offered[0])
        elif is_typed and parameter.default is not REQUIRED:
            given = parameter.convert(field.get("value")) if field.get("value") else None
            default = None if parameter.default == () else parameter.default
            assert given == default, flag
