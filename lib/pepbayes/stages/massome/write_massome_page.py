"""Write the page on which the massome is searched by mass."""

from pathlib import Path

from pepbayes.report.massome import write_search_page


def write_massome_page(index_file: Path, page: Path) -> None:
    write_search_page(index_file, page)
