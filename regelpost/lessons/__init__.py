"""Lessons: a short simulated shift with a briefing, hints, a goal and a debrief."""
