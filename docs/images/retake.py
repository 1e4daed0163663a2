"""Takes plan.png, risk.png and market.png anew: `python -m docs.images.retake`."""

import tempfile
from contextlib import ExitStack, closing
from pathlib import Path

from playwright.sync_api import sync_playwright

from model.loading import load_problem
from tests.browsers import launch, open_page
from tests.dashapp.pages.driving import field, open_run, solve, solved_on, wait_until_drawn
from tests.servers import ROOT, Server

_HERE = Path(__file__).parent
_SETTLE_MS = 1000

with ExitStack() as stack:
    server = Server(Path(stack.enter_context(tempfile.TemporaryDirectory())) / "home")
    stack.callback(server.stop)
    page = open_page(stack.enter_context(closing(launch(stack.enter_context(sync_playwright())))), server.url)

    def take(name: str) -> None:
        page.mouse.move(0, 0)
        page.wait_for_timeout(_SETTLE_MS)
        page.screenshot(path=_HERE / f"{name}.png")

    page.goto("/")
    wait_until_drawn(page)
    field(page, "battery.capacity_mwh").fill("45")
    run_id = solve(page)
    take("plan")
    open_run(page, run_id, "/risk")
    take("risk")
    page.emulate_media(color_scheme="dark")
    open_run(page, solved_on(server, load_problem(ROOT / "tests/problems/rts24-congested.json")), "/market")
    take("market")
