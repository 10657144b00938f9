from gam_tools.formats.spans import Spans
from gam_tools.formats.vcf.rewriting import NewCalls
from gam_tools.model.arrays import Ints

def phased_lines(
    lines: Spans, keys_end: Ints, genotypes: Spans, call_end: Ints, new: NewCalls
) -> bytes: ...
