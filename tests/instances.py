"""Instances with the fields that only files can set, and with changed parts."""

from dataclasses import replace

from vrtg import Instance
from vrtg.model.build import checked_parts
from vrtg.model.parts import StopTable


def from_parts(*parts, **fields):
    return Instance(**checked_parts(*parts), **fields)


def with_stops(instance, stops):
    return replace(instance, stops=StopTable.of(stops))
