import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.font_manager import fontManager
from scipy.spatial.distance import pdist, squareform

import vrtg
from tests.general_results import Corners, general_instance, general_result
from tests.reports.town import town, town_result
from tests.results import POINTS, result_for, small, split_result
from vrtg.model.errors import InputError, MissingExtraError
from vrtg.reports.layout import layout

pytestmark = pytest.mark.filterwarnings("error")


def test_the_map_shows_every_leg():
    axes = vrtg.plot.routes(result_for(small())).axes[0]
    legs, inner = (collection.get_segments() for collection in axes.collections[:2])
    assert [line.tolist() for line in inner] == [[[3, 4], [6, 8]], [[-5, 12]]]
    assert [leg.tolist() for leg in legs[:2]] == [[[0, 0], [3, 4]], [[6, 8], [0, 0]]]


def test_the_map_of_a_general_problem_shows_depots_reloads_open_ends_and_what_is_left_out():
    axes = vrtg.plot.routes(general_result()).axes[0]
    marks = {line.get_label(): line.get_xydata().tolist() for line in axes.lines}
    assert axes.lines[0].get_xydata().tolist() == [[0, 0], [0, 40]]
    assert (marks["reload"], marks["open end"]) == ([[0, 0]], [[0, 48]])
    assert marks["not visited"] == [[-30, 20], [-24, -18]]
    assert marks["required, left out"] == [[60, 0]]
    assert "route 2: bike" in marks
    assert axes.collections[0].get_segments()[-1].tolist() == [[0, 40], [3, 44]]
    assert axes.get_title("left") == "day: 6 of 9 stops on 2 routes"


def test_a_gap_above_a_map_says_what_its_bound_leaves_out():
    figure = vrtg.plot.routes(town_result())
    figure.draw_without_rendering()
    (claim,) = (text for text in figure.axes[0].texts if "above the optimum" in text.get_text())
    assert "by a bound that leaves out the fixed cost of" in " ".join(claim.get_text().split())
    assert claim.get_window_extent().x1 < figure.bbox.x1
    assert "by a bound that leaves out" in repr(vrtg.check(town(), town_result()))


def test_ids_at_one_address_do_not_cover_each_other():
    texts = {text.get_text(): text for text in vrtg.plot.routes(town_result()).axes[0].texts}
    assert texts["Café Zoë"].xyann[1] - texts["Clinic"].xyann[1] > texts["Clinic"].get_fontsize()


def test_the_map_follows_the_streets_and_credits_them():
    instance = general_instance()
    instance = replace(instance, network=Corners(instance.coordinates))
    axes = vrtg.plot.routes(general_result(instance)).axes[0]
    assert axes.collections[0].get_segments()[1][:3].tolist() == [[0, 40], [3, 40], [3, 44]]
    assert "OpenStreetMap" in axes.get_xlabel()


def test_the_chart_ends_at_the_result():
    result = result_for(small(), [[1], [2], [3]])
    costs, bounds = vrtg.plot.progress(result).axes[0].lines
    assert np.isnan(costs.get_ydata()[0])
    assert (costs.get_ydata()[-1], bounds.get_ydata()[-1]) == (56, result.lower_bound)


def test_ids_stay_text(tmp_path):
    instance = replace(small(ids=["$x$", r"$\frac$", "=1+1", "a--\x01<b>"]), name=r"$\bad$")
    figure = vrtg.plot.routes(result_for(instance), tmp_path / "routes.svg")
    assert ElementTree.parse(tmp_path / "routes.svg").getroot().tag.endswith("svg")
    label = next(text for text in figure.axes[0].texts if text.get_text() == "$x$")
    assert not label.get_parse_math()


def test_threads_draw_the_same_picture(tmp_path):
    paths = [tmp_path / f"{number}.png" for number in range(2)]
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(vrtg.plot.overview, [split_result()] * 2, paths))
    assert paths[0].read_bytes().startswith(b"\x89PNG")
    assert paths[0].read_bytes() == paths[1].read_bytes()


@pytest.mark.parametrize(
    ("instance", "routes"),
    [
        (vrtg.Instance.from_matrix([[0]], [0], 1), []),
        (vrtg.Instance.from_coordinates([(1, 1)] * 3, [0, 1, 1], 2), [[1, 2]]),
        (
            vrtg.Instance.from_matrix([[0, 1, np.inf], [np.inf, 0, 1], [1, 5, 0]], [0] * 3, 1),
            [[1, 2]],
        ),
    ],
)
def test_degenerate_instances(tmp_path, instance, routes):
    vrtg.plot.overview(result_for(instance, routes), tmp_path / "plan.svg")
    assert "nan" not in (tmp_path / "plan.svg").read_text()


@pytest.mark.parametrize("points", [np.array(POINTS), np.random.default_rng(0).random((150, 2))])
def test_positions_are_recovered_from_a_matrix(points):
    instance = vrtg.Instance.from_matrix(squareform(pdist(points)), [0] * len(points), 1)
    stretch = pdist(layout(instance).points) / pdist(points)
    assert stretch == pytest.approx(stretch[0])


def test_a_map_does_not_jump_at_the_antimeridian():
    points = np.array([(179.0, 60), (-179, 60), (179, 60), (178, 60)])
    found = layout(replace(small(), coordinates=points, geographic=True))
    assert found.points[:, 0].tolist() == [179, 181, 179, 178]
    assert found.aspect == pytest.approx(2)


def test_refusals(tmp_path, monkeypatch):
    with pytest.raises(InputError, match=r"must end in \.png or \.svg"):
        vrtg.plot.routes(result_for(small()), tmp_path / "routes.gif")
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    with pytest.raises(MissingExtraError, match=r"\[plot\]"):
        vrtg.plot.routes(result_for(small()))


def test_a_map_joins_longitudes_below_minus_180_to_their_neighbours():
    points = np.array([(179.0, 60), (-182, 60), (-179, 60), (178, 60)])
    found = layout(replace(small(), coordinates=points, geographic=True))
    assert found.points[:, 0].tolist() == [179, 178, 181, 178]


@pytest.fixture
def bundled_fonts(monkeypatch):
    """Only the fonts that come with matplotlib. None has Chinese, but STIX has ⌖."""
    own = [
        font for font in fontManager.ttflist if font.fname.startswith(matplotlib.get_data_path())
    ]
    monkeypatch.setattr(fontManager, "ttflist", own)


def test_one_warning_for_all_letters_without_a_font(tmp_path, bundled_fonts):
    instance = replace(small(ids=["仓库", "东京 ü", "大阪", "c"]), name="配送")
    with pytest.warns(UserWarning, match="shows boxes for '东京仓") as caught:
        figure = vrtg.plot.routes(result_for(instance), tmp_path / "routes.svg")
    assert len(caught) == 1
    assert "□□ ü" in [text.get_text() for text in figure.axes[0].texts]


def test_another_font_steps_in(tmp_path, bundled_fonts):
    figure = vrtg.plot.routes(result_for(small(ids=["⌖", "a", "b", "c"])), tmp_path / "routes.svg")
    label = next(text for text in figure.axes[0].texts if text.get_text() == "⌖")
    assert len(label.get_fontfamily()) == 2
