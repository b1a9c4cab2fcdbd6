"""The desk: the dispatcher's commands, the four zones of texts, and the command buffer.

It checks every request, whether it is typed, handed in by the regulator or overheard on a tap, and
passes it to the subsystem that it concerns. It also keeps the dispatcher's say in regulation: the
mode and the rule, the advice that stands, and who works which train.
"""
