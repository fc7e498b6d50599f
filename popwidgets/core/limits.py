"""The largest inputs that are accepted. Each is checked before its memory is spent."""

FILE_BYTES = 1_000_000_000
UNPACKED_WORKBOOK_BYTES = 500_000_000
ROWS = 20_000_000
COLUMNS = 2_000
CELLS = 200_000_000
UPLOAD_BYTES = 100_000_000
# A widget's messages fail silently somewhere above 10 MB.
UPLOAD_PIECE_BYTES = 4_000_000
DRAWS = 1_000_000
