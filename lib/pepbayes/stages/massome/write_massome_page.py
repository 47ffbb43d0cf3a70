"""Write the page on which the massome is searched by mass."""

from pathlib import Path

from pepbayes.report import massome


def write_search_page(index: str, page: str) -> None:
    massome.write_search_page(Path(index), Path(page))
