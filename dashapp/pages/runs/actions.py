"""What can be done with the runs that are ticked, and importing more."""

import time
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, dcc, html, set_props

from dashapp.components.export_menu import run_download
from dashapp.components.feedback import notice
from dashapp.components.layout import attributes, button, row, stack
from dashapp.navigation import go_to, notify
from dashapp.runs import LONGEST_NAME, RunInfo
from dashapp.workspace import workspace
from model.comparison.compare import MOST_CASES
from model.errors import InputError
from model.formats import count

Rows = list[dict[str, Any]] | None

_TOOLS = {
    "compare": ("Compare", "git-compare"),
    "open": ("Reopen as inputs", "external-link"),
    "edit": ("Rename or annotate", "pencil"),
    "export": ("Export", "download"),
    "retry": ("Try again", "refresh"),
    "restore": ("Restore", "arrow-back-up"),
    "delete": ("Delete", "trash"),
}
_ONLY_WHEN_OF_USE = ("retry", "restore")
_TICKED = State("runs-grid", "selectedRows")


def toolbar() -> html.Div:
    return row(
        *(
            button(
                label,
                f"runs-{name}",
                sign,
                disabled=True,
                className="if-of-use" * (name in _ONLY_WHEN_OF_USE),
            )
            for name, (label, sign) in _TOOLS.items()
        )
    )


def import_button() -> dcc.Upload:
    return dcc.Upload(
        button("Import run files", "runs-import-button", "upload"), id="runs-import", multiple=True
    )


def editor() -> dmc.Modal:
    fields = stack(
        dmc.TextInput(
            id="runs-name",
            label="Name",
            debounce=True,
            inputProps={"maxLength": LONGEST_NAME, "data-autofocus": True},
        ),
        dmc.Textarea(
            id="runs-note",
            label="Note",
            description="It goes into every export.",
            debounce=True,
            minRows=3,
            autosize=True,
        ),
        button("Save", "runs-save", primary=True, size="sm"),
    )
    return dmc.Modal(
        fields, id="runs-editor", title="Rename or annotate", closeButtonProps=attributes(aria_label="Close")
    )


def _ids(rows: Rows) -> list[str]:
    return [row["id"] for row in rows or ()]


def _infos(rows: Rows) -> list[RunInfo]:
    return [info for info in map(workspace().runs.info, _ids(rows)) if info]


def _changed(message: Any = None) -> None:
    set_props("runs-changed", {"data": time.time()})
    set_props("runs-notice", {"children": message})


def _on(name: str, *more: Any, **options: Any) -> Any:
    return callback(*more, Input(f"runs-{name}", "n_clicks"), _TICKED, prevent_initial_call=True, **options)


@callback([Output(f"runs-{name}", "disabled") for name in _TOOLS], Input("runs-grid", "selectedRows"))
def enable_tools(rows: Rows) -> list[bool]:
    runs = _infos(rows)
    one = len(runs) == 1
    usable = {
        "compare": 2 <= len(runs) <= MOST_CASES,
        "open": one,
        "edit": one,
        "export": one and runs[0].has_result,
        "retry": any(run.state in ("failed", "interrupted", "stopped") and not run.deleted for run in runs),
        "restore": any(run.deleted for run in runs),
        "delete": any(not run.deleted for run in runs),
    }
    return [not usable[name] for name in _TOOLS]


@_on("compare")
def compare(_clicks: int, rows: Rows) -> None:
    """The oldest is the baseline."""
    go_to(f"/compare?runs={','.join(run.id for run in sorted(_infos(rows), key=lambda run: run.created))}")


@_on("open")
def reopen(_clicks: int, rows: Rows) -> None:
    go_to(f"/runs/{_ids(rows)[0]}")


@_on("export", Output("runs-download", "data"), running=[(Output("runs-export", "loading"), True, False)])
def export(_clicks: int, rows: Rows) -> dict[str, Any]:
    return run_download(_ids(rows)[0], ".json")


@_on("retry")
def retry(_clicks: int, rows: Rows) -> None:
    for run in _infos(rows):
        if run.state != "done":
            workspace().runs.retry(run.id)
    _changed()


@_on("delete", Output("runs-deleted", "data"))
def delete(_clicks: int, rows: Rows) -> list[str]:
    runs = [run for run in _infos(rows) if not run.deleted]
    workspace().runs.delete(*(run.id for run in runs))
    what = f"“{runs[0].name}”" if len(runs) == 1 else count(len(runs), "run")
    _changed(notice(f"Deleted {what}.", action=button("Undo", {"runs-undo": 0}, "arrow-back-up")))
    return [run.id for run in runs]


@callback(Input({"runs-undo": ALL}, "n_clicks"), State("runs-deleted", "data"), prevent_initial_call=True)
def undo(clicks: list[int | None], run_ids: list[str]) -> None:
    if any(clicks):
        _bring_back(run_ids)


@_on("restore")
def restore(_clicks: int, rows: Rows) -> None:
    _bring_back(_ids(rows))


def _bring_back(run_ids: list[str]) -> None:
    workspace().runs.undelete(*run_ids)
    _changed()
    notify(f"Restored {count(len(run_ids), 'run')}.")


@_on("edit", Output("runs-editor", "opened"), Output("runs-name", "value"), Output("runs-note", "value"))
def edit(_clicks: int, rows: Rows) -> tuple[bool, str, str]:
    run = _infos(rows)[0]
    set_props("runs-name", {"error": None})
    return True, run.name, run.note


@callback(
    Output("runs-name", "error"),
    Input("runs-save", "n_clicks"),
    Input("runs-name", "n_submit"),
    State("runs-name", "value"),
    State("runs-note", "value"),
    _TICKED,
    prevent_initial_call=True,
)
def save(_clicks: int, _enters: int, name: str | None, note: str | None, rows: Rows) -> str | None:
    try:
        workspace().runs.rename(_ids(rows)[0], name or "")
        workspace().runs.annotate(_ids(rows)[0], note or "")
    except InputError as error:
        return str(error)
    set_props("runs-editor", {"opened": False})
    _changed()
    return None


@callback(
    Output("runs-import", "contents"),
    Input("runs-import", "contents"),
    State("runs-import", "filename"),
    running=[(Output("runs-import-button", "loading"), True, False)],
    prevent_initial_call=True,
)
def import_files(contents: list[str] | None, names: list[str]) -> None:
    """It empties the upload, so that the same file can be chosen again."""
    if not contents:
        return
    store, refusals = workspace(), []
    for content, name in zip(contents, names, strict=True):
        try:
            store.runs.import_file(store.blobs.get(store.blobs.put_upload(content, name)), name)
        except InputError as error:
            refusals.append(str(error))
    imported = f"Imported {count(len(contents) - len(refusals), 'run')}."
    _changed(notice("\n".join(refusals), "bad", title=imported) if refusals else notice(imported, "good"))
