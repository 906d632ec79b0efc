"""A result for people: rows of text, stop lists, workbooks, maps, the page and pictures."""
