"""Closes the gap that the climbs leave: by subset rows, larger neighbourhoods and branches."""
