"""Everything above the devices: schedules, the engine, records, analysis, speech and reports."""
