"""Everything above the devices: schedules, the engine, the store, analysis, speech and reports."""
