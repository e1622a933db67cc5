"""Drives each kind of page in headless Chromium and Firefox. $CHAINVOL names the command."""

import json
import os
import shutil
import subprocess
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import combinations
from pathlib import Path
from typing import Any

import pytest
from playwright.sync_api import Browser, Page, sync_playwright

EXAMPLES = Path(__file__).parents[2] / "examples"
NOTCH, PYRAMID, BRACKET = EXAMPLES / "notch.csv", EXAMPLES / "pyramid.off", EXAMPLES / "bracket.obj"
SHARED = EXAMPLES.parents[1] / "shared"
DISC = ["--implicit", "x^2 + y^2 <= 1", "--box=-1.6:1.6"]
CONE_TERM, CONE_SUM, PRISM_TERM, PRISM_SUM = 2, 3, 6, 7

Explain = Callable[..., Page]


def chainvol(*arguments: object) -> Any:
    command = [os.environ["CHAINVOL"], *map(str, arguments), "--json"]
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


def shape(folder: Path, *arguments: object) -> Path:
    chainvol("shape", *arguments, "-o", folder / "shape.off", "--force")
    return folder / "shape.off"


@pytest.fixture(scope="session", params=["chromium", "firefox"])
def browser(request) -> Iterator[Browser]:
    def program(*names):
        return next(filter(None, map(shutil.which, names)))

    with sync_playwright() as playwright:
        if request.param == "firefox":
            # This channel drives the system's own Firefox, through WebDriver BiDi. That cannot
            # change the theme of a page, so all its pages are dark.
            yield playwright.firefox.launch(
                channel="moz-firefox",
                executable_path=program("firefox", "firefox-esr"),
                firefox_user_prefs={"layout.css.prefers-color-scheme.content-override": 0},
            )
        else:
            path = program("chromium", "chromium-browser", "google-chrome")
            yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def explain(browser: Browser, tmp_path: Path) -> Iterator[Explain]:
    """Opens the page for some arguments. Any console message or request fails the test."""
    context = browser.new_context(offline=True, viewport={"width": 1280, "height": 900})
    page, file, faults = context.new_page(), tmp_path / "page.html", []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error.message))
    page.on("dialog", lambda dialog: faults.append(dialog.message))
    page.on("request", lambda sent: sent.url == file.as_uri() or faults.append(sent.url))

    def open_page(*arguments: object) -> Page:
        chainvol("explain", *arguments, "-o", file, "--force")
        page.goto(file.as_uri())
        return page

    yield open_page
    context.close()
    assert faults == []


def column(page: Page, index: int, table: str = "terms") -> list[str]:
    return page.locator(f"#{table} td:nth-child({index + 1})").all_text_contents()


def step_through(page: Page, table: str = "terms") -> None:
    """Goes from the first step to the last by keyboard; the table and the caption follow."""
    page.locator("#step").fill("1")
    page.locator("#step").blur()
    for step in range(len(column(page, 0, table))):
        shown = page.locator(f"#{table} tr.now, #captions p:visible")
        assert shown.evaluate_all("all => all.map(e => e.dataset.step)") == [str(step)] * 2
        page.keyboard.press("ArrowRight")


def assert_sums(page: Page, volume: Fraction) -> None:
    for terms, sums in [(CONE_TERM, CONE_SUM), (PRISM_TERM, PRISM_SUM)]:
        assert sum(map(Fraction, column(page, terms))) == volume
        assert Fraction(column(page, sums)[-1]) == volume


def drag(page: Page, selector: str, right: float, down: float) -> None:
    box = page.locator(selector).first.bounding_box()
    assert box
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + right, y + down, steps=2)
    page.mouse.up()


@pytest.mark.parametrize("file", [NOTCH, PYRAMID, EXAMPLES / "plot.csv"], ids=lambda f: f.name)
def test_moving_the_apex_changes_the_terms_and_not_the_total(explain: Explain, file: Path) -> None:
    page, volume = explain(file), Fraction(chainvol(file, "--exact")["exact"]["volume"])
    step_through(page)
    assert_sums(page, volume)
    at_home = column(page, CONE_TERM)
    drag(page, ".grip.cone", 150, -90)
    dragged = column(page, CONE_TERM)
    assert dragged != at_home
    assert_sums(page, volume)
    page.locator(".grip.cone").press("ArrowUp")
    moved = column(page, CONE_TERM)
    assert moved != dragged
    assert_sums(page, volume)
    apex = page.locator('[data-fact="apex O"]').inner_text().strip("()").replace(" ", "")
    page.locator("#home").click()
    assert column(page, CONE_TERM) == at_home
    # The script's terms are the library's for that apex.
    theirs = column(explain(file, f"--apex={apex}"), CONE_TERM)
    assert list(map(Fraction, moved)) == list(map(Fraction, theirs))


