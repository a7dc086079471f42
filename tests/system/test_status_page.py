"""The status page in a real browser."""

import signal

import pytest
from selenium.webdriver.common.by import By

from rig.browser import open_browser, set_screen
from rig.can_bus import broadcast
from rig.waiting import wait_until

RPM_ROW = 'tr[data-point="propeller_rpm/1/actual"]'
MARKUP = '<img src="x" onerror="document.title=1"><b>Shaft</b>'


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with open_browser(tmp_path_factory.mktemp("browser")) as opened:
        yield opened


@pytest.fixture
def page(site, browser):
    site.start(http={}, modbus={}, mqtt={}, can1={"bitrate": 125000}, can2={},
               points={"propeller_rpm/1/actual": {"label": MARKUP, "timeout": "1h"}})
    site.can1.send("205#058130029A010000", broadcast(5, 0x3501, 2, 70, size=1), "706#05")
    set_screen(browser, 1280, 900)
    browser.get(f"http://127.0.0.1:{site.http_port}/")
    wait_until(lambda: texts(browser, f"{RPM_ROW} .quality") == ["good"])
    yield browser
    browser.get("about:blank")


def texts(page, selector):
    return page.execute_script(
        "return [...document.querySelectorAll(arguments[0])].map((e) => e.textContent)", selector)


def test_shows_buses_nodes_events_and_a_searchable_table_with_labels_as_text(site, page):
    name, value, unit, _, age, source, register, topic, _ = texts(page, f"{RPM_ROW} td")
    assert name == "propeller_rpm/1/actual" + MARKUP
    assert (value, unit, source, register) == ("41.0", "rpm", "node 5", "12417 (0x3081)")
    assert topic == "xdigate/data/propeller_rpm/1/actual" and age.endswith(" s")
    assert texts(page, "img, b") == []
    assert texts(page, "#links .badge") == ["up", "up", "connected"]
    assert "of 125 kbit/s" in texts(page, "#links")[0]
    assert "can1 is up" in texts(page, "#events span")
    wait_until(lambda: texts(page, "#nodes td")[:2] == ["can1", "6"])
    path = page.find_element(By.CSS_SELECTOR, f"{RPM_ROW} path")
    wait_until(lambda: "L" in path.get_attribute("d"), "a trend")

    page.find_element(By.ID, "search").send_keys("DIMMER lev")
    assert texts(page, "#points td.name") == ["dimmer/1/level"]
    loaded = page.execute_script("return performance.getEntriesByType('resource').map(e => e.name)")
    assert all(url.startswith(f"http://127.0.0.1:{site.http_port}/") for url in loaded)


def test_shows_nothing_as_good_while_the_gateway_is_frozen(site, page):
    banner = page.find_element(By.ID, "lost")
    assert not banner.is_displayed()
    site.gateway.signal(signal.SIGSTOP)
    wait_until(banner.is_displayed, "the warning")
    assert "Nothing on this page is live" in banner.text
    assert set(texts(page, ".badge")) == {"unknown"}
    site.gateway.signal(signal.SIGCONT)
    wait_until(lambda: texts(page, f"{RPM_ROW} .quality") == ["good"])
    assert not banner.is_displayed()


def test_fits_a_phone_and_remembers_the_night_theme(page):
    set_screen(page, 360, 740, mobile=True)
    assert page.execute_script("return document.documentElement.scrollWidth") == 360
    page.find_element(By.ID, "theme").click()
    page.refresh()
    assert page.execute_script(
        "return getComputedStyle(document.body).backgroundColor") == "rgb(0, 0, 0)"
