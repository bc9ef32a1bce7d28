"""A Sphinx extension that writes formulas as MathML, so that they show without a network."""

import re

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml


def convert(node, as_block):
    # Browsers leave no space around a function's name, and too much around a bar or a slash.
    tex = re.sub(r"\\(?:log|cos|sin) ", r"\\,\g<0>\\,", node.astext())
    return re.sub(r"<mo[^>]*>([/|])</mo>", r"<mi>\1</mi>", tex2mathml(tex, as_block=as_block))


def inline(writer, node):
    writer.body.append(convert(node, as_block=False))
    raise nodes.SkipNode


def block(writer, node):
    writer.body.append(f'<div class="formula">{convert(node, as_block=True)}</div>')
    raise nodes.SkipNode


def setup(app):
    app.add_html_math_renderer("mathml", (inline, None), (block, None))
    return {"parallel_read_safe": True, "parallel_write_safe": True}
