"""From a recording to a finding."""
