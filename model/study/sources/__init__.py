"""The inputs of a study that come from files."""

from model.study.sources.attachment import Attachment, attach_files, attachments
from model.study.sources.events import EventSource
from model.study.sources.network import LineEdit, NetworkSource, UnitEdit
from model.study.sources.series import SeriesSource

__all__ = [
    "Attachment",
    "EventSource",
    "LineEdit",
    "NetworkSource",
    "SeriesSource",
    "UnitEdit",
    "attach_files",
    "attachments",
]
