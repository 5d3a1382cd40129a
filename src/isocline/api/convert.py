"""`convert`."""

import warnings
from pathlib import Path

from isocline.api.base import ModelLike, PathLike, as_noted_model
from isocline.formats.writing import save_model


def convert(model: ModelLike, path: PathLike) -> Path:
    """Write the model to a new .toml, .txt, .ode, .xml or .sbml file."""
    model, suffix = as_noted_model(model), Path(path).suffix.lower()
    saved = save_model(model, Path(path))
    kinds = {
        "scenarios": model.scenarios and suffix != ".toml",
        "ranges": any(p.range for p in model.parameters.values()) and suffix != ".toml",
        "assumptions": model.assume_lines and suffix not in (".toml", ".txt"),
    }
    if lost := [kind for kind, is_lost in kinds.items() if is_lost]:
        warnings.warn(f"The {suffix} file leaves out the model's {', '.join(lost)}.", stacklevel=2)
    if model.missing and suffix == ".ode":
        warnings.warn(
            "XPP needs values. Fill in each line '# par name=?', and remove its '#'.", stacklevel=2
        )
    return saved
