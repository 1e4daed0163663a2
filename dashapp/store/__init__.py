"""What must not be lost: runs, the queue, uploads and sweeps, in one SQLite file."""
