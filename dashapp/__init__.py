"""The loadbid application: command line, dashboard, store and workers."""
