"""Tables of stops and of road distances, as text or in a workbook."""
