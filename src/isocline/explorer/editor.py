"""Choosing, editing and downloading the model."""

import base64
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from bokeh import models

import isocline
from isocline.formats.loading import catalogue
from isocline.formats.writing import plain_text
from isocline.model.model import Model

_DOWNLOAD = """
const [name, text] = cb_obj.tags
const link = document.createElement("a")
link.href = URL.createObjectURL(new Blob([text]))
link.download = name
link.click()
"""
_OWN = "(pick one from the catalogue)"


def text_block(name: str, **styles: str) -> Any:
    """Shown as text, never as HTML or TeX."""
    return models.Div(
        name=name,
        render_as_text=True,
        disable_math=True,
        sizing_mode="stretch_width",
        styles={"white-space": "pre-wrap", **styles},
    )


class Editor:
    """Calls `changed` with each good model. A bad one only shows its error."""

    def __init__(self, changed: Callable[[Model], None]) -> None:
        wide: dict[str, Any] = {"sizing_mode": "stretch_width"}
        self.changed, self._shown, self._downloads = changed, "", 0
        self.choice: Any = models.Select(
            title="Model", value=_OWN, options=[_OWN, *catalogue()], **wide
        )
        self.upload: Any = models.FileInput(accept=".toml,.txt,.tex,.ode,.xml,.sbml", **wide)
        self.text: Any = models.TextAreaInput(
            title="Equations (click outside the box to apply)",
            rows=12,
            max_length=200_000,
            stylesheets=["textarea { font: 12px monospace; }"],
            **wide,
        )
        self.error = text_block("error", color="#b00020", **{"font-family": "monospace"})
        self.choice.on_change("value", self._picked)
        self.text.on_change("value", self._typed)
        upload: dict[str, str] = {}
        for attr in ("value", "filename"):
            self.upload.on_change(attr, partial(self._open, upload))
        self.error.js_on_change("tags", models.CustomJS(code=_DOWNLOAD))
        self.widgets = [self.choice, self.upload, self.text, self.error]

    def _picked(self, attr: str, old: Any, new: str) -> None:
        if new != _OWN:
            self._try(lambda: isocline.load(catalogue()[new]))

    def _typed(self, attr: str, old: Any, new: str) -> None:
        if new != self._shown:
            self._try(lambda: isocline.parse(new), typed=True)
        else:
            self.error.text = ""

    def show(self, model: Model) -> None:
        self._shown = plain_text(model)
        self.text.value = self._shown

    def follow(self, model: Model) -> None:
        """After a change of values. An edit that is not yet mended is left as it is."""
        if self.text.value == self._shown:
            comments = [line for line in self._shown.splitlines() if line.lstrip().startswith("#")]
            text = plain_text(model)
            self._shown = "".join(f"{c}\n" for c in comments if c not in text) + text
            self.text.value = self._shown

    def _try(self, read: Callable[[], Model], typed: bool = False) -> None:
        try:
            model = read().with_all_values()
        except isocline.InputError as error:
            self.error.text = str(error)
            return
        self.error.text = ""
        if typed:
            self._shown, self.choice.value = self.text.value, _OWN
        else:
            self.show(model)
        self.changed(model)

    def _open(self, values: dict[str, str], attr: str, old: Any, new: str) -> None:
        """The name and the contents arrive one after the other."""
        values[attr] = new
        if len(values) == 2:
            with tempfile.TemporaryDirectory() as folder:
                suffix = Path(values["filename"]).suffix
                path = Path(folder, "model" + suffix * suffix[1:].isalpha())
                path.write_bytes(base64.b64decode(values["value"]))
                self._try(lambda: isocline.load(path))
            self.choice.value = self.choice.value if self.error.text else _OWN
            self.error.text = self.error.text.replace(str(path), values["filename"])

    def download(self, name: str, text: str) -> None:
        self._downloads += 1
        self.error.tags = [name, text, self._downloads]