def test_the_outside_of_a_polygon_cancels(explain: Explain) -> None:
    page = explain(NOTCH)
    # (1, 1) is outside the polygon, and (3, 3) inside. O is the origin, and B is (7, 2).
    covered = """(at) => {
        const [o, b] = [".apex", ".vertex ~ .vertex"].map((s) => document.querySelector(s));
        const unit = (b.cx.baseVal.value - o.cx.baseVal.value) / 7;
        const point = new DOMPoint(o.cx.baseVal.value + at * unit, o.cy.baseVal.value - at * unit);
        return document.querySelector(".net-plus").isPointInFill(point);
    }"""
    page.locator("#step").fill("4")
    assert page.evaluate(covered, 1)
    page.locator("#forward").click()
    assert not page.evaluate(covered, 1) and page.evaluate(covered, 3)


def test_a_polyhedron_turns_by_pointer_and_by_keyboard(explain: Explain) -> None:
    page = explain(PYRAMID)

    def axes() -> list[float]:
        paths = page.locator(".panel .principal").evaluate_all(
            "all => all.map(e => e.getAttribute('d'))"
        )
        return [float(x) for x in " ".join(paths).translate(str.maketrans("ML,", "   ")).split()]

    drawn = axes()
    assert len(drawn) == 2 * 3 * 4
    assert page.locator(".panel .wall:visible").count() == 4 + 5
    page.locator("#turn").press("ArrowRight")
    assert axes() != pytest.approx(drawn, abs=0.4)
    page.locator("#turn").press("ArrowLeft")
    assert axes() == pytest.approx(drawn, abs=0.4)
    drag(page, ".turns", 60, 20)
    assert axes() != pytest.approx(drawn, abs=5)


def test_a_walk_shows_the_factors_before_and_after(explain: Explain, tmp_path: Path) -> None:
    page = explain(shape(tmp_path, "cross", "--dim", 4))
    step_through(page)
    assert_sums(page, Fraction(chainvol(tmp_path / "shape.off", "--exact")["exact"]["volume"]))
    headings = page.locator(".factors:visible h3").all_inner_texts()
    assert headings == ["Before |det| = 1", "After |det| = 1"]
    assert page.locator(".factors.now .new").count() > 0
    # One factorisation and 15 updates, against 16 factorisations.
    assert [column(page, k, "walk")[-1] for k in (2, 3)] == ["645", "341"]


def test_a_broken_mesh_shows_each_fault(explain: Explain) -> None:
    page = explain(EXAMPLES / "faulty.obj")
    step_through(page, "faults")
    assert {"hole", "flipped"} <= set(column(page, 0, "faults"))
    assert page.locator(".panel .rim:visible").count() > 0
    assert page.locator(".panel .flipped:visible").count() > 0


def test_an_implicit_region_sums_to_the_flat_area(explain: Explain) -> None:
    page = explain(*DISC)
    step_through(page)
    flat = chainvol("implicit", *DISC[1:], "--cells", 8, "--order", 1)["volume"]
    assert float(column(page, 3)[-1]) == pytest.approx(flat, abs=1e-9)
    assert page.locator('[data-fact="area"]').inner_text().startswith("3.141592653")
    assert page.get_by_text("flat: slope 2.0").is_visible()


def test_a_large_body_keeps_its_total(explain: Explain, tmp_path: Path) -> None:
    page = explain(shape(tmp_path, "sphere", "--level", 5))
    assert "simplified" in page.locator("header").inner_text()
    page.locator("#step").press("End")
    page.locator(".grip.cone").press("PageUp")
    total = f"≈{chainvol(tmp_path / 'shape.off')['volume']:.6f}"
    assert [column(page, k)[-1] for k in (CONE_SUM, PRISM_SUM)] == [total, total]


def test_a_name_stays_text(explain: Explain, tmp_path: Path) -> None:
    name = "<script>alert(1)<script><img src=x onerror=alert(2)>\"'&amp;.csv"
    page = explain(shutil.copy(NOTCH, tmp_path / name))
    assert page.locator("#name").inner_text() == name
    assert page.title().endswith(name)
    assert page.locator("script, img").count() == 1
    condition = "x<y&&y<1&&x>-1"
    assert explain("--implicit", condition, "--box=-2:2").locator("#name").inner_text() == condition


