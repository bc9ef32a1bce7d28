import shutil
import sys
from pathlib import Path

import exsmooth

here = Path(__file__).parent
sys.path.append(str(here))  # for mathml.py

project = "exsmooth"
copyright = "2026, the exsmooth developers"
release = exsmooth.__version__

extensions = [
    "mathml",
    "matplotlib.sphinxext.plot_directive",
    "myst_nb",
    "numpydoc",
    "sphinx.ext.autodoc",
]
exclude_patterns = ["_build", "jupyter_execute"]
html_theme = "furo"
html_math_renderer = "mathml"
html_title = "exsmooth"
html_static_path = ["_static"]
html_css_files = ["site.css"]

autodoc_typehints = "none"
autodoc_member_order = "groupwise"
numpydoc_show_class_members = False

# The notebooks are shown as stored; -D nb_execution_mode=force runs them.
nb_execution_mode = "off"
nb_execution_timeout = 300
nb_execution_raise_on_error = True
nb_code_prompt_show, nb_code_prompt_hide = "Show the solution", "Hide the solution"
nb_output_stderr = "remove"  # progress bars
myst_enable_extensions = ["dollarmath"]

# A plot's code is also a doctest. The picture stands above it, and any files go to a spare folder.
plot_include_source = True
plot_formats = [("png", 110)]
plot_rcparams = {"figure.figsize": (8, 3.6), "savefig.bbox": "tight", "legend.frameon": False}
plot_apply_rcparams = True
plot_template = """
{% for image in images %}
.. image:: {{ build_dir }}/{{ image.basename }}.png
   {% for option in options -%}
   {{ option }}
   {% endfor %}
{% endfor %}

{{ source_code }}
"""
plot_working_directory = str(here / "_build" / "examples")
Path(plot_working_directory).mkdir(parents=True, exist_ok=True)

shutil.rmtree(here / "lessons", ignore_errors=True)
shutil.copytree(here.parent / "notebooks", here / "lessons", ignore=shutil.ignore_patterns(".*"))
