"""Results with chosen routes, so that tests of files and pictures know what to expect."""

from dataclasses import replace

from vrtg import Instance
from vrtg.certificates.instant import instant_bound
from vrtg.certificates.shares import cost_to_serve
from vrtg.evaluation.evaluate import validate
from vrtg.model.notes import Notes
from vrtg.result import Progress, Result

#: Routes 1 2 and 3 cost 5 + 5 + 10 and 13 + 13.
POINTS = [(0, 0), (3, 4), (6, 8), (-5, 12)]
ROUTES = [[1, 2], [3]]


def small(**options):
    return Instance.from_coordinates(POINTS, [0, 1, 2, 3], **{"capacity": 3} | options)


def result_for(instance, routes=ROUTES, deliveries=None):
    plan, bound = validate(instance, routes, deliveries), instant_bound(instance)
    shares = cost_to_serve(instance, plan, bound.certificate).tolist()
    return Result(
        **vars(plan.named()),
        instance=instance,
        lower_bound=bound.value,
        certificate=bound.certificate,
        guarantee=3.5,
        guarantee_reason="the theorem holds",
        cost_to_serve=dict(zip(instance.ids[1:], shares[1:], strict=True)),
        paths=instance.network and instance.network.through(plan.node_paths),
        stopped="done",
        seconds=2.0,
        history=(Progress(0, 0, float("inf"), 0), Progress(1, 0.5, plan.cost, bound.value)),
    )


#: Texts that a browser, a template or a spreadsheet could take for something else.
ODD_IDS = ("<!--<script>", "</script><b>", "=1+1", "007")
ODD_NOTES = ('"><img src=x> {{ 1 }}', "@name $x $$y$$", "-2+3", "#N/A")


def odd_result():
    notes = Notes(
        headers=("=A1 <i>",),
        cells={k: (value,) for k, value in zip(ODD_IDS, ODD_NOTES, strict=True)},
    )
    return result_for(replace(small(ids=ODD_IDS), name="</title>", notes=notes))


def split_result():
    instance = small(capacity=2, splittable=True)
    return result_for(instance, [[1, 2], [2, 3], [3]], [[1, 1], [1, 1], [2]])
