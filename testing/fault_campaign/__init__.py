"""Seeded runs of the controller against MuJoCo, with faults drawn at random, judged on the truth.

`fleet` and `scene` draw what runs; `lies`, `timing`, `demands` and `harmless` what befalls it.
`trial` runs it, `judge` holds the rules, and `draw` turns a seed into a verdict.
"""
