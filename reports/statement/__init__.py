"""A participant's statement, as a workbook or a CSV file."""
