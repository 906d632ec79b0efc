"""Closes the gap that the dual ascent leaves: by subset rows, larger ng-sets and branches."""
