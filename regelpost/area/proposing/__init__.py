"""Works out from the track alone what an area would otherwise need typed."""
