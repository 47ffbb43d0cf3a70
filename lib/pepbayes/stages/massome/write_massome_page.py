"""Write the page on which the massome is searched by mass."""

from pepbayes.report.massome import massome_data
from pepbayes.report.page import write_page
from pepbayes.stages.massome.index_massome import load_index


def write_search_page(index: str, page: str) -> None:
    data = {"massome": massome_data(load_index(index))}
    write_page(page, "massome.html", ["core.js", "massome.js"], data, title="Massome search")
