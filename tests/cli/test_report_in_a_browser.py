import base64
import os
import re
import shutil

import pytest

import exsmooth as es

webdriver = pytest.importorskip("selenium.webdriver")
CHROMIUM, DRIVER = shutil.which("chromium"), shutil.which("chromedriver")
pytestmark = pytest.mark.skipif(not (CHROMIUM and DRIVER), reason="needs Chromium and its driver")

DESKTOP, PHONE, HEIGHT = 1200, 360, 800
MARKUP = ["<script>document.title='ran'</script>", "<img src=x>", "</details>&amp;", "W" * 90]


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    options.binary_location = CHROMIUM
    # The pages are local files, and the browser has no business with any host.
    for flag in ("--headless=new", "--host-resolver-rules=MAP * ~NOTFOUND"):
        options.add_argument(flag)
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # Chromium's sandbox does not run as root.
        options.add_argument("--no-sandbox")
    options.add_argument("--remote-debugging-pipe")
    with webdriver.Chrome(options, webdriver.ChromeService(DRIVER)) as driver:
        yield driver


def show(browser, path, width):
    """Open a page with every line unfolded, and return what evaluates an expression on it."""
    screen = {"width": width, "height": HEIGHT, "deviceScaleFactor": 1, "mobile": width == PHONE}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
    browser.get(path.as_uri())

    def value(expression):
        every = "const all = query => [...document.querySelectorAll(query)];"
        return browser.execute_script(f"{every} return {expression}")

    value("all('details').forEach(line => line.open = true)")
    assert value("document.documentElement.scrollWidth") <= width
    assert value("all('.numbers').every(box => box.scrollWidth <= box.clientWidth)")
    assert value("performance.getEntriesByType('resource').length") == 0
    assert value("all('script').length") == 0
    return value


def test_one_series(browser, run, tmp_path):
    y = es.datasets.load("air_passengers").rename(MARKUP[0])
    y.to_csv("air.csv")
    assert run("air.csv --model holt-winters --report r.html")[0] == 0
    means = es.HoltWinters(y).fit().forecast(12)
    expected = [f"{mean:,.0f}" for mean in (*means, means.sum())]
    charts = set()
    for width in (PHONE, DESKTOP):
        value = show(browser, tmp_path / "r.html", width)
        assert browser.title == value("all('h1')[0].textContent") == f"air.csv: {MARKUP[0]}"
        assert value("all('img').map(image => image.naturalWidth > 0)") == [True] * 4
        assert value("all('.times td:nth-child(2)').map(cell => cell.textContent)") == expected
        chart, table, statistics = (
            value(f"all('{query}')[0].getBoundingClientRect().toJSON()")
            for query in ("img", ".numbers", ".exsmooth")
        )
        assert chart["bottom"] < min(HEIGHT, table["top"])
        assert table["bottom"] < statistics["top"]
        charts.add(value("all('img')[0].currentSrc"))
    assert len(charts) == 2
    pages = re.findall(rb"/Type /Page\b", base64.b64decode(browser.print_page()))
    assert 2 <= len(pages) <= 4


def test_several_series(browser, run, products, tmp_path):
    products(MARKUP)
    assert run("products.csv --model simple --report r.html")[0] == 0
    for width in (DESKTOP, PHONE):
        value = show(browser, tmp_path / "r.html", width)
        assert sorted(value("all('summary bdi').map(name => name.textContent)")) == sorted(MARKUP)
        assert value("all('img').length") == 0
        assert value("all('.ahead').map(line => line.getBBox().width > 0)") == [True] * 4
        assert value("all('details tbody tr').length") == 4 * (12 + 1)