def test_every_kind_fits_a_phone_in_the_dark(explain: Explain, tmp_path: Path) -> None:
    walk = shape(tmp_path, "simplex", "--dim", 9)
    for arguments in [[NOTCH], [PYRAMID], [walk], [EXAMPLES / "faulty.obj"], DISC]:
        page = explain(*arguments)
        page.set_viewport_size({"width": 360, "height": 740})
        page.emulate_media(color_scheme="dark")
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        paper = page.evaluate("getComputedStyle(document.body).backgroundColor")
        assert paper == "rgb(20, 24, 31)"


def test_turning_a_large_body_redraws_one_image_and_few_elements(explain: Explain) -> None:
    page = explain(SHARED / "corpus/stl/featuretype.STL")
    work = page.evaluate("""() => {
        const watcher = new MutationObserver(() => {});
        watcher.observe(document.body, { subtree: true, attributes: true, childList: true });
        const images = new Set(), put = CanvasRenderingContext2D.prototype.putImageData;
        CanvasRenderingContext2D.prototype.putImageData = function (image, ...place) {
            images.add(image);
            put.call(this, image, ...place);
        };
        const canvas = document.querySelector("canvas"), before = canvas.toDataURL();
        const turn = document.getElementById("turn");
        turn.value = 40;
        turn.dispatchEvent(new Event("input"));
        return {
            changes: watcher.takeRecords().length,
            pixels: [...images].reduce((sum, image) => sum + image.width * image.height, 0),
            turned: canvas.toDataURL() !== before,
        };
    }""")
    assert work["turned"] and work["changes"] < 100 and 0 < work["pixels"] <= 640**2


def test_what_is_behind_a_wall_does_not_show(explain: Explain, tmp_path: Path) -> None:
    """A cavity near a box's corner is nearer to the eye than the middles of the box's faces."""
    lines = (EXAMPLES / "cube.off").read_text().splitlines()
    rows = [line.split() for line in lines if line[:1].isdigit()][1:]
    corners, faces = rows[:8], [[int(k) + 1 for k in row[1:]] for row in rows[8:]]

    def picture(*cavities) -> str:
        text = ""
        for shell, (size, start) in enumerate([(20, (1, 1, 1)), *cavities]):
            for corner in corners:
                place = (size * float(x) + at for x, at in zip(corner, start, strict=True))
                text += "v {} {} {}\n".format(*place)
            for face in faces:
                order = face[::-1] if shell else face
                text += "f " + " ".join(str(k + 8 * shell) for k in order) + "\n"
        (tmp_path / "box.obj").write_text(text)
        return explain(tmp_path / "box.obj").locator("canvas").first.evaluate("c => c.toDataURL()")

    assert picture((1, (19, 2, 19)), (1, (2, 2, 19))) == picture()


@pytest.mark.parametrize(("kind", "dimension"), [("cross", 5), ("simplex", 12)])
def test_the_matrix_names_its_rows_and_marks_the_entering_column(
    explain: Explain, tmp_path: Path, kind: str, dimension: int
) -> None:
    page = explain(shape(tmp_path, kind, "--dim", dimension))
    names, places = column(page, 0, "vertices"), column(page, 1, "vertices")
    vertices = {
        name: place.strip("()").split(", ") for name, place in zip(names, places, strict=True)
    }
    page.locator("#step").fill("9")
    entering = column(page, 1, "walk")[8].split()[0]
    [headings, *rows] = page.locator(".factors.now table").first.evaluate(
        "table => [...table.rows].map(row => [...row.cells].map(c => [c.textContent, c.className]))"
    )
    assert entering in [name for name, _ in headings]
    for (axis, _), *entries in (row for row in rows if row[0][0]):
        for (name, _), (entry, mark) in zip(headings[1:], entries, strict=True):
            assert (mark == "new") == (name == entering)
            # The table of vertices shows eight coordinates.
            assert not name or int(axis[1:]) > 8 or entry == vertices[name][int(axis[1:]) - 1]


def test_the_courses_simplex_changes_both_factors(explain: Explain) -> None:
    tables = explain(EXAMPLES / "simplex-4d.off").locator(".factors.now table")
    assert tables.nth(1).locator(".new").count() > 0 and tables.nth(2).locator(".new").count() > 0


