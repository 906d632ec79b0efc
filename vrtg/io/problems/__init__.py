"""Problems in files other than tables: one module for each format."""
