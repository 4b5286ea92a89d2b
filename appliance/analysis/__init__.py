"""From a recording to a finding, a choice or a course."""
