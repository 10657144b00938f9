"""A pedigree: PLINK's PED or FAM file, or a table with the same columns under a header."""

from gam_tools.errors import MOST_SAMPLES_NAMED, DataError, examples
from gam_tools.formats.tables.header import Layout
from gam_tools.formats.tables.reader import Table
from gam_tools.formats.tables.rows import MISSING
from gam_tools.streams.source import Source

_LAYOUT = Layout(
    "a pedigree",
    ("individual", "father", "mother", "sex"),
    ("family",),
    {
        "individual": ("IID", "individual ID", "sample", "sample ID", "ID"),
        "father": ("PAT", "paternal ID", "father ID"),
        "mother": ("MAT", "maternal ID", "mother ID"),
        "sex": ("gender",),
    },
    numeric="sex",
    headerless=("family", "individual", "father", "mother", "sex"),
)
_UNKNOWN = MISSING | {"0", "-9"}


def read_parent_names(source: Source, child: str) -> dict[str, str]:
    """The child's `father` and `mother`, or the one that is known."""
    listed: dict[str, None] = {}
    parents: dict[str, str] | None = None
    for rows in Table(source, _LAYOUT).batches():
        columns = map(rows.strings, ("individual", "father", "mother"))
        for line, individual, father, mother in zip(rows.lines.tolist(), *columns, strict=True):
            listed[individual] = None
            if individual != child:
                continue
            named = {"father": father, "mother": mother}
            named = {role: name for role, name in named.items() if name not in _UNKNOWN}
            if not named:
                raise DataError(source, f"names no parent of {child}", line)
            if father == mother:
                raise DataError(source, f"names {father} as both parents of {child}", line)
            if parents not in (None, named):
                raise DataError(source, f"lists {child} again, with other parents", line)
            parents = named
    if parents is None:
        names = examples(listed, MOST_SAMPLES_NAMED) or "none"
        raise DataError(source, f"has no individual {child}; it has {names}")
    return parents
