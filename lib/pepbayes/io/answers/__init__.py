"""What other tools say about spectra: de novo candidates and search results."""

from pepbayes.io.answers.formats import read_answers
from pepbayes.io.answers.identifications import SearchMatch, read_identifications

__all__ = ["SearchMatch", "read_answers", "read_identifications"]
