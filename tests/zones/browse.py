# SPDX-License-Identifier: GPL-3.0-or-later
"""Uses a map's page in Chromium, and prints what it showed as JSON.

    browse.py PAGE SCREENSHOT EAST,NORTH...

It finds its way as a person would, by the position that the page shows under the pointer.
"""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin


def texts(selector):
    found = browser.find_elements("css selector", selector)
    return [each.get_attribute("textContent") for each in found]


def hover(x, y):
    """Return the place at a pixel, counted from the middle of the map."""
    ActionChains(browser, 0).move_to_element_with_offset(canvas, int(x), int(y)).perform()
    return np.array([float(part[:-1]) for part in texts("#place")[0].split()[0].split(",")])


def view():
    """Return the place in the middle, and the metres east and north of a pixel right and down."""
    return [*hover(0, 0), *(hover(200, 200) - hover(-200, -200)) / 400]


def visit(place):
    east_m, north_m, *metres = view()
    hover(*np.round((np.array(place) - (east_m, north_m)) / metres))
    shown = {"messages": "#here .message", "notes": "#here .note", "place": "#place"}
    return {key: texts(selector) for key, selector in shown.items()}


page, screenshot, *places = sys.argv[1:]
options = webdriver.ChromeOptions()
for flag in ("--headless=new", "--no-sandbox", "--disable-gpu", "--window-size=1200,800"):
    options.add_argument(flag)
options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
with webdriver.Chrome(options=options, service=Service(shutil.which("chromedriver"))) as browser:
    browser.get(Path(page).resolve().as_uri())
    canvas = browser.find_element("id", "map")
    seen = {"first": view()}
    ActionChains(browser, 0).move_to_element(canvas).drag_and_drop_by_offset(
        canvas, 100, 50
    ).perform()
    seen["dragged"] = view()
    ActionChains(browser, 0).scroll_from_origin(
        ScrollOrigin.from_element(canvas), 0, -300
    ).perform()
    seen["scrolled"] = view()
    canvas.send_keys("-", Keys.ARROW_UP)
    seen["typed"] = view()
    browser.find_element("id", "whole").click()
    seen["visits"] = [visit([float(part) for part in place.split(",")]) for place in places]
    browser.save_screenshot(screenshot)
    seen["names"] = texts("#layers .name")
    seen["title"] = browser.title
    seen["planted"] = texts("img, b, script:nth-of-type(3)")
    seen["loaded"] = browser.execute_script("return performance.getEntriesByType('resource')")
    seen["log"] = browser.get_log("browser")
print(json.dumps(seen))
