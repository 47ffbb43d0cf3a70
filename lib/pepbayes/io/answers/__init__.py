"""What other tools say about spectra: de novo candidates and search results."""

from pepbayes.io.answers.formats import read_answers
from pepbayes.io.answers.identifications import Identification, read_identifications

__all__ = ["Identification", "read_answers", "read_identifications"]
