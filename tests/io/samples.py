"""Small files for the tests of the readers."""

import io

import openpyxl

VRPLIB = """\
NAME : tiny
COMMENT : (two trucks: enough)
TYPE : CVRP
DIMENSION : 4
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 30
NODE_COORD_SECTION
1 0 0
2 2.5 0
3 3 4
4 -6 8
DEMAND_SECTION
1 0
2 11
3 12
4 13
DEPOT_SECTION
1
-1
EOF
"""

EXPLICIT = """\
TYPE : CVRP
DIMENSION : 3
EDGE_WEIGHT_TYPE : EXPLICIT
EDGE_WEIGHT_FORMAT : FULL_MATRIX
CAPACITY : 30
EDGE_WEIGHT_SECTION
0 1.5 2
3 0 4
5 6.25 0
DEMAND_SECTION
1 0
2 11
3 12
DEPOT_SECTION
1
-1
EOF
"""

STOPS = """\
id,x,y,demand
007,3,4,1200
Depot,0,0,0
Müller,-6.5,8,2.5
"""

MATRIX = """\
,Depot,007,Müller
Depot,0,1200.5,2
007,3,0,4
Müller,5,6.25,0
"""


def workbook(edit=None, **sheets):
    """The bytes of a workbook with the given rows on each sheet, after `edit` has seen it."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def essence(instance):
    """All that makes the problem, in a form that compares."""
    return (
        instance.ids,
        instance.demands.tolist(),
        instance.distances.dense().tolist(),
        instance.service_times.tolist(),
        (instance.capacity, instance.max_vehicles, instance.max_length, instance.splittable),
    )
