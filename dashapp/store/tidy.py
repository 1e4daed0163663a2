"""Frees the space of what nobody can want any more."""

import time

from dashapp.store.blobs import DAY_S, reachable_from
from dashapp.store.database import Database

KEEP_DAYS = 30
"""For deleted runs, for results that can be computed again, and for uploads that no run uses."""

_IN_USE = """
    SELECT arguments FROM jobs UNION SELECT result FROM jobs WHERE result IS NOT NULL
    UNION SELECT document FROM saved UNION SELECT digest FROM blobs WHERE touched >= :cutoff
"""


def tidy(database: Database, now: float | None = None) -> None:
    cutoff = {"cutoff": (now or time.time()) - KEEP_DAYS * DAY_S}
    with database.transaction() as connection:
        connection.execute(
            "DELETE FROM jobs WHERE id IN (SELECT id FROM runs WHERE deleted < :cutoff)", cutoff
        )
        connection.execute(
            "DELETE FROM jobs WHERE ended < :cutoff AND id NOT IN (SELECT id FROM runs)", cutoff
        )
        connection.execute(
            f"{reachable_from(_IN_USE)} DELETE FROM blobs WHERE digest NOT IN reachable", cutoff
        )
