"""The report, opened from the disk in headless Chromium."""

import os
import shutil
from dataclasses import replace
from datetime import datetime, timedelta
from urllib.parse import unquote

import pytest
from playwright.sync_api import expect, sync_playwright

from rrpcp_app.event import Event
from rrpcp_app.measure.records import Total
from rrpcp_app.results.report.page import render
from rrpcp_app.results.store import Measures, Results, SourceResults, StoredOutage
from tests.app.sources.clips import numbered_frame, write_image, write_video

EVENING = datetime.fromisoformat("2025-03-09T21:15:00+01:00")
HOSTILE = "<img src=x onerror=alert(1)> <!-- <script> {{7*7}} \"a\" 'b' &amp; #?%41"


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if program is None:
        pytest.skip("the report is tested in Chromium, which is not installed")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=program) as b:
        yield b


@pytest.fixture
def page(browser):
    """Fails on any error of the script, any message box and any use of the network."""
    page, trouble = browser.new_page(timezone_id="Asia/Tokyo"), []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda r: r.url.startswith(("file:", "data:")) or trouble.append(r.url))
    yield page
    page.close()
    assert not trouble


def event(number, start, length=3, side=20, began=None, **more):
    return Event(
        source="", event=number, start=start, end=start + length, duration=length, start_frame=1,
        end_frame=2, peak_time=start, box=(0, 0, side, side), ids=(1,), boxes=((0, 0, side, side),),
        paths=(((start, 5, 5), (start + 1, 90, 40)),),
        start_clock=began and began + timedelta(seconds=start), **more,
    )  # fmt: skip


def source(out, name, *events, **more):
    values = {"status": "done", "width": 100, "height": 100, "duration": 60, "folder": out / name}
    return SourceResults(name=name, source_id=name, events=events, **values | more)


def show(page, out, *sources, warnings=()):
    (out / "report.html").write_bytes(b"".join(render(Results(out, sources, warnings))))
    page.goto((out / "report.html").as_uri())


def two_cameras(out):
    night = EVENING + timedelta(hours=4)
    door = (event(1, 4, 9, began=EVENING), event(2, 30, 1, 90, EVENING))
    return (
        source(out, "door.mp4", *door, start_clock=EVENING),
        source(out, "a yard.mp4", event(1, 10, 5, 50, night), start_clock=night),
    )


def times(page):
    return [text[11:19] for text in page.locator(".card .when").all_inner_texts()]


def test_a_clip_plays_after_the_folder_is_moved_and_a_name_stays_text(page, tmp_path):
    out = tmp_path / "out"
    (folder := out / HOSTILE).mkdir(parents=True)
    files = {
        "clips": {1: write_video(folder / "1.mp4")},
        "previews": {1: write_image(folder / "1.jpg", numbered_frame(0))},
    }
    found = source(out, HOSTILE, event(1, 4), warnings=("</script><i>odd</i>",), **files)
    failed = source(out, "<b>.mp4", status="failed", error="<u>empty</u>", folder=None)
    show(page, out, found, failed)
    page.goto((out.rename(tmp_path / "moved é") / "report.html").as_uri())

    expect(page.locator(".card .name")).to_have_text(HOSTILE)
    expect(page.locator("#failed li")).to_have_text("<b>.mp4: <u>empty</u>")
    expect(page.locator("#warnings li")).to_have_text(f"{HOSTILE}: </script><i>odd</i>")
    expect(page.locator(".card img")).to_have_js_property("naturalWidth", 128)
    expect(page.locator(".card .path")).to_have_attribute("points", "5,5 90,40")
    page.click(".card")
    expect(page.locator("#viewer-title")).to_contain_text(HOSTILE)
    expect(page.locator("video")).to_have_js_property("videoWidth", 128)
    expect(page.locator("video")).not_to_have_js_property("currentTime", 0)
    page.keyboard.press("Escape")
    expect(page.locator("video")).to_have_count(0)
    assert page.locator("img, i, u").count() == 1


