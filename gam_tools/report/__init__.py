"""One self-contained HTML page on a phasing, and a table for MultiQC."""

from gam_tools.report.page import write_report

__all__ = ["write_report"]
