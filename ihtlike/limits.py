"""Sizes past which a worksheet is refused. Each is well above real use."""

FILE_BYTES = 100_000_000
LINES = 2_000_000
STATEMENT_CHARACTERS = 2_000_000
NESTING = 200
INCLUDE_DEPTH = 16
# Components inside components, and the uses and cases that are written out one by one. An array of uses is one.
COMPONENT_DEPTH = 16
COPIES = 5_000
# The lines of all those copies.
COPIED_LINES = 100_000
LIST_VALUES = 10_000
EQUATIONS = 5_000_000
TERMS = 30_000_000
# Operations in one statement, once the functions that it calls are written out.
EXPANSION = 100_000
# The same, over all the passes of its loops. Array elements and the passes themselves count for more, by their memory.
LOOPED_OPERATIONS = 1_000_000_000
ELEMENT_COST = 10
PASS_COST = 20
TABLE_CELLS = 10_000_000
TABLE_COLUMNS = 16_384
STUDY_ROWS = 2_000_000
STUDY_VALUES = 200_000_000
# The corners of one section's shapes, and the nodes of its grid. One with slopes or curves must be triangulated.
SECTION_CORNERS = 300
SECTION_NODES = 2_100_000
TRIANGULATED_NODES = 1_000_000
# Where a grid stops being refined: in any sheet, in a transient, and over all the rows of a study.
AUTOMATIC_NODES = 300_000
TRANSIENT_NODES = 20_000
STUDY_NODES = 5_000_000
# The nodes of a section that `ihtlike expand` writes out.
EXPANDED_NODES = 50_000