def test_sorting_and_filters(page, tmp_path):
    show(page, tmp_path, *two_cameras(tmp_path))
    first, brief, late = "21:15:04", "21:15:30", "01:15:10"
    assert times(page) == [first, brief, late]
    orders = {"-length": [first, late, brief], "-size": [brief, late, first]}
    for sort, expected in (orders | {"source": [first, brief, late]}).items():
        page.select_option("[name=sort]", sort)
        assert times(page) == expected
    for fields, expected in (
        ({"source": "YARD"}, [late]),
        ({"seconds": "5"}, [first, late]),
        ({"size": "20"}, [brief, late]),
        ({"from": "23:00", "until": "05:00"}, [late]),
        ({"until": "21:15", "from": "12:00"}, [first, brief]),
        ({"source": "door", "size": "90"}, []),
    ):
        for name, value in fields.items():
            page.fill(f"[name={name}]", value)
        assert times(page) == expected
        page.click("#clear")
    page.select_option("[name=day]", "2025-03-10")
    page.reload()
    assert times(page) == [late]
    expect(page.locator("#count")).to_have_text("1 of 3 events")


def test_the_timeline_opens_an_event_and_chooses_a_stretch(page, tmp_path):
    first, second = source(tmp_path, "a", event(1, 28)), source(tmp_path, "b", event(7, 28))
    show(page, tmp_path, first, second)
    box = page.locator("#timeline").bounding_box()

    def at(share):
        return box["x"] + share * box["width"], box["y"] + 30

    page.mouse.click(*at(0.75))
    expect(page.locator("#viewer-facts")).to_contain_text("Event 7")
    page.keyboard.press("ArrowLeft")
    expect(page.locator("#viewer-facts")).to_contain_text("Event 1")
    page.click("#close")
    page.mouse.move(*at(0.6))
    page.mouse.down()
    page.mouse.move(*at(0.9))
    page.mouse.up()
    expect(page.locator(".card .name")).to_have_text(["b"])
    page.fill("[name=after]", "40")
    expect(page.locator(".card")).to_have_count(0)


def test_of_ten_thousand_events_only_those_scrolled_to_are_made(page, tmp_path):
    events = [event(number, 5 * number) for number in range(1, 11)]
    show(page, tmp_path, *(source(tmp_path, f"rec{n}.mp4", *events) for n in range(1000)))
    expect(page.locator("h1")).to_have_text("10,000 events")
    expect(page.locator(".card")).to_have_count(200)
    page.locator(".card").last.scroll_into_view_if_needed()
    expect(page.locator(".card")).to_have_count(400)
    page.fill("[name=source]", "rec999")
    expect(page.locator(".card")).to_have_count(10)
    assert (tmp_path / "report.html").stat().st_size < 2_000_000


def test_nothing_is_wider_than_a_phone(page, tmp_path):
    page.set_viewport_size({"width": 340, "height": 640})
    long = source(tmp_path, "x" * 200, event(1, 2), warnings=("y" * 200,))
    show(page, tmp_path, *two_cameras(tmp_path), long)
    page.click("#sources summary")
    assert page.evaluate("document.documentElement.scrollWidth") <= 340


def test_what_was_not_searched_is_said_even_without_events(page, tmp_path):
    outage = StoredOutage(start=3, start_clock=EVENING, cause="the stream ended")
    show(
        page,
        tmp_path,
        source(tmp_path, "a", decoded_share=0.1, warnings=("No rate.",)),
        source(tmp_path, "b", status="waiting", folder=None, duration=None, warnings=("No rate.",)),
        source(tmp_path, "c", status="stopped", live=True, duration=0, outages=(outage,)),
        warnings=("A folder cannot be read.",),
    )
    expect(page.locator("header")).to_contain_text("decoded 10%")
    expect(page.locator("#unfinished")).to_contain_text("1 source not searched to the end")
    expect(page.locator("#warnings li")).to_have_text(
        ["A folder cannot be read.", "a, b: No rate."]
    )
    expect(page.locator("#outages")).to_contain_text("from 2025-03-09 21:15:00 +01:00 on")
    show(page, tmp_path)
    expect(page.locator("h1")).to_have_text("0 events")


