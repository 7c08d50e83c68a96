"""The hand-typed equations of `neurocy bench`, for every contender.

They are loaded by path, since the peers' interpreter cannot import neurocy.
"""

from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

_path = Path(__file__).resolve().parents[2] / "neurocy" / "cli" / "_textbook.py"
_spec = spec_from_file_location(__name__, _path)
_module = module_from_spec(_spec)
_spec.loader.exec_module(_module)

hh_rates, hh_step, hh_cell = _module.hh_rates, _module.hh_step, _module.hh_cell
