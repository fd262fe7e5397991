"""What is done to the report of any command before it is written."""

from dataclasses import replace

from fiblang.output.apart import in_partial_fractions
from fiblang.output.in_dimension import in_dimension
from fiblang.output.report import Note, Report
from fiblang.output.rewriting import AsStated, InFamily


def presented(report: Report, letter: str | None = None) -> Report:
    """With the families of a file of several named, `letter` in place of eps, and partial fractions."""
    family = report.family
    if family and family.file:
        report = InFamily(family.name).report(report)
    if family and (family.file or family.members):
        names = [member.name for member in family.members or [family]]
        report = replace(report, data={"family": family.name, "families": names, **report.data})
    if letter is not None and letter != "eps":
        report = in_dimension(report, letter)
    if family and family.dimension != 4:
        report, d = AsStated(family.dimension).report(report), f"{family.dimension} - 2*eps"
        blocks = (
            report.blocks if report.dimension else [*report.blocks[:1], Note(f"d = {d}"), *report.blocks[1:]]
        )
        report = replace(report, blocks=blocks, data={**report.data, "dimension": d})
    return in_partial_fractions(report) if report.apart else report