def test_odd_results_and_a_missing_clip_leave_the_page_working(page, tmp_path):
    name = os.fsdecode(b"caf\xe9.mp4")
    events = event(1, 2), replace(event(1, 2), end=float("nan"))
    gone = {1: tmp_path / name / "1.mp4"}
    odd = source(tmp_path, name, *events, clips=gone, width=None, duration=None)
    show(page, tmp_path, odd)
    with page.expect_request(lambda request: request.url.endswith("1.mp4")) as asked:
        page.locator(".card").first.click()
    assert unquote(asked.value.url, errors="surrogateescape").endswith(f"{name}/1.mp4")
    expect(page.locator("#viewer-facts")).to_contain_text("Its clip is gone")


def test_a_pasted_link_applies_its_filter_and_drops_the_others(page, tmp_path):
    show(page, tmp_path, *two_cameras(tmp_path))
    page.fill("[name=seconds]", "6")
    page.goto((tmp_path / "report.html").as_uri() + "#source=yard")
    expect(page.locator(".card .name")).to_have_text(["a yard.mp4"])
    page.goto((tmp_path / "report.html").as_uri() + "#sort=nonsense")
    expect(page.locator(".card")).to_have_count(3)


def test_back_closes_the_viewer_and_keeps_the_page_and_its_filter(page, tmp_path):
    show(page, tmp_path, *two_cameras(tmp_path))
    page.fill("[name=source]", "door")
    for close in (page.go_back, lambda: page.keyboard.press("Escape"), page.go_back):
        page.locator(".card").first.click()
        expect(page.locator("#viewer")).to_be_visible()
        close()
        expect(page.locator("#viewer")).to_be_hidden()
        while page.evaluate("history.state"):
            page.wait_for_timeout(10)
        expect(page.locator("#count")).to_have_text("2 of 3 events")


def test_events_that_a_filter_cannot_judge_are_counted(page, tmp_path):
    timeless = source(tmp_path, "old door.mp4", event(1, 2), event(2, 9, 1))
    show(page, tmp_path, *two_cameras(tmp_path), timeless)
    expect(page.locator("#left-out")).to_be_empty()
    page.fill("[name=from]", "21:00")
    expect(page.locator("#left-out")).to_have_text("Left out for having no time of day: 2 events.")
    page.fill("[name=seconds]", "2")
    expect(page.locator("#left-out")).to_contain_text(": 1 event.")


def test_an_event_is_found_by_its_full_name_and_by_the_values_that_it_shows(page, tmp_path):
    door = source(tmp_path, "card/day/door.mp4", event(1, 4, 2.96, side=26))
    show(page, tmp_path, door, source(tmp_path, "card/day/yard.mp4", event(1, 4, 9, side=90)))
    expect(page.locator(".card").first).to_contain_text("3.0 s")
    expect(page.locator(".card").first).to_contain_text("size 7%")
    for name, value in {"source": "card/day/door.mp4", "size": "7", "seconds": "3"}.items():
        page.fill(f"[name={name}]", value)
        expect(page.locator(".card .name")).to_have_text(["door.mp4"])


def test_the_viewers_keys_are_a_players(page, tmp_path):
    (tmp_path / "a").mkdir()
    clips = {1: write_video(tmp_path / "a/1.mp4")}
    show(page, tmp_path, source(tmp_path, "a", event(1, 4), event(2, 20), clips=clips))
    page.locator(".card").first.click()
    video = page.locator("video")
    expect(video).to_have_js_property("videoWidth", 128)
    video.evaluate("video => { video.loop = true; return video.play(); }")
    page.keyboard.press("Space")
    expect(video).to_have_js_property("paused", True)
    video.evaluate("video => { video.currentTime = 0; }")
    places = []
    for key in ("ArrowRight", "ArrowRight", "ArrowLeft"):
        page.keyboard.press(key)
        places.append(video.evaluate("video => video.currentTime / video.duration"))
    assert places == pytest.approx([0.2, 0.4, 0.2], abs=0.01)
    page.keyboard.press("Space")
    expect(video).to_have_js_property("paused", False)
    page.keyboard.press("n")
    expect(page.locator("#viewer-facts")).to_contain_text("Event 2")


