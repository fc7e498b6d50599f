"""The largest inputs that are accepted. Each is checked before its memory is spent."""

FILE_BYTES = 1_000_000_000
UNPACKED_WORKBOOK_BYTES = 500_000_000
ROWS = 20_000_000
COLUMNS = 2_000
CELLS = 200_000_000
# A widget's messages fail silently somewhere above 10 MB.
UPLOAD_BYTES = 5_000_000
DRAWS = 1_000_000

# The search for the maximum takes steeply longer with each of these.
RECORDS_IN_A_YEAR = 2_000
RECORDS_ON_A_DATE_IN_SEARCH = 40
RECORDS_ON_A_DATE = 100_000
