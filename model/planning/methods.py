"""Which method suits a problem, and running it."""

from model.planning import kkt
from model.planning.direct import Direct
from model.planning.linearised import follow_marginal_bill
from model.planning.regions import Regions, find_cells
from model.planning.search import Search
from model.planning.surface import plan_on_surface


def run_method(search: Search, method: str) -> str:
    problem = search.problem
    if problem.prices is not None:
        search.method = "direct"
        Direct(search).solve()
        return "With prices from history the bill can be written down exactly."
    if method == "auto":
        if problem.ramps_can_bind:
            method = "kkt" if kkt.count_binaries(problem) < 1500 else "linearised"
        else:
            method = "regions" if problem.scenarios <= 20 and len(problem.sites) <= 4 else "surface"
    search.method = method
    if method == "kkt":
        kkt.Kkt(search).solve()
    elif method == "regions":
        Regions(search, find_cells(search, 3000)).solve()
    elif method == "surface":
        plan_on_surface(search, search.best)
    else:
        follow_marginal_bill(search, search.best.plan.net_load_mw)
    return "It suits the problem's size."


def exact_formulation(search: Search, method: str) -> Direct | Regions | kkt.Kkt:
    if search.problem.prices is not None:
        return Direct(search)
    return kkt.Kkt(search) if method == "kkt" else Regions(search, find_cells(search, 3000))
