"""Patterns for the words that headers of stops and of vehicles share."""

from vrtg.io.tables.headers import Wording

UNIT = "(in)?(kgs?|t|tons|tonnes|lbs?|l|litres|liters|m3|units|pcs|pallets|boxes)?"
QUANTITY = "quantity|qty|load|weight|volume|menge|gewicht|quantite|cantidad"
_PIECES = "pallets|parcels|packages|boxes|crates|cartons|cases|paletten|palettes|palets"
MEASURE = f"{QUANTITY}|{_PIECES}|peso|poids|volumen|quantidade|kgs?|cbm|m3|cubic|cuft|ft3"
DEMAND = r"demands?\d?|demande|demanda|bedarf|nachfrage"
PICKUP = "pickups?|pick|returns?|collect(ion)?|backhauls?|abholung"
CAPACITY = "(vehicle|truck|van|max)?capacit(y|ies|e|a)|capacidade?|kapazitae?t|nutzlast"
VEHICLES = "(vehicle|truck|van|fahrzeug|vehicule|vehiculo|veiculo)[se]?|fleet"
MOST = "max|maximum|maximal|maxim[ao]|limit"
TIME = "times?|duration|mins?|minutes?|secs?|seconds?|hours?|hrs?|tempo|tiempo|temps|duree"
LENGTH = "distance|dist|length|km|miles|distancia|strecke"
FROM = "start|begin|from|opens?|early|earliest|von|ab|beginn|inicio|desde|debut|inizio"
UNTIL = "end|to|until|closes?|late|latest|bis|ende|fim|fin|hasta|fine"
#: In front of those, as in "heure début".
HOUR = "(heure|hora|ora)(de|di)?"
COST = "costs?|price|rate|kosten|cout|costo|custo|eur|usd|gbp"
SKILLS = "skills?|qualifications?|competences?"
#: Words of a column that is about a quantity, without being it.
ASIDE = (
    "id|code|type|class|level|name|notes?|comments?|address|phone|date|price|cost|fee|value"
    "|credit|temp(erature)?|speed|percent|pct|utili[sz]ation"
)
LATITUDE = "lat|latitude?|latitudine|breite|breitengrad"
LONGITUDE = "lon|lng|long|longitude?|longitudine|laengengrad|langengrad"
PEOPLE = "seats?|passengers?|pax|people|persons?|personen|riders?|sitze|sitzplatze|passagers?"
#: The two ends of a shipment.
AT_PICKUP = "pick|up|pickups?|pu|collect(ion)?|origin|orig|source|src|sender|abhol(ung)?"
AT_DROPOFF = "drop|off|dropoffs?|do|deliver|delivery|dest|destination|dst|target|recipient|ziel"
#: What a vehicle weighs itself.
OWN_WEIGHT = "empty|gross|tare|kerb|curb|unladen|gv[wm]r?|mam|ptac|zgg"
ADDRESS = (
    r"\w*add?resse?|addr|anschrift|direccion|endereco|street|stra(ss|ß)e|rue|calle|rua|house|apt"
    r"|haus(nummer|nr)|city|town|suburb|bairro|barrio|ort|stadt|ville|ciudad|cidade|zip|zipcode"
    r"|postcode|postal|plz|ce?p|state|province|county|country|land|pays|pais"
)
#: The notes of any table, and the words that may stand beside them, as in "customer phone 2".
NOTES = (
    r"name|nom|nome|nombre|label|notes?|notiz(en)?|notas?|comments?|commentaires?|kommentar"
    r"|remarks?|remarques?|bemerkung(en)?|hinweise?|observa[ct]\w+|description|beschreibung"
    r"|instructions?|info|memo|\w*phone|tel|telefon[eo]?|mobile|handy|fax|e?mail|url|website"
    rf"|contact|kontakt|ansprechpartner|ref|reference|referenz|referencia|{ADDRESS}"
)
NOTE_QUALIFIERS = (
    rf"\d+|[a-z]|no|nr|num|number|nummer|id|code|line|first|last|full|short|of|de|for|our|your|their"
    rf"|internal|external|special|additional|other|person|home|work|office|from|to|order|billing"
    rf"|shipping|ship|customer|client|passenger|patient|{AT_PICKUP}|{AT_DROPOFF}"
)
CAPACITY_PHRASES = [
    [CAPACITY],
    [VEHICLES, "cap|payload"],
    [MOST, f"{MEASURE}|payload"],
    ["max(load|weight|volume|payload)"],
]

#: A column without a role that still looks like a limit.
OTHER_LIMIT = Wording(
    phrases=[
        [f"{MOST}|max(route)?(time|duration|stops|hours)"],
        ["shift|working", f"{TIME}|{LENGTH}|start|end"],
    ],
    unless=ASIDE,
)
