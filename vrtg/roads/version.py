"""The version of the rules by which a map becomes kilometres and minutes."""

#: Raise it with any change that gives other distances or times on the same extract. Prepared roads
#: and stored plans carry it. The releases that stored none count as 1.
ROAD_RULES = 2
