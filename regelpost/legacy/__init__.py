"""What tapes and state folders of format 1 need: the post and the regulator that wrote them.

Such a tape holds only the inputs. Its story is whatever that release concluded from them, so the
only way to tell it truly, after today's tracker or regulator has changed, is to keep that code.

**It is frozen.** Do not improve, tidy or correct it: a fault in it is part of the story. Nothing
imports it, and `regelpost.tape.formats` finds `format_1` by name. It shares with today's code only
the area and the values that are public anyway: inputs, events and views.
"""
