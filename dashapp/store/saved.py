"""Named documents that pages keep, such as sweeps."""

import secrets
import time
from typing import Any

from dashapp.store.blobs import BlobStore
from dashapp.store.database import Database
from dashapp.store.documents import load_document, to_document, to_plain


def new_id() -> str:
    """Starts with a letter, so that no spreadsheet reads it as a number."""
    return secrets.choice("abcdf") + secrets.token_hex(5)[1:]


class SavedDocuments:
    def __init__(self, database: Database, blobs: BlobStore) -> None:
        self._database = database
        self._blobs = blobs

    def put(self, kind: str, value: Any, id: str | None = None) -> str:
        """Keep a record or a JSON value, in place of any with the same id."""
        id = id or new_id()
        document = self._blobs.put_document(to_document(to_plain(value, Any, self._blobs)))
        self._database.change(
            "INSERT INTO saved VALUES (?, ?, ?, ?)"
            " ON CONFLICT (kind, id) DO UPDATE SET document = excluded.document",
            *(kind, id, document, time.time()),
        )
        return id

    def get(self, kind: str, id: str, as_type: Any = Any) -> Any:
        row = self._database.row("SELECT document FROM saved WHERE kind = ? AND id = ?", kind, id)
        return None if row is None else load_document(row["document"], as_type, self._blobs)

    def ids(self, kind: str) -> list[str]:
        """Newest first."""
        rows = self._database.rows("SELECT id FROM saved WHERE kind = ? ORDER BY rowid DESC", kind)
        return [row["id"] for row in rows]

    def delete(self, kind: str, id: str) -> None:
        self._database.change("DELETE FROM saved WHERE kind = ? AND id = ?", kind, id)
