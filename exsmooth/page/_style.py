"""The style sheet of a report, for desktops, phones and paper."""

from ..report._figures import BLUE

PHONE = "screen and (max-width: 640px)"

STYLE = f"""\
:root {{color-scheme: only light; --blue: {BLUE}; --faint: #5a6169; --rule: #d5d9de}}
body {{font: 16px/1.5 system-ui, sans-serif; color: #1b1f23; background: #fff; max-width: 62em;
  margin: 1.5em auto; padding: 0 1em; overflow-wrap: anywhere}}
h1 {{font-size: 1.6em; line-height: 1.25; margin: 0 0 .4em}}
h2 {{font-size: 1.15em; margin: 1.2em 0 .4em; break-after: avoid}}
ul {{margin: .4em 0; padding-left: 1.2em}}
li {{margin: .3em 0}}
figure {{margin: 1em 0; break-inside: avoid}}
img {{max-width: 100%}}
.lead {{font-size: 1.15em; margin: .4em 0}}
.note {{font-size: .85em; color: var(--faint); margin: .4em 0}}
.columns {{display: grid; grid-template-columns: minmax(0, 3fr) minmax(0, 2fr); gap: 0 2.5em}}
.numbers {{overflow-x: auto}}
.numbers table {{width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums}}
.numbers :is(th, td) {{padding: .15em .4em; text-align: right; white-space: nowrap;
  border-bottom: 1px solid var(--rule)}}
.numbers :is(th, td):first-child {{text-align: left; padding-left: 0}}
.names td:first-child {{white-space: normal}}
.numbers td:nth-child(2) {{font-weight: 600}}
.new-page {{margin-top: 2.5em; border-top: 2px solid var(--rule); font-size: 15px}}
.exsmooth {{margin-bottom: 2em}}
details {{border-top: 1px solid var(--rule)}}
.entry {{break-inside: avoid}}
.fold {{margin-top: .8em}}
.fold > summary {{font-weight: 600}}
details[open] {{padding-bottom: 1em}}
summary {{padding: .35em 0; cursor: pointer}}
.entry > summary {{display: grid; grid-template-columns: minmax(0, 1fr) 11em 7.5em 7.5em 10em;
  gap: 0 1em; align-items: center}}
summary:hover {{background: #f4f6f8}}
.name bdi {{font-weight: 600}}
.name::before {{content: "\\25B8\\A0"; color: var(--faint)}}
[open] .name::before {{content: "\\25BE\\A0"}}
.tag {{font-size: .8em; color: #7a3200; background: #fdebd9; border-radius: .3em;
  padding: .05em .4em; white-space: nowrap}}
.figure {{text-align: right; line-height: 1.25; font-variant-numeric: tabular-nums}}
.figure small {{display: block; font-size: .75em; color: var(--faint)}}
.spark {{width: 100%}}
.spark path {{fill: none; stroke: #444; stroke-width: 1.2; stroke-linecap: round;
  stroke-linejoin: round; vector-effect: non-scaling-stroke}}
.spark .ahead {{stroke: var(--blue); stroke-width: 1.8}}
.spark .band {{fill: var(--blue); stroke: var(--blue); opacity: .18}}
@media screen and (max-width: 820px) {{
  .entry > summary {{grid-template-columns: 6em minmax(0, 1fr) 10em; gap: .3em .6em;
    padding: .6em 0}}
  .name {{grid-column: span 2}}
  .figure {{text-align: left}}
}}
@media {PHONE} {{
  h1 {{font-size: 1.3em}}
  .lead {{font-size: 1.05em}}
  .columns {{display: block}}
  .numbers {{font-size: .9em}}
}}
@media print {{
  @page {{margin: 15mm}}
  body {{font-size: 10pt; max-width: none; margin: 0; padding: 0}}
  tr, .es-scroll {{break-inside: avoid}}
  .new-page {{break-before: page; border: 0; margin: 0; font-size: 8pt}}
  .new-page img {{width: auto; max-height: 110mm}}
  .name::before {{content: none}}
}}
"""