@pytest.mark.parametrize("size", [(1024, 768), (1280, 720), (1920, 1080)], ids=str)
def test_a_projector_shows_the_term_the_sum_and_the_whole_table(explain: Explain, size) -> None:
    for file in [NOTCH, BRACKET, SHARED / "corpus/stl/featuretype.STL"]:
        page = explain(file)
        page.set_viewport_size({"width": size[0], "height": size[1]})
        page.keyboard.press("ArrowRight")
        row = page.locator("#terms tr.now td").all_text_contents()
        outputs = page.locator(".readout output")
        expected = [row[k] for k in (CONE_TERM, CONE_SUM, PRISM_TERM, PRISM_SUM)]
        assert outputs.all_text_contents() == expected
        for box in (part.bounding_box() for part in [*outputs.all(), page.locator("#step")]):
            assert box["y"] + box["height"] <= size[1]
        page.wait_for_function("""() => [...document.querySelectorAll(".scroll")].every(
            box => box.scrollWidth <= box.clientWidth)""")


def test_the_picture_follows_sliders_that_the_browser_restores(explain: Explain) -> None:
    page = explain(PYRAMID)
    state = """() => [document.querySelector("canvas").toDataURL(),
        document.querySelector("tr.now").rowIndex]"""
    page.locator("#turn").fill("75")
    page.locator("#step").fill("4")
    expected = page.evaluate(state)
    page.reload()
    page.evaluate("""() => {
        [document.getElementById("turn").value, document.getElementById("step").value] = [75, 4];
        dispatchEvent(new PageTransitionEvent("pageshow"));
    }""")
    assert page.evaluate(state) == expected


def test_the_arrows_go_on_stepping_after_a_click(explain: Explain) -> None:
    page = explain(BRACKET)
    page.set_viewport_size({"width": 360, "height": 740})
    for selector in ["#turn", "#terms tbody tr:nth-child(2) td"]:
        page.locator(selector).first.click()
        step, turn = int(page.locator("#step").input_value()), page.locator("#turn").input_value()
        page.keyboard.press("ArrowRight")
        assert int(page.locator("#step").input_value()) == step + 1
        assert page.locator("#turn").input_value() == turn


def test_moving_the_apex_shifts_nothing_and_says_what_the_factors_are(explain: Explain) -> None:
    page = explain(BRACKET)
    boxes = [panel.bounding_box() for panel in page.locator(".panel").all()]
    assert not page.locator(".when-moved").is_visible()
    drag(page, ".grip.cone", 70, -40)
    assert page.locator(".when-moved").is_visible() and page.locator(".factors.now").is_visible()
    assert [panel.bounding_box() for panel in page.locator(".panel").all()] == boxes


def test_the_bracket_opens_where_pieces_cancel_and_letters_are_clear(explain: Explain) -> None:
    page = explain(BRACKET)
    terms = list(map(Fraction, column(page, CONE_TERM)))
    assert min(terms) < 0 and 0 not in terms
    assert "zero" in page.locator(".legend").inner_text()
    assert "Drag the body" in page.locator(".hint").inner_text()
    for turn in ["-30", "10", "100"]:
        page.locator("#turn").fill(turn)
        spots = (
            page.locator(".panel")
            .first.locator(".label")
            .evaluate_all(
                "all => all.map(e => ['x', 'y'].map(name => Number(e.getAttribute(name))))"
            )
        )
        assert len(spots) == 12
        assert all(
            abs(a[0] - b[0]) > 11 or abs(a[1] - b[1]) > 14 for a, b in combinations(spots, 2)
        )
    page.set_viewport_size({"width": 360, "height": 740})
    page.wait_for_function(
        "() => document.querySelector('.grip').getBoundingClientRect().width > 43"
    )


def test_the_terms_follow_a_dragged_vertex(explain: Explain, tmp_path: Path) -> None:
    page = explain(NOTCH)
    at_home, outline = column(page, PRISM_TERM), page.locator(".outline").first.get_attribute("d")
    drag(page, ".grip.corner", 45, 30)
    page.locator(".grip.corner").nth(2).press("ArrowUp")
    assert page.locator(".outline").first.get_attribute("d") != outline

    def numbers() -> list[Fraction]:
        centroid = page.locator('[data-fact="centroid"]').inner_text().strip("()").split(", ")
        return [Fraction(x) for x in centroid + [x for k in range(1, 8) for x in column(page, k)]]

    followed, places = numbers(), column(page, 1, "vertices")
    page.locator("#home").click()
    assert column(page, PRISM_TERM) == at_home
    # The library gives the same numbers for the polygon that the page now showed.
    (tmp_path / "moved.csv").write_text(
        "x,y\n" + "".join(place.strip("()") + "\n" for place in places)
    )
    explain(tmp_path / "moved.csv", "--apex=0,0")
    assert numbers() == followed and column(page, PRISM_TERM) != at_home
