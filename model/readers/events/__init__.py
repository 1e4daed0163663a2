"""Histories of demand-response events."""

from model.readers.events.history import EventHistory, EventOptions, event_template

__all__ = ["EventHistory", "EventOptions", "event_template"]
