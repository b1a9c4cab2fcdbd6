"""A model railway on MQTT, worked by the same interlocking as the simulated trains.

It is for models only. Nothing here is fit to keep people safe.
"""
