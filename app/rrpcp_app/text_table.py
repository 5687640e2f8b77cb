"""Tables that line up in a terminal, and are Markdown when pasted into a page."""

from collections.abc import Iterable, Sequence


def format_table(
    header: Sequence[str], rows: Iterable[Sequence[str]], *, text_columns: int = 1
) -> str:
    """The first `text_columns` columns are set to the left, and the rest to the right."""
    lines = [[cell.replace("|", r"\|") for cell in row] for row in (header, *rows)]
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    rule = ["-" * (width - 1) + "-:"[place >= text_columns] for place, width in enumerate(widths)]
    lines.insert(1, rule)

    def aligned(place: int, cell: str) -> str:
        return cell.ljust(widths[place]) if place < text_columns else cell.rjust(widths[place])

    return "\n".join(
        "| " + " | ".join(aligned(place, cell) for place, cell in enumerate(line)) + " |"
        for line in lines
    )
