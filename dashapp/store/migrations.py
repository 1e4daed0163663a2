"""The store's tables. A release that changes them appends a step; a released step never changes."""

APPLICATION_ID = int.from_bytes(b"lbid")
"""Tells a loadbid store from any other SQLite file."""

STEPS: list[tuple[str, ...]] = [
    (
        "CREATE TABLE blobs (digest TEXT PRIMARY KEY, touched REAL NOT NULL)",
        # Apart from `blobs`, since SQLite rewrites a whole row to change one of its columns.
        """CREATE TABLE blob_contents (
            digest TEXT PRIMARY KEY REFERENCES blobs ON DELETE CASCADE,
            content BLOB NOT NULL
        )""",
        """CREATE TABLE blob_links (
            parent TEXT NOT NULL REFERENCES blobs ON DELETE CASCADE,
            child TEXT NOT NULL,
            PRIMARY KEY (parent, child)
        ) WITHOUT ROWID""",
        """CREATE TABLE jobs (
            id TEXT PRIMARY KEY,
            key TEXT UNIQUE,
            task TEXT NOT NULL,
            arguments TEXT NOT NULL,
            background INTEGER NOT NULL DEFAULT 0,
            state TEXT NOT NULL,
            stop_requested INTEGER NOT NULL DEFAULT 0,
            owner TEXT,
            attempt INTEGER NOT NULL DEFAULT 0,
            queued REAL NOT NULL,
            started REAL,
            ended REAL,
            result TEXT,
            summary TEXT NOT NULL DEFAULT '{}',
            message TEXT NOT NULL DEFAULT '',
            faults TEXT NOT NULL DEFAULT '[]',
            source TEXT NOT NULL DEFAULT '',
            progress TEXT
        )""",
        "CREATE INDEX jobs_in_turn ON jobs (state, background, queued)",
        """CREATE TABLE runs (
            id TEXT PRIMARY KEY REFERENCES jobs ON DELETE CASCADE,
            name TEXT NOT NULL,
            note TEXT NOT NULL DEFAULT '',
            origin TEXT NOT NULL DEFAULT '',
            kind TEXT NOT NULL,
            created REAL NOT NULL,
            deleted REAL
        )""",
        """CREATE TABLE saved (
            kind TEXT NOT NULL,
            id TEXT NOT NULL,
            document TEXT NOT NULL,
            created REAL NOT NULL,
            PRIMARY KEY (kind, id)
        )""",
    ),
]
"""Step n takes a store from version n to version n + 1."""
