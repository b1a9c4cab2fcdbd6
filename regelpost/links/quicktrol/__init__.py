"""The Quicktrol link: elements packed into words, on code lines that carry one telegram at a time.

It packs commands and paces them, unpacks reports and judges whether they are plausible, and
interrogates the outstations. `regelpost.quicktrol` then turns telegrams into levels, and back.
"""
