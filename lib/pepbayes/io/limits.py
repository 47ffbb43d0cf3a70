"""Limits on input, each well above real use. `docs/inputs.md` lists them for users."""

MIB = 1 << 20

MAX_PEAKS = 10_000_000
"""Peaks or profile points in one spectrum."""

MAX_SPECTRUM_BYTES = 256 * MIB
"""The text of one spectrum."""

MAX_LINE_BYTES = 16 * MIB
"""One line of a text file, and the whole of a config."""

MAX_XML_TAGS = 1_000_000
"""Within one spectrum, or within the header, of an XML file."""

MAX_GZIP_RATIO = 300
"""Unpacked over packed size, checked once `GZIP_ALLOWANCE_BYTES` have been unpacked."""
GZIP_ALLOWANCE_BYTES = 64 * MIB

MAX_COLUMNS = 500_000
MAX_ROWS = 1_000_000
MAX_SHEET_CELLS = 5_000_000
MAX_MATRIX_CELLS = 50_000_000

MAX_WORKBOOK_BYTES = 512 * MIB
"""An xlsx file's worksheets once unpacked."""
MAX_WORKBOOK_PART_BYTES = 16 * MIB
"""Its strings or its styles, which are held in memory whole."""

MAX_PROTEIN_RESIDUES = 1_000_000
