"""What the sections of docs/reproductions.md are made of."""

from collections.abc import Iterable, Sequence


def table(titles: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [titles, ["---"] * len(titles), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def beside(ours: float, printed: str) -> str:
    """Return "paper / ours", with ours rounded as the paper's is, and bold if they differ."""
    shown = f"{ours:z.{len(printed.partition('.')[2])}f}"
    return f"{printed} / {shown if float(shown) == float(printed) else f'**{shown}**'}"
