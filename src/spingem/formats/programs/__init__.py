"""Other programs' formats and other libraries' objects, one file for each."""
