"""Heavy work, kept out of the web process: the queue, its workers and their caches."""
