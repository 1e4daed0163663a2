"""What users see of a crowd, of faults and of a password."""

import shutil
from urllib.parse import urlsplit

from playwright.sync_api import expect

from benchmarks.many_users import crowd, wrong_results
from tests.work import endless_study, solved_run


def opened(new_page, server, run_id, **options):
    page = new_page(server.url, **options)
    page.goto(f"/runs/{run_id}")
    return page


def test_users_solving_at_once_each_get_their_own_result(server, new_page):
    first = server.workspace.runs.add(solved_run())
    pages = [opened(new_page, server, first) for _ in range(3)]
    turns = crowd(pages, [3.1, 6.2, 9.3])
    assert len({turn.run_id for turn in turns}) == 3
    assert wrong_results(server, turns, "small") == []


def test_no_page_spins_for_ever(start_server, new_page):
    """Behind a password, which the page's own requests must pass too."""
    settings = {"LOADBID_WORKERS": "1", "LOADBID_PASSWORD": "open sesame"}
    server = start_server(settings)
    space = server.workspace
    page = opened(
        new_page,
        server,
        space.runs.add(solved_run()),
        http_credentials={"username": "a", "password": "open sesame"},
    )
    expect(page.locator("#plan-profit-figure")).to_be_visible()

    # Two ahead, since a second worker joins the first once its job counts as long.
    ahead = [space.runs.submit(endless_study(tau)) for tau in (2, 3)]
    run_id = space.runs.submit(endless_study())
    page.goto(f"/runs/{run_id}")
    expect(page.locator("#plan-progress")).to_contain_text("in the queue")
    expect(page.locator("#plan-progress")).to_be_visible()
    space.jobs.stop(*ahead)
    expect(page.locator("#plan-progress")).to_contain_text("Best profit so far")

    shutil.rmtree(server.home / "cache")
    for worker in server.workers():
        worker.kill()
    expect(page.get_by_text("its worker ended unexpectedly")).to_be_visible()
    page.get_by_role("button", name="Try again").click()
    expect(page.locator("#plan-progress")).to_contain_text("Best profit so far")
    assert not page.problems

    server.kill()
    expect(page.get_by_text("server does not answer")).to_be_visible()
    start_server(settings, ("--port", str(urlsplit(server.url).port)))
    expect(page.get_by_text("was shut down before this had finished")).to_be_visible()
    expect(page.locator(".plan[data-solving]")).to_have_count(0)
    page.problems.clear()