@pytest.mark.parametrize("width", [360, 1200])
def test_the_axis_gives_each_recordings_own_time_under_its_marks(page, tmp_path, width):
    page.set_viewport_size({"width": width, "height": 700})
    first = source(tmp_path, "a", event(1, 5), duration=47)
    show(page, tmp_path, first, source(tmp_path, "b", event(1, 30), duration=73, blind=((50, 60),)))
    across = page.locator("#timeline").bounding_box()["width"]
    labels = [(120 * each["x"] / across, each["text"]) for each in page.evaluate("timeline.labels")]
    assert (pytest.approx(77, abs=0.3), "0:30") in labels
    assert [text for _, text in labels].count("0:00") == 2

    def colour_at(seconds):
        read = "([x, y]) => [...timeline.canvas.getContext('2d').getImageData(x, y, 1, 1).data]"
        return page.evaluate(read, [seconds / 120 * across, 30])[:3]

    assert (colour_at(78), colour_at(102)) == ([0x15, 0x65, 0xD8], [0xB9, 0x78, 0x00])


def test_on_a_phone_the_first_event_is_on_the_first_screen(page, tmp_path):
    page.set_viewport_size({"width": 360, "height": 640})
    show(page, tmp_path, *two_cameras(tmp_path))
    expect(page.locator(".card .picture").first).to_be_in_viewport(ratio=1)
    page.click("#choices summary")
    page.fill("[name=source]", "yard")
    expect(page.locator(".card")).to_have_count(1)


def test_the_likeliest_come_first_and_older_results_without_a_score_are_counted(page, tmp_path):
    scored = source(tmp_path, "new", event(1, 2, score=0.596), event(2, 9, score=0.97))
    show(page, tmp_path, scored, source(tmp_path, "old", event(3, 2)))
    page.select_option("[name=sort]", "-score")
    facts = page.locator(".card .quiet")
    expect(facts).to_contain_text(["score 0.97", "score 0.60", "Event 3"])
    page.fill("[name=score]", "0.6")
    expect(facts).to_have_count(2)
    expect(page.locator("#left-out")).to_have_text("Left out for having no score: 1 event.")
    page.fill("[name=score]", "0.9")
    expect(facts).to_contain_text(["Event 2"])


def test_totals_charts_and_the_filter_by_line_or_zone(page, tmp_path):
    def counted(name, start_clock):
        measures = Measures(
            (tmp_path / name / "crossings.csv",),
            {(HOSTILE, "in"): [4.2, 4.4], (HOSTILE, "out"): [31]},
            {"Lawn": [30, 30.5]},
        )
        totals = (
            Total(name=HOSTILE, kind="line", entries=2, exits=1),
            Total(name="Lawn", kind="zone", entries=1, exits=1, seconds=0.5),
        )
        events = event(1, 4, lines=(HOSTILE,)), event(2, 30, lines=(HOSTILE,), zones=("Lawn",))
        return source(
            tmp_path, name, *events, totals=totals, measures=measures, start_clock=start_clock
        )

    show(page, tmp_path, counted("a", EVENING), counted("b", EVENING + timedelta(minutes=1)))
    together, first = page.locator(".sheet").all()[:2]
    for text in (HOSTILE, "4 in 2 out", "2 stays, 1 s"):
        expect(together).to_contain_text(text)
    assert first.locator("rect title").all_text_contents() == [
        "From 21:15:04: 2 in",
        "From 21:15:31: 1 out",
        "From 21:15:30: 0.5 inside on average",
    ]
    assert "From 21:16:04: 2 in" in together.locator("rect title").all_text_contents()
    assert first.get_by_role("link").get_attribute("href") == "a/crossings.csv"
    for place, count in (("Lawn", 2), (HOSTILE, 4)):
        page.select_option("[name=place]", place)
        expect(page.locator(".card")).to_have_count(count)
