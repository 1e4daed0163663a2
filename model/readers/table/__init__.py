"""Tables as operators publish them and spreadsheets save them: cells under a header."""
