"""Watching a running post from outside: metrics, line monitor, trace and watchdog."""
